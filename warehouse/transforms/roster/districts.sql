-- One row per district in any staff extract, with the newest value of each attribute.

CREATE OR REPLACE TEMP TABLE district_attributes AS
WITH listed AS (
    SELECT
        i.district_id, d.* EXCLUDE (district_id), l.columns_found,
        coalesce(d.school_year > (SELECT max(school_year) FROM years), false) AS is_later,
        -- A list with no year is taken to be as new as the newest that has one.
        dense_rank() OVER (
            ORDER BY coalesce(d.school_year, (SELECT max(school_year) FROM districts_in_view)) DESC, load_id DESC
        ) AS age
    FROM districts_in_view AS d
    JOIN district_ids AS i ON i.written = d.district_id
    JOIN raw.loads AS l USING (load_id)
),
-- A blank in the newest list withdraws an address, and several rows give several.
contacts AS (
    SELECT district_id, string_agg(DISTINCT contact_email, '; ' ORDER BY contact_email) AS contact_email
    FROM (
        FROM (
            FROM listed
            WHERE list_contains(columns_found, 'contact_email')
            -- Rows that only project enrollment withdraw nothing.
            QUALIFY NOT (is_later AND contact_email IS NULL AND bool_or(NOT is_later) OVER (PARTITION BY district_id, load_id))
        )
        QUALIFY age = min(age) OVER (PARTITION BY district_id)
    )
    GROUP BY district_id
),
newest AS (
    SELECT
        district_id,
        largest(district_name, -age) AS district_name,
        largest(kind, -age) AS kind,
        largest(locale, -age) AS locale,
        largest(coalesce(rural, locale BETWEEN 41 AND 43), -age) AS rural,
        largest(miles_to_metro, -age) AS miles_to_metro,
        largest(latitude, -age) AS latitude,
        largest(longitude, -age) AS longitude,
        TRY_CAST(largest(enrollment, -age - 1e6 * is_later::INTEGER) AS INTEGER) AS enrollment,
        district_covariates(extra, -age) AS covariates
    FROM listed
    GROUP BY district_id
)
FROM newest LEFT JOIN contacts USING (district_id);

-- A district that has merged away is often off the list. It takes after its successor.
CREATE OR REPLACE TEMP TABLE described_districts AS
WITH spans AS (
    SELECT
        district_id,
        arg_max(current_district_id, school_year) AS current_district_id,
        min(school_year) AS first_year,
        max(school_year) AS last_year
    FROM current_districts
    GROUP BY district_id
),
names AS (
    SELECT i.district_id, arg_min(district_name, (-school_year, -row_count, district_name)) AS district_name
    FROM (
        SELECT district_id AS written, school_year, district_name, count(*) AS row_count
        FROM staff_in_view WHERE district_name IS NOT NULL GROUP BY ALL
    )
    JOIN district_ids AS i USING (written)
    GROUP BY i.district_id
)
SELECT
    spans.*,
    coalesce(own.district_name, names.district_name, spans.district_id) AS district_name,
    own.contact_email,
    a.* EXCLUDE (district_id, district_name, contact_email) REPLACE (rural_flag(a.rural, a.covariates) AS rural),
    -- Where none is a district, the others have only each other to be compared with.
    coalesce(a.kind NOT IN (FROM other_kinds), true) OR bool_and(coalesce(a.kind IN (FROM other_kinds), false)) OVER () AS is_district,
    (a.miles_to_metro - avg(a.miles_to_metro) OVER ()) / nullif(stddev_samp(a.miles_to_metro) OVER (), 0) AS isolation
FROM spans
LEFT JOIN names USING (district_id)
LEFT JOIN district_attributes AS own USING (district_id)
LEFT JOIN district_attributes AS a ON a.district_id = coalesce(own.district_id, spans.current_district_id);

-- Sums in another order differ in their last bits, and a sampler would make much of that.
UPDATE described_districts SET isolation = round(isolation, 8);

INSERT INTO core.districts BY NAME
WITH latest AS (
    SELECT district_id, count(*) AS teachers
    FROM outcomes
    WHERE school_year = (SELECT max(school_year) FROM years)
    GROUP BY district_id
)
SELECT d.* EXCLUDE (covariates), coalesce(teachers, 0) AS teachers
FROM described_districts AS d
LEFT JOIN latest USING (district_id)
ORDER BY district_id;

INSERT INTO core.enrollment_projections
SELECT i.district_id, d.school_year, arg_min(d.enrollment, (-load_id, d.enrollment))
FROM districts_in_view AS d
JOIN district_ids AS i ON i.written = d.district_id
WHERE d.school_year > (SELECT max(school_year) FROM years) AND d.enrollment > 0
GROUP BY ALL
ORDER BY ALL;
