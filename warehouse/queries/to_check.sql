-- One row per district whose latest data have a serious issue, with the code of the largest.

SELECT current_district_id, first(code ORDER BY row_count DESC, code)
FROM core.data_issues
JOIN core.districts USING (district_id)
WHERE severity = 'serious' AND coalesce(school_year = (SELECT max(school_year) FROM core.teacher_years), true)
GROUP BY current_district_id
