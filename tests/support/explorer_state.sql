-- Replaces a stored run's results with those of a made-up state in Illinois, of $districts and $schools.
-- A figure is a hash of its row, so the state is the same every time. No model is fitted.

CREATE OR REPLACE TEMP MACRO draw(i, name) AS (md5_number_lower(i || name) % 100000) / 100000;
CREATE OR REPLACE TEMP MACRO side(x) AS CASE WHEN x < 0.15 THEN 'worse' WHEN x > 0.85 THEN 'better' ELSE 'similar' END;

CREATE OR REPLACE TEMP TABLE made AS
SELECT
    (SELECT run_id FROM main.latest_run) AS run_id,
    i,
    format('{:04d}', i) AS district_id,
    ['Oak', 'Maple', 'Cedar', 'Prairie', 'Río'][1 + i % 5] || ' Valley ' || i AS district_name,
    if(i % 10 = 0, 3, 20 + round(2000 * draw(i, 'size') ** 4))::INTEGER AS teachers,
    0.55 + 0.3 * draw(i, 'level') AS kept,
    if(teachers < 10, 'too_small', side(draw(i, 'level'))) AS standing
FROM range(1, $districts + 1) AS numbers (i);

CREATE OR REPLACE TEMP TABLE areas AS
FROM (VALUES ('Elementary', 0.4), ('Special education', 0.15), ('Math', 0.1), ('Science', 0.1), ('English', 0.1),
    ('Arts', 0.05), ('Bilingual', 0.05), ('Other', 0.05)) AS areas (subject, share);

DELETE FROM shown.district_scores;
INSERT INTO shown.district_scores BY NAME
SELECT
    run_id, district_id, district_name, teachers, standing, 'similar' AS peer_standing, 2025 AS school_year,
    ['North', 'Central', 'South'][1 + i % 3] AS region,
    standing = 'worse' AND teachers > 100 AS is_priority,
    if(is_priority, row_number() OVER (ORDER BY NOT is_priority, -teachers, i), NULL) AS priority_rank,
    if(teachers >= 10, row_number() OVER (ORDER BY teachers < 10, kept), NULL) AS staff_rank,
    kept AS staff_retention_3y, kept - 0.08 AS staff_retention_3y_lo, kept + 0.07 AS staff_retention_3y_hi,
    kept ** 0.33 AS staff_retention_1y, kept ** 0.5 AS staff_retention_1y_lo, kept ** 0.2 AS staff_retention_1y_hi,
    kept - 0.2 AS retention_3y, kept - 0.3 AS retention_3y_lo, kept - 0.1 AS retention_3y_hi,
    0.1 * teachers AS leavers_1y, 0.05 * teachers AS leavers_1y_lo, 0.2 * teachers AS leavers_1y_hi,
    0.3 * teachers AS leavers_3y, 0.2 * teachers AS leavers_3y_lo, 0.4 * teachers AS leavers_3y_hi,
    0.7 AS peer_retention_3y, (0.7 - kept) * teachers AS leavers_at_stake_3y, (0.7 - kept) * teachers AS excess_leavers_3y
FROM made
WHERE teachers >= 10;
INSERT INTO shown.district_scores BY NAME
SELECT
    run_id, district_id, district_name, teachers, standing, 2025 AS school_year, ['North', 'Central', 'South'][1 + i % 3] AS region,
    false AS is_priority, true AS is_withheld
FROM made
WHERE teachers < 10;
UPDATE shown.district_scores SET is_district = true;
UPDATE shown.state_scores SET median_retention_3y = 0.7, districts = $districts, teachers = (SELECT sum(teachers) FROM made);

DELETE FROM shown.district_messages;
INSERT INTO shown.district_messages BY NAME
SELECT
    run_id, district_id, replace(standing, 'similar', 'typical') AS verdict, standing IN ('similar', 'better') AS is_calm,
    true AS is_advice_bound
FROM made;

DELETE FROM shown.districts;
INSERT INTO shown.districts BY NAME
SELECT run_id, district_id, 38.5 + 3.8 * draw(i, 'north') AS latitude, -90 + 2.1 * draw(i, 'east') AS longitude FROM made;

CREATE OR REPLACE TEMP TABLE advice AS
SELECT * EXCLUDE (district_id) FROM shown.recommendations
QUALIFY row_number() OVER (PARTITION BY rank ORDER BY district_id) = 1;
DELETE FROM shown.recommendations;
INSERT INTO shown.recommendations BY NAME SELECT advice.*, district_id FROM advice, made WHERE made.teachers >= 10;

