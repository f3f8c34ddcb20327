-- One row per teacher and school year, as the models take it, in no order.

SELECT
    teacher,
    school_year,
    -- Only a teacher who stayed can have a career year from a later extract, so using it would hide exits.
    CASE WHEN career_year_source <> 'later_year' THEN career_year::DOUBLE END AS career_year,
    counts_as_exit(outcome, $event)::DOUBLE AS exited,
    {columns}
FROM core.teacher_years
-- Every teacher is there. An inner join is thought to halve the rows, and the widest side is then held in memory.
LEFT JOIN core.teachers USING (teacher_key)
LEFT JOIN (SELECT district_id AS current_district_id, is_district FROM core.districts) AS bodies USING (current_district_id)
LEFT JOIN core.teacher_predictors USING (teacher_key, school_year)
LEFT JOIN core.teacher_details USING (teacher_key, school_year)
LEFT JOIN (SELECT district_id, school_id, school_year, current_school_id FROM core.school_years) AS school_years
    USING (district_id, school_id, school_year)
LEFT JOIN (
    SELECT current_district_id, school_year, if(count(enrollment) = count(*), sum(enrollment), NULL) AS enrollment
    FROM core.district_years
    JOIN (SELECT DISTINCT district_id, current_district_id, school_year FROM core.teacher_years) USING (district_id, school_year)
    GROUP BY ALL
) AS students USING (current_district_id, school_year)
