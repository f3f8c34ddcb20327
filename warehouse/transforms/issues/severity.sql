-- A fault in a past year has been seen before. One in the latest year holds the briefs for a person to look at.
CREATE OR REPLACE TEMP MACRO serious_if_new(year, is_large) AS
if(is_large AND year >= (SELECT max(school_year) FROM years), 'serious', 'warning');
