-- One row per teacher and school year, in the district that holds most of their teaching time.

CREATE OR REPLACE TEMP TABLE first_years AS
SELECT person, district_id, min(school_year) AS first_year FROM posts WHERE teaches GROUP BY person, district_id;

-- A tie goes to the district with more assignments, then to the one they joined first.
CREATE OR REPLACE TEMP TABLE in_several_districts AS
WITH several AS (SELECT person, school_year FROM posts WHERE teaches GROUP BY ALL HAVING count(*) > 1)
SELECT
    person, school_year,
    arg_min(district_id, (-coalesce(fte, 0), -assignments, first_year, district_id)) AS district_id,
    round(sum(fte), 6) AS fte,
    max(experience) AS experience
FROM posts
SEMI JOIN several USING (person, school_year)
JOIN first_years USING (person, district_id)
WHERE teaches
GROUP BY person, school_year;

CREATE OR REPLACE TEMP VIEW main_posts AS
SELECT p.* REPLACE (coalesce(s.fte, p.fte) AS fte, coalesce(p.experience, s.experience) AS experience)
FROM posts AS p
LEFT JOIN in_several_districts AS s USING (person, school_year)
WHERE teaches AND p.district_id = coalesce(s.district_id, p.district_id);

CREATE OR REPLACE TEMP TABLE outcomes AS
SELECT
    person, school_year, district_id, current_district_id,
    p.school_id, p.fte, p.experience, p.hire_date, p.covariates, p.assignments, p.has_several_schools,
    p.salary, p.birth_year, p.subject, p.special_education, p.licence, p.race, p.role,
    CASE
        WHEN next_report <> 'complete' THEN 'unknown'
        WHEN is_teaching_here THEN 'stayed'
        WHEN is_teaching THEN 'moved'
        WHEN is_employed THEN 'switched'
        ELSE 'left'
    END AS outcome
FROM main_posts AS p
JOIN followed USING (person, school_year, district_id)
JOIN core.district_years USING (district_id, school_year)
JOIN current_districts USING (district_id, school_year);
