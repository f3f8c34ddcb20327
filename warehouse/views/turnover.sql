-- Stayed, moved, switched and left: one row per school year and district, school or covariate value.
-- A column that several of these views share is described once.

CREATE OR REPLACE VIEW main.turnover_by_school AS
SELECT
    school_year, district_id, school_id,
    count(*) AS teachers,
    count(*) FILTER (outcome = 'stayed') AS stayed,
    count(*) FILTER (outcome = 'moved') AS moved,
    count(*) FILTER (outcome = 'switched') AS switched,
    count(*) FILTER (outcome = 'left') AS "left",
    count(*) FILTER (outcome = 'unknown') AS unknown,
    stayed / nullif(teachers - unknown, 0) AS stayed_share
FROM (SELECT school_year, district_id, school_id, outcome FROM core.teacher_years)  -- a covariate may be named `teachers`
GROUP BY school_year, district_id, school_id;

CREATE OR REPLACE VIEW main.turnover_by_district AS
SELECT
    school_year, district_id,
    sum(teachers)::BIGINT AS teachers, sum(stayed)::BIGINT AS stayed, sum(moved)::BIGINT AS moved,
    sum(switched)::BIGINT AS switched, sum("left")::BIGINT AS "left", sum(unknown)::BIGINT AS unknown,
    sum(stayed) / nullif(sum(teachers - unknown), 0) AS stayed_share
FROM main.turnover_by_school
GROUP BY school_year, district_id;

CREATE OR REPLACE VIEW main.turnover_by_year AS
SELECT
    school_year,
    sum(teachers)::BIGINT AS teachers, sum(stayed)::BIGINT AS stayed, sum(moved)::BIGINT AS moved,
    sum(switched)::BIGINT AS switched, sum("left")::BIGINT AS "left", sum(unknown)::BIGINT AS unknown,
    sum(stayed) / nullif(sum(teachers - unknown), 0) AS stayed_share
FROM main.turnover_by_school
GROUP BY school_year;

CREATE OR REPLACE VIEW main.turnover_by_covariate AS
SELECT
    school_year, covariate, value,
    count(*) AS teachers,
    count(*) FILTER (outcome = 'stayed') AS stayed,
    count(*) FILTER (outcome = 'moved') AS moved,
    count(*) FILTER (outcome = 'switched') AS switched,
    count(*) FILTER (outcome = 'left') AS "left",
    count(*) FILTER (outcome = 'unknown') AS unknown,
    stayed / nullif(teachers - unknown, 0) AS stayed_share
FROM core.covariate_values
GROUP BY school_year, covariate, value;

CREATE OR REPLACE VIEW main.district_flows AS
SELECT school_year, district_id AS from_district_id, next_district_id AS to_district_id, count(*) AS moved
FROM core.teacher_years
WHERE outcome = 'moved'
GROUP BY school_year, district_id, next_district_id;

COMMENT ON VIEW main.turnover_by_school IS 'One row per school year and school: where its teachers were a year later.';
COMMENT ON VIEW main.turnover_by_district IS 'One row per school year and district: where its teachers were a year later.';
COMMENT ON VIEW main.turnover_by_year IS 'One row per school year: where the state''s teachers were a year later.';
COMMENT ON VIEW main.turnover_by_covariate IS 'One row per school year, flag or category, and value: where those teachers were a year later.';
COMMENT ON VIEW main.district_flows IS 'One row per school year and pair of districts between which teachers moved.';
COMMENT ON COLUMN main.turnover_by_school.school_year IS 'The year the teachers are counted in, named by its spring.';
COMMENT ON COLUMN main.turnover_by_school.district_id IS 'The district, by the id it had that year.';
COMMENT ON COLUMN main.turnover_by_school.school_id IS 'The school. Null where the extract gives none.';
COMMENT ON COLUMN main.turnover_by_school.teachers IS 'Teachers: the sum of the five outcomes.';
COMMENT ON COLUMN main.turnover_by_school.stayed IS 'Teach in the same district a year later, in any of its schools.';
COMMENT ON COLUMN main.turnover_by_school.moved IS 'Teach in another district a year later.';
COMMENT ON COLUMN main.turnover_by_school.switched IS 'Are employed a year later, but not teaching.';
COMMENT ON COLUMN main.turnover_by_school."left" IS 'Are not in the next year''s extract. In SQL, write it "left", with the quotes.';
COMMENT ON COLUMN main.turnover_by_school.unknown IS 'The next year''s extract cannot tell.';
COMMENT ON COLUMN main.turnover_by_school.stayed_share IS 'stayed / (teachers - unknown). Null if no outcome is known.';
COMMENT ON COLUMN main.turnover_by_covariate.covariate IS 'The covariate''s column in teacher_years.';
COMMENT ON COLUMN main.turnover_by_covariate.value IS 'Its value as text. Null where it is missing.';
COMMENT ON COLUMN main.district_flows.from_district_id IS 'Where they taught that year.';
COMMENT ON COLUMN main.district_flows.to_district_id IS 'Where they teach a year later.';
