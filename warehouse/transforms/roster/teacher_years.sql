-- One row per teacher and school year; then one per career year.

-- The joins end before the sort begins: together they can use up a large state's memory.
CREATE OR REPLACE TEMP TABLE unsorted_years AS
SELECT
    teacher_key, p.school_year, p.district_id, p.current_district_id, p.school_id, p.fte,
    career_year, career_year_source, outcome,
    counts_as_exit(outcome, $event) AS is_exit,
    moves.next_district_id,
    unnest(all_covariates(p.covariates, d.covariates, d.rural, d.isolation, c))
FROM outcomes AS p
JOIN career_years USING (person, school_year)
JOIN people USING (person)
JOIN described_districts AS d ON d.district_id = p.district_id
JOIN circumstances AS c ON c.district_id = p.district_id AND c.school_year = p.school_year
LEFT JOIN (
    SELECT a.person, a.school_year, b.district_id AS next_district_id
    FROM outcomes AS a
    JOIN outcomes AS b ON b.person = a.person AND b.school_year = a.school_year + 1
    WHERE a.outcome = 'moved'
) AS moves ON moves.person = p.person AND moves.school_year = p.school_year;

INSERT INTO core.teacher_years BY NAME FROM unsorted_years ORDER BY school_year, district_id, teacher_key;
DROP TABLE unsorted_years;

INSERT INTO core.teacher_predictors BY NAME
SELECT * EXCLUDE (person) FROM predictors JOIN people USING (person) ORDER BY school_year, teacher_key;

-- A teacher-year whose outcome is unknown was never at risk of being seen to exit.
INSERT INTO core.life_table
SELECT
    career_year,
    count(*) AS at_risk,
    count(*) FILTER (is_exit) AS exits,
    exits / at_risk AS hazard,
    product(1 - hazard) OVER (ORDER BY career_year) AS survival
FROM (SELECT career_year, is_exit FROM core.teacher_years)  -- a covariate may be called exits or hazard
WHERE is_exit IS NOT NULL AND career_year IS NOT NULL
GROUP BY career_year
ORDER BY career_year;