DELETE FROM shown.brief_findings;
INSERT INTO shown.brief_findings BY NAME
SELECT
    run_id, district_id, topic, if(standing = 'worse' AND topic <> 'all', 'worse', 'similar') AS verdict,
    0.2 AS exit_rate, 0.12 AS peer_exit_rate, 0.11 AS state_exit_rate, 0.3 AS staff_share, 0.15 AS state_staff_share,
    -0.06 AS pay_gap, 0.6 AS excess_share
FROM made, unnest(['all', 'beginners', 'mid_career', 'pay', 'part_time', 'new_staff', 'retirements', 'schools', 'subjects'])
    AS topics (topic)
WHERE teachers >= 10;

DELETE FROM shown.brief_exits WHERE district_id NOTNULL;
INSERT INTO shown.brief_exits BY NAME
SELECT state.* REPLACE (made.district_id AS district_id) FROM shown.brief_exits AS state, made WHERE teachers >= 10;

DELETE FROM shown.brief_trends;
INSERT INTO shown.brief_trends BY NAME
SELECT run_id, district_id, school_year, kept ** 0.33 + 0.05 * (draw(i, school_year) - 0.5) AS stayed, 0.89 AS peer_stayed
FROM made, range(2020, 2025) AS years (school_year) WHERE teachers >= 10
UNION ALL
SELECT DISTINCT run_id, NULL, school_year, 0.88, NULL FROM made, range(2020, 2025) AS years (school_year);

INSERT INTO shown.brief_schools BY NAME
SELECT
    run_id, district_id, format('{:05d}', n) AS school_id, 'Lincoln Elementary School ' || n AS school_name,
    10 + n % 70 AS teachers, side(draw(n, 'school')) AS standing, side(draw(n, 'school')) AS district_standing,
    0.4 + 0.4 * draw(n, 'school') AS staff_retention_3y,
    staff_retention_3y - 0.15 AS staff_retention_3y_lo, staff_retention_3y + 0.15 AS staff_retention_3y_hi,
    hosts.standing = 'worse' AND n < count AS is_focus, (0.6 - staff_retention_3y) * (10 + n % 70) AS excess_leavers_3y, draw(n, 'poverty') AS poverty
FROM (SELECT *, row_number() OVER (ORDER BY i) - 1 AS place, count(*) OVER () AS count FROM made WHERE teachers >= 10) AS hosts
JOIN range($schools) AS numbers (n) ON n % count = place;

INSERT INTO shown.brief_subjects BY NAME
SELECT
    run_id, district_id, subject, ceil(share * whole.teachers) AS teachers, standing, standing AS district_standing,
    kept AS staff_retention_3y, kept - 0.1 AS staff_retention_3y_lo, kept + 0.1 AS staff_retention_3y_hi,
    standing = 'worse' AND subject = 'Elementary' AS is_focus,
    0.1 * share * whole.teachers AS hires, floor(hires / 2) AS hires_lo, ceil(2 * hires) AS hires_hi
FROM areas, (
    SELECT run_id, district_id, teachers, kept, standing FROM made WHERE teachers >= 10
    UNION ALL
    SELECT run_id, NULL, sum(teachers), 0.7, NULL FROM made GROUP BY run_id
) AS whole;

INSERT INTO shown.hiring_forecast BY NAME
SELECT
    run_id, district_id, 'all' AS subject, horizon, 2025 + horizon AS school_year,
    0.11 * teachers AS hires, floor(hires / 2) AS hires_lo, ceil(2 * hires) AS hires_hi
FROM made, range(1, 4) AS ahead (horizon) WHERE teachers >= 10;

INSERT INTO shown.state_hiring BY NAME
SELECT
    run_id, subject, horizon, school_year, sum(hires) AS hires, sum(hires_lo) AS hires_lo, sum(hires_hi) AS hires_hi,
    sum(hires) / 2 AS new_teachers, sum(hires_lo) / 2 AS new_teachers_lo, sum(hires_hi) / 2 AS new_teachers_hi
FROM shown.hiring_forecast GROUP BY ALL;

INSERT INTO shown.brief_exchanges BY NAME
SELECT own.run_id, own.district_id, other.district_id AS partner_id, other.district_name AS partner_name, 10 + other.i % 9 AS lost
FROM made AS own JOIN made AS other ON other.i BETWEEN own.i + 1 AND own.i + 5 WHERE own.teachers >= 10;

INSERT INTO shown.brief_gaps BY NAME
SELECT DISTINCT
    run_id, 'licence' AS "grouping", "group", position, retention,
    retention - 0.02 AS retention_lo, retention + 0.02 AS retention_hi, verdict
FROM made, (VALUES ('Standard', 1, 0.9, 'better'), ('Emergency', 2, 0.7, 'worse'), ('Visiting', 3, NULL, 'too_small'))
    AS groups ("group", position, retention, verdict);
