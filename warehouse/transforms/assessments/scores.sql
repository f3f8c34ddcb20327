-- One row per row of the extracts (score_rows), with ids as numbers and each score judged usable or not.
-- A `test` is a school year, subject and grade.

-- Decimal sums are exact, so results do not depend on the order of rows, the threads or the secret key.
CREATE OR REPLACE TEMP MACRO exact_sum(x) AS sum(x::DECIMAL(18, 9))::DOUBLE;
CREATE OR REPLACE TEMP MACRO exact_wide_sum(x) AS sum(x::DECIMAL(38, 12))::DOUBLE;

CREATE OR REPLACE TEMP TABLE score_counts AS
SELECT school_year, subject, grade, score, count(*) AS n
FROM raw.assessments
WHERE school_year <= $as_of
GROUP BY ALL;

-- Within a year and subject, the higher grade has the higher number.
CREATE OR REPLACE TEMP TABLE tests AS
SELECT
    *,
    (row_number() OVER (ORDER BY school_year, subject, TRY_CAST(grade AS INTEGER) NULLS FIRST, grade))::INTEGER AS test,
    (dense_rank() OVER (ORDER BY subject))::INTEGER AS course
FROM (SELECT DISTINCT school_year, subject, grade FROM score_counts)
WHERE subject IS NOT NULL AND grade IS NOT NULL;

CREATE OR REPLACE TEMP TABLE placeholders AS
WITH scores AS (
    SELECT
        test, score, n,
        list_contains($placeholders::DOUBLE[], score) OR abs(score) > 1e9 AS is_stated,
        score IN (0, -1, -9, -99, -999, -9999, 99, 998, 999, 9998, 9999, 99999) AS is_suspect
    FROM score_counts JOIN tests USING (school_year, subject, grade)
    WHERE score IS NOT NULL
),
ranked AS (
    SELECT *, sum(n) OVER (PARTITION BY test ORDER BY score) / sum(n) OVER (PARTITION BY test) AS quantile
    FROM scores
    WHERE NOT is_stated AND NOT is_suspect
),
-- The spread is the standard deviation that the quartiles imply, which no placeholder can inflate.
scales AS (
    SELECT
        test,
        min(score) FILTER (quantile >= 0.5) AS centre,
        nullif(min(score) FILTER (quantile >= 0.75) - min(score) FILTER (quantile >= 0.25), 0) / 1.349 AS spread
    FROM ranked
    GROUP BY test
),
ranges AS (
    SELECT test, centre, spread, min(score) AS lowest, max(score) AS highest, max(n) AS commonest
    FROM ranked JOIN scales USING (test)
    WHERE spread IS NULL OR abs(score - centre) <= 10 * spread
    GROUP BY ALL
)
SELECT test, score, n
FROM scores LEFT JOIN ranges USING (test)
WHERE is_stated
    OR abs(score - centre) > 10 * spread
    -- 0 is a real score on a test whose other scores come near it.
    OR (is_suspect AND abs(score - centre) > 3 * spread AND greatest(lowest - score, score - highest) > spread / 2)
    OR (is_suspect AND abs(score) >= 999 AND n >= 10 AND n > 2 * commonest);

CREATE OR REPLACE TEMP TABLE score_rows AS
WITH teaching AS (
    SELECT staff_key, school_year, teacher
    FROM core.staff_keys JOIN core.teacher_years USING (teacher_key) JOIN core.teachers USING (teacher_key)
    WHERE staff_key IN (SELECT staff_key FROM raw.assessments)
),
students AS (SELECT hash(student_key) AS spelling, hash(person_key) AS student FROM student_keys)
SELECT
    tests.test,
    students.student,
    -- A teacher's number, or for anyone not teaching that year a negative stand-in. -1 is whoever was forgotten.
    coalesce(teaching.teacher, CASE
        WHEN a.staff_key IS NOT NULL THEN -2 - (hash(a.staff_loose_key) >> 2)::BIGINT
        WHEN a.staff_loose_key = 'forgotten' THEN -1
    END) AS staff,
    a.score,
    a.weight
FROM raw.assessments AS a
JOIN tests USING (school_year, subject, grade)
JOIN students ON students.spelling = hash(a.student_key)
LEFT JOIN teaching ON teaching.staff_key = a.staff_key AND teaching.school_year = a.school_year
ANTI JOIN placeholders ON placeholders.test = tests.test AND placeholders.score = a.score
WHERE a.score IS NOT NULL;

CREATE OR REPLACE TEMP TABLE prior_scores (course INTEGER, student UBIGINT, school_year INTEGER, z DOUBLE);

CREATE OR REPLACE TEMP TABLE score_faults (
    school_year INTEGER, duplicates BIGINT, retests BIGINT, overweighted BIGINT, unscaled BIGINT, no_teacher BIGINT
);
