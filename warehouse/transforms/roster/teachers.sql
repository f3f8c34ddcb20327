-- One row per teacher.

-- Teachers are numbered by what is known of them, never by their key, so that results do not depend on the
-- secret. Those who tie are alike in everything that a model sees. DuckDB joins the hashes of a row's cells
-- loosely, so a difference that is the same in every year can cancel out. Hashing again prevents that.
INSERT INTO core.teachers
WITH careers AS (
    SELECT teacher_key, bit_xor(cells) AS career, bit_xor(hash(cells)) AS career_mixed
    FROM (SELECT teacher_key, hash(*COLUMNS(* EXCLUDE (teacher_key))) AS cells FROM core.teacher_years)
    GROUP BY teacher_key
),
traits AS (
    SELECT teacher_key, bit_xor(cells) AS traits, bit_xor(hash(cells)) AS traits_mixed
    FROM (SELECT teacher_key, hash(*COLUMNS(* EXCLUDE (teacher_key))) AS cells FROM core.teacher_predictors)
    GROUP BY teacher_key
),
details AS (
    SELECT teacher_key, bit_xor(cells) AS details, bit_xor(hash(cells)) AS details_mixed
    FROM (SELECT teacher_key, hash(*COLUMNS(* EXCLUDE (teacher_key))) AS cells FROM core.teacher_details)
    GROUP BY teacher_key
),
classes AS (
    SELECT teacher_key, sum(hash(school_year, subject, grade, score, weight)) AS classes
    FROM assessments_in_view
    JOIN core.staff_keys USING (staff_key)
    WHERE $with_classes  -- which only the joint model sees
    GROUP BY teacher_key
)
SELECT teacher_key, row_number() OVER (
    ORDER BY career, traits, classes, details, career_mixed, traits_mixed, details_mixed, teacher_key
) - 1
FROM careers
JOIN traits USING (teacher_key)
JOIN details USING (teacher_key)
LEFT JOIN classes USING (teacher_key);
