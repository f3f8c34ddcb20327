-- One row: which of the optional columns behind the staffing forecast the warehouse has.

SELECT
    EXISTS (FROM core.school_years) AS has_schools,
    EXISTS (SELECT 1 FROM core.district_years GROUP BY district_id HAVING min(enrollment) < max(enrollment))
        AS has_enrollment_by_year,
    (
        SELECT coalesce(avg(is_by_rule::INTEGER), 0)
        FROM core.teacher_details
        JOIN core.teacher_years USING (teacher_key, school_year)
        WHERE outcome = 'left' AND school_year > (SELECT max(school_year) FROM core.teacher_years) - 1 - $years
    ) AS share_by_rule
