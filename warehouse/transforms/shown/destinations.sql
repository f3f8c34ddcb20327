-- One row per district and destination, and per pair of districts: where leavers go, as far as it may be shown.

-- A forecast of retirements is of those near retirement. Where they are few, it is merged with the other leavers',
-- and so loses its interval.
CREATE OR REPLACE TEMP TABLE retiring_cells AS
SELECT 'state' AS owner, district_id AS part, late.teachers AS size, false AS is_wanted, is_withheld OR is_small(size) AS is_hidden
FROM main.district_findings AS late
JOIN shown.district_scores USING (district_id)
WHERE topic = 'retirements' AND NOT is_left_out(district_id);

CREATE OR REPLACE TEMP TABLE going AS
WITH forecasts AS (
    SELECT *, destination IN ('retired', 'left') AND district_id IN (SELECT part FROM covered('retiring_cells')) AS is_merged
    FROM shown.exit_forecast
    UNION ALL BY NAME
    SELECT *, destination IN ('retired', 'left') AND is_exposed((SELECT sum(size) FROM retiring_cells)) AS is_merged
    FROM shown.state_exit_forecast
)
SELECT
    run_id, district_id, if(is_merged, 'left', destination) AS destination, horizon, sum(leavers) AS leavers,
    if(count(*) = 1, any_value(COLUMNS('^leavers_')), NULL) AS "\0",
    bool_or(is_merged AND forecasts.destination = 'retired') AS has_retirements
FROM forecasts
GROUP BY 1, 2, 3, 4;
CREATE OR REPLACE TABLE shown.exit_forecast AS FROM going WHERE district_id NOTNULL;
CREATE OR REPLACE TABLE shown.state_exit_forecast AS SELECT * EXCLUDE (district_id) FROM going WHERE district_id IS NULL;
COMMENT ON COLUMN shown.exit_forecast.has_retirements IS 'Whether left also counts those who retire, as so few are near retirement. It then has no interval.';
COMMENT ON COLUMN shown.state_exit_forecast.has_retirements IS 'As in exit_forecast.';

INSERT INTO history.brief_exchanges BY NAME
SELECT
    e.run_id, e.district_id, partner_id, coalesce(district_name, partner_id) AS partner_name,
    if(is_small(lost), NULL, lost) AS lost,
    if(is_small(gained), NULL, gained) AS gained
FROM main.district_exchanges AS e
LEFT JOIN history.districts AS d ON d.run_id = e.run_id AND d.district_id = partner_id
WHERE NOT is_small(greatest(lost, gained)) AND e.district_id NOT IN (SELECT district_id FROM small_employers);
