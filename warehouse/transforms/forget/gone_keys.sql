-- One row per key that is to be left nowhere: the $keys of forgotten people, and those of everyone whose last
-- row is of a year before $before. It reads only what every schema has.

CREATE OR REPLACE TEMP TABLE gone_keys AS
WITH seen AS (
    SELECT unnest([staff_key, staff_loose_key]) AS key, school_year FROM raw.staff
    UNION ALL
    SELECT unnest([student_key, student_loose_key, staff_key, staff_loose_key]), school_year FROM raw.assessments
    UNION ALL
    -- A teacher goes by their first spelling, which their later rows may not have.
    SELECT teacher_key, school_year FROM raw.staff JOIN core.staff_keys USING (staff_key)
)
SELECT key FROM seen WHERE $before > 0 AND key <> 'forgotten' GROUP BY key HAVING max(school_year) < $before
UNION
SELECT unnest($keys::VARCHAR[]);
