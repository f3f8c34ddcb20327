-- One new row of raw.loads. Reading the same bytes again does not bring back a year that was withdrawn.

INSERT INTO raw.load_log BY NAME
SELECT
    $load_id AS load_id, $kind AS kind, $file AS file, $sha256 AS sha256, 'active' AS status,
    $loaded_at AS loaded_at, $rows_read AS rows_read, [] AS school_years,
    coalesce(arg_max(withdrawn_years, load_id), []) AS withdrawn_years,
    $columns_found AS columns_found, $reading AS reading
FROM raw.loads
WHERE file = $file AND sha256 = $sha256 AND status IN ('active', 'forgotten');
