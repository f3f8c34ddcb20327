-- One new row of history.runs.

INSERT INTO history.runs BY NAME
SELECT
    $run_id AS run_id,
    coalesce(max(run_number), 0) + 1 AS run_number,
    'running' AS status,
    $started_at AS started_at,
    $as_of AS as_of,
    $version AS version,
    $seed AS seed,
    $settings AS settings,
    $thresholds AS thresholds
FROM history.runs;
