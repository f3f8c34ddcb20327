-- One row per teacher, recent school year and grouping in which they have a group; then those rows counted.

CREATE OR REPLACE TEMP VIEW grouped_years AS
WITH described AS (
    SELECT
        teacher_key, school_year, t.current_district_id AS district_id, t.school_id, career_year, career_year_source,
        d.race, d.licence,
        ['Least poor quarter', 'Second quarter', 'Third quarter', 'Poorest quarter'][poverty_quarter] AS school_poverty,
        poverty_quarter,
        if(school_year > (SELECT max(school_year) FROM core.teacher_years WHERE is_exit NOTNULL) - getvariable('years'), is_exit, NULL)
            AS is_exit,
        school_year = (SELECT max(school_year) FROM core.teacher_years) AS is_today
    FROM core.teacher_years AS t
    JOIN core.teacher_details AS d USING (teacher_key, school_year)
    LEFT JOIN core.school_years USING (district_id, school_id, school_year)
)
FROM (FROM described WHERE is_today OR is_exit NOTNULL)
UNPIVOT ("group" FOR "grouping" IN (race, licence, school_poverty));

-- In a state of few districts, their schools and years stand in as the clusters.
CREATE OR REPLACE TEMP TABLE group_counts AS
SELECT
    "grouping", "group",
    if((SELECT count(DISTINCT current_district_id) FROM core.districts) >= 5, district_id, concat_ws('/', district_id, school_id, school_year))
        AS cluster,
    -- As in the panel, a career year from a later extract would hide exits.
    CASE
        WHEN career_year IS NULL OR career_year_source = 'later_year' THEN 0
        WHEN career_year <= 10 THEN career_year
        ELSE least(career_year, 36) // 2 + 6
    END AS stage,
    count(*) AS teacher_years,
    count(*) FILTER (is_exit) AS exits
FROM grouped_years
WHERE is_exit NOTNULL
GROUP BY ALL
ORDER BY ALL;

CREATE OR REPLACE TEMP TABLE groups AS
SELECT
    "grouping", "group",
    count(*) FILTER (is_today) AS teachers,
    count(*) FILTER (is_today AND career_year <= $beginner_years) AS beginners,
    count(career_year) FILTER (is_today) AS known_career_years,
    count(DISTINCT teacher_key) FILTER (is_exit NOTNULL) AS people
FROM grouped_years
GROUP BY ALL
ORDER BY "grouping", min(if("grouping" = 'school_poverty', poverty_quarter, 0)), teachers DESC, "group";

DROP VIEW grouped_years;
