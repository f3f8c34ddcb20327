-- One row per career year.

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
