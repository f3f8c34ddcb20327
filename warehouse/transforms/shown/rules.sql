-- The rules on small groups, which the other files here apply. docs/privacy.md states them for the reader.

SET VARIABLE min_group = $min_group;

-- No figure is given for a small group, whether observed or forecast.
CREATE OR REPLACE TEMP MACRO is_small(size) AS size < getvariable('min_group');

-- What a total leaves, less its parts that are shown, must be nobody or a group that is not small.
CREATE OR REPLACE TEMP MACRO is_exposed(size) AS coalesce(size > 0 AND is_small(size), false);

-- Of the parts of each owner's total, those to withhold: any that is_hidden, and then the smallest others until they
-- are not exposed together. One that is_wanted goes last.
CREATE OR REPLACE TEMP MACRO covered(cells) AS TABLE
SELECT owner, part
FROM query_table(cells)
QUALIFY is_hidden OR (
    bool_or(is_hidden) OVER (PARTITION BY owner)
    AND is_exposed(sum(size) OVER (
        PARTITION BY owner ORDER BY NOT is_hidden, is_wanted, size, part ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ))
);

-- Given the withheld cells of a table of owners by parts, the parts whose total over all owners would give some away.
--
-- Adding and subtracting totals of rows and columns leaves the cells across a cut of the graph that links each cell's
-- owner to its part. Each owner's cells are covered, so a cut is safe if it parts no two parts. One that does is safe
-- if both are tied to the hub, the part with most withheld, by enough people in owners that withhold both. The parts
-- that are not so tied count as one, whose total is the rest. If even that is not tied, the hub joins it.
CREATE OR REPLACE TEMP MACRO telling_totals(cells) AS TABLE
WITH hidden AS (SELECT owner, part, sum(size) AS size FROM query_table(cells) GROUP BY owner, part),
hub AS (SELECT part FROM hidden GROUP BY part ORDER BY sum(size) DESC, part LIMIT 1),
tied AS (
    SELECT *, coalesce(max(size) FILTER (part = (FROM hub)) OVER (PARTITION BY owner), 0) AS in_hub
    FROM hidden
    QUALIFY part <> (FROM hub)
),
loose AS (SELECT part FROM tied GROUP BY part HAVING is_small(sum(least(size, in_hub)))),
rest AS (SELECT least(sum(size), any_value(in_hub)) AS size FROM tied SEMI JOIN loose USING (part) GROUP BY owner)
FROM loose
UNION ALL
FROM hub WHERE is_small((SELECT sum(size) FROM rest));

-- A small employer has no figures. If all of them are exposed together, the state's figures leave them out.
CREATE OR REPLACE TEMP TABLE small_employers AS
SELECT district_id, is_exposed(sum(teachers) OVER ()) AS is_left_out FROM main.district_scores WHERE is_small(teachers);

-- A year in which nobody stayed tells what each teacher did, as a small one may.
CREATE OR REPLACE TEMP TABLE past_years AS
SELECT
    *,
    NOT is_hidden OR (
        NOT is_small(sum(teachers) FILTER (is_hidden) OVER year) AND sum(stayed) FILTER (is_hidden) OVER year > 0
    ) AS is_in_state,
    school_year >= (SELECT min(first_year) FROM main.observed_exits) AS is_recent
FROM (
    SELECT *, is_small(teachers) OR stayed = 0 OR district_id IN (SELECT district_id FROM small_employers) AS is_hidden
    FROM main.observed_years
)
WINDOW year AS (PARTITION BY school_year);

-- A figure pooled over a district's years would give away any one of them that is withheld.
CREATE OR REPLACE TEMP TABLE past_records AS
SELECT district_id, count(*) AS years, NOT bool_or(is_hidden) AS is_whole FROM past_years WHERE is_recent GROUP BY ALL;
