-- One row per district and career stage, per district and year, and per district and peer.
-- They are counted once for a run, because a later ingest rebuilds teacher_years under its briefs.

CREATE OR REPLACE TEMP VIEW scored_years AS
SELECT teacher_key, current_district_id AS district_id, school_year, career_year, outcome, is_exit
FROM core.teacher_years
WHERE is_exit IS NOT NULL AND current_district_id IN (SELECT district_id FROM main.district_scores);

INSERT INTO history.observed_exits BY NAME
WITH recent AS (
    SELECT
        *,
        CASE
            WHEN career_year <= 3 THEN '1-3'
            WHEN career_year <= 9 THEN '4-9'
            WHEN career_year <= 24 THEN '10-24'
            WHEN career_year > 24 THEN '25+'
            ELSE 'unknown'
        END AS stage
    FROM scored_years
    WHERE school_year > (SELECT max(school_year) - $years FROM scored_years)
),

largest AS (
    SELECT district_id, stage, max(teachers) AS most_teachers
    FROM (SELECT district_id, stage, school_year, count(*) AS teachers FROM recent GROUP BY ALL)
    GROUP BY ALL
),

arrivals AS (
    SELECT district_id, stage, count(*) AS new_teachers
    FROM (SELECT district_id, arg_min(stage, school_year) AS stage FROM recent GROUP BY district_id, teacher_key)
    GROUP BY ALL
)

SELECT
    $run_id AS run_id,
    district_id,
    stage,
    (SELECT min(school_year) FROM recent) AS first_year,
    (SELECT max(school_year) FROM recent) AS last_year,
    count(DISTINCT teacher_key) AS teachers,
    coalesce(any_value(new_teachers), 0) AS new_teachers,
    any_value(most_teachers) AS most_teachers,
    count(*) AS teacher_years,
    count(*) FILTER (is_exit) AS exits,
    count(DISTINCT teacher_key) FILTER (is_exit) AS leavers,
    count(*) FILTER (is_exit AND outcome = 'moved') AS moved,
    count(*) FILTER (is_exit AND outcome = 'switched') AS switched
FROM recent
JOIN largest USING (district_id, stage)
LEFT JOIN arrivals USING (district_id, stage)
GROUP BY district_id, stage;

INSERT INTO history.observed_years BY NAME
WITH hires AS (
    SELECT current_district_id AS district_id, school_year - 1 AS school_year, sum(is_hire::INTEGER) AS hired
    FROM core.teacher_years
    JOIN core.teacher_details USING (teacher_key, school_year)
    GROUP BY ALL
)
SELECT
    $run_id AS run_id, district_id, school_year, count(*) AS teachers, count(*) FILTER (NOT is_exit) AS stayed,
    any_value(hired) AS hired
FROM scored_years
LEFT JOIN hires USING (district_id, school_year)
GROUP BY district_id, school_year;

DROP VIEW scored_years;

-- Distance is in standard deviations of log size and log miles. Rural against not rural counts as two.
-- At most a third of the state are a district's peers, or they would be the state.
INSERT INTO history.district_peers BY NAME
WITH places AS (
    SELECT
        scores.district_id,
        rural,
        ln(scores.teachers) / nullif(stddev_pop(ln(scores.teachers)) OVER (), 0) AS size,
        ln(1 + abs(miles_to_metro)) / nullif(stddev_pop(ln(1 + abs(miles_to_metro))) OVER (), 0) AS remoteness
    FROM main.district_scores AS scores
    LEFT JOIN history.districts USING (run_id, district_id)
),

pairs AS (
    SELECT
        own.district_id,
        peer.district_id AS peer_id,
        coalesce((own.size - peer.size) ** 2, 0)
        + coalesce((own.remoteness - peer.remoteness) ** 2, 2)
        + coalesce(4 * (own.rural <> peer.rural)::INTEGER, 2) AS distance
    FROM places AS own, places AS peer
    WHERE own.district_id <> peer.district_id AND (SELECT count(*) >= 10 FROM places)
)

SELECT
    $run_id AS run_id,
    district_id,
    peer_id,
    row_number() OVER (PARTITION BY district_id ORDER BY round(distance, 9), peer_id) AS closeness
FROM pairs
QUALIFY closeness <= (SELECT least(10, (count(*) - 1) // 3) FROM places);

INSERT INTO history.brief_peers BY NAME
SELECT
    peers.run_id,
    peers.district_id,
    count(*) AS peers,
    median(retention_3y) AS retention_3y,
    median(staff_retention_1y) AS staff_retention_1y,
    median(staff_retention_3y) AS staff_retention_3y
FROM main.district_peers AS peers
JOIN main.district_scores AS scores ON scores.district_id = peers.peer_id
GROUP BY peers.run_id, peers.district_id;
