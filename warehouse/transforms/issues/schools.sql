-- What is amiss with schools and subjects.

INSERT INTO core.data_issues
SELECT 'info', 'school_' || next_year, school_year + 1, NULL, NULL, sum(teachers), if(
    next_year = 'closed',
    format(
        'Schools of {} that are gone a year later, with no successor: {:,}. Their teachers count for their districts, '
        'and not in any school''s record. The view school_years lists them.', school_year, count(*)
    ),
    format(
        'Schools of {} whose staff went on together under another id: {:,}. Those teachers count as staying in '
        'their school. The view school_years lists them.', school_year, count(*)
    )
)
FROM core.school_years
WHERE next_year IN ('closed', 'succeeded') AND teachers >= 5
GROUP BY school_year, next_year;

INSERT INTO core.data_issues
WITH found AS (
    SELECT count(*) AS schools, count(poverty) AS listed
    FROM core.school_years
    WHERE school_year = (SELECT max(school_year) FROM years)
)
SELECT 'warning', 'school_list_unmatched', NULL, NULL, NULL, schools - listed, format(
    'Only {:,} of the {:,} schools with teachers have a poverty in inbox/schools, so the rest are in no quarter. '
    'Map district_id and school_id under [schools.columns] to the ids that the rosters use.', listed, schools
)
FROM found
WHERE listed < 0.8 * schools AND EXISTS (FROM raw.schools WHERE poverty NOTNULL AND coalesce(school_year <= getvariable('as_of'), true));

INSERT INTO core.data_issues
WITH counted AS (
    SELECT sum(teachers) AS everyone, sum(teachers) FILTER (subject = 'Other' AND title NOTNULL) AS unplaced
    FROM core.subject_titles
)
SELECT if(unplaced >= 0.1 * everyone, 'warning', 'info'), 'subject_in_no_area', NULL, NULL, NULL, unplaced, format(
    '{:,} of today''s {:,} teachers have a subject that falls into no shortage area, and are forecast as Other. '
    'The view subject_titles lists them. Place them in smel.toml, under [subjects.areas].', unplaced, everyone
)
FROM counted
WHERE unplaced > 0;
