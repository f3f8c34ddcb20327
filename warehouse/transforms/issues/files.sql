-- One row of data_issues per fault of a file, an id or a whole year.

CREATE OR REPLACE TEMP VIEW loads_in_view AS
FROM raw.loads WHERE status = 'active' AND coalesce(list_min(school_years) <= getvariable('as_of'), true);

INSERT INTO core.data_issues
SELECT severity, code, school_year, district_id, file, row_count, message
FROM raw.problems
JOIN loads_in_view USING (load_id)
WHERE school_year <= getvariable('as_of')
    OR (school_year IS NULL AND coalesce(list_max(school_years) <= getvariable('as_of'), true));

INSERT INTO core.data_issues
SELECT 'info', 'year_from_name', school_year, NULL, file, NULL,
    format('{} has no year column. By its name it is the school year that ends in {}.', file, school_year)
FROM (SELECT *, unnest(school_years) AS school_year FROM loads_in_view)
WHERE NOT list_contains(columns_found, 'school_year') AND school_year <= getvariable('as_of');

INSERT INTO core.data_issues
SELECT 'info', 'ids_matched', NULL, NULL, NULL, count(*),
    format('{:,} staff ids are written in several ways, as with and without leading zeros. They were matched.', count(*))
FROM (SELECT teacher_key FROM core.staff_keys GROUP BY teacher_key HAVING count(*) > 1)
HAVING count(*) > 0;

INSERT INTO core.data_issues
SELECT 'warning', 'ids_collide', nullif(school_year, 0), NULL, NULL, count(*), format(
    '{:,} {} ids differ from another only by leading zeros, and are kept apart in every year. '
    'If they are the same, or any file has lost its zeros, export the column again as text.', count(*), kind
)
FROM (SELECT *, 'staff' AS kind FROM staff_collisions UNION ALL SELECT *, 'district' FROM district_collisions)
GROUP BY school_year, kind;

INSERT INTO core.data_issues
SELECT 'warning', 'ids_collide', NULL, NULL, NULL, count(*), format(
    '{:,} staff ids differ from another only in case, spacing or punctuation, but seem to be other people''s, and are '
    'kept apart. If they are the same, write them alike.', count(*)
)
FROM staff_retypings
WHERE is_apart
HAVING count(*) > 0;

INSERT INTO core.data_issues
WITH pairs AS (
    SELECT school_year, load_id, first_load_id, count(DISTINCT person) AS people, count(*) FILTER (is_repeat) AS repeats
    FROM in_two_files
    GROUP BY ALL
),
sizes AS (
    SELECT school_year, load_id, sum(row_count) AS row_count FROM roles GROUP BY ALL
)
SELECT
    -- Files that share most rows, but not all, are two versions of one roster.
    CASE
        WHEN repeats = 0 AND people < 0.5 * own.row_count THEN 'info'
        WHEN people < 0.5 * own.row_count OR repeats = greatest(own.row_count, other.row_count) THEN 'warning'
        ELSE 'serious'
    END,
    'overlapping_files', p.school_year, NULL, l.file, people,
    format(
        '{} and {} both list {:,} people in the same district in {}; {:,} repeated rows count once. Anyone in '
        'either file counts as present. If one corrects the other, remove the old one with `smel withdraw`.',
        first.file, l.file, people, p.school_year, repeats
    )
FROM pairs AS p
JOIN sizes AS own USING (school_year, load_id)
JOIN sizes AS other ON other.school_year = p.school_year AND other.load_id = p.first_load_id
JOIN raw.loads AS l ON l.load_id = p.load_id
JOIN raw.loads AS first ON first.load_id = p.first_load_id;

INSERT INTO core.data_issues
SELECT 'serious', 'no_role_column', list_min(school_years), NULL, file, NULL, format(
    '{} has no role column, though other staff files have, so everyone in it counts as a teacher. '
    'List its header under [hr.columns] in smel.toml.', file
)
FROM loads_in_view
WHERE kind = 'hr' AND NOT list_contains(columns_found, 'role')
    AND EXISTS (FROM loads_in_view WHERE kind = 'hr' AND list_contains(columns_found, 'role'));

INSERT INTO core.data_issues
SELECT 'warning', 'single_year', min(school_year), NULL, NULL, sum(teachers), format(
    'Only {} is loaded. Its teachers can be counted and queried, but nobody can be seen to leave, so there '
    'can be no life table, scores or briefs. Add the extract of the year before or after.', min(school_year)
)
FROM years
HAVING count(*) = 1;

INSERT INTO core.data_issues
SELECT serious_if_new(next_year, true), 'missing_year', missing, NULL, NULL, teachers, format(
    'There is no staff extract for {}, so the outcomes of {} are unknown. Add it to inbox/hr.', missing, school_year
)
FROM (SELECT *, unnest(range(school_year + 1, next_year)) AS missing FROM years);

INSERT INTO core.data_issues
SELECT 'serious', 'identical_years', next_year, NULL, NULL, next_staff, format(
    '{} lists exactly the people of {}: nobody came or went. If it is a copy of that year''s file, replace it.',
    next_year, school_year
)
FROM years
WHERE linked_in_district = staff AND next_staff = staff AND staff >= 50;

INSERT INTO core.data_issues
SELECT 'serious', 'few_linked', next_year, NULL, NULL, base - linked, format(
    'Only {:.0f}% of the staff of {} are found in {}, and the rest count as having left. '
    'If some ids were reissued, export both years with the same ids.', 100 * linked / base, school_year, next_year
)
FROM years
WHERE next_year = school_year + 1 AND base >= 50 AND linked < 0.6 * base;

INSERT INTO core.data_issues
SELECT 'serious', 'doubtful_links', next_year, NULL, NULL, with_experience - with_like_experience, format(
    'Only {:.0f}% of the people linked from {} to {} have like experience in both. Either that column is wrong, '
    'or the same ids name different people, as row numbers would.',
    100 * with_like_experience / with_experience, school_year, next_year
)
FROM years
WHERE with_experience >= 50 AND with_like_experience < 0.5 * with_experience;
