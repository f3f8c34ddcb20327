-- One row per school of the latest year. Rosters list central and travelling staff under a school too.

SELECT
    s.district_id, school_id, school_name, poverty,
    (lower(school_name) = lower(district_name) AND count(*) OVER (PARTITION BY s.district_id) > 1) OR regexp_matches(
        school_name, '(?i)\b((central|district|admin\w*) office|district.?wide|itinerant|other location)s?\b'
    ) AS is_office
FROM core.school_years AS s
JOIN core.districts AS d USING (district_id)
WHERE school_year = (SELECT max(school_year) FROM core.school_years)
