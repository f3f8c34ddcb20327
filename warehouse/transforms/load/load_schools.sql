-- One row of raw.schools per row of the view `staged`.

INSERT INTO raw.schools BY NAME
SELECT $load_id AS load_id, * EXCLUDE (extra) REPLACE (coalesce(school_year, $year_in_name::INTEGER) AS school_year)
FROM staged;
