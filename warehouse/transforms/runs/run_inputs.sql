-- One row of history.runs: the year that it saw, the files that it used, and its method unless one is given.

UPDATE history.runs
SET
    method = coalesce(method, 'nuts'),
    school_year = (SELECT max(school_year) FROM core.teacher_years),
    input_hashes = (
        WITH used AS (
            SELECT
                load_id, file, sha256,
                row_number() OVER (PARTITION BY file ORDER BY load_id DESC) = 1 AS is_newest
            FROM raw.loads
            WHERE status = 'active' AND coalesce(list_min(school_years) <= runs.as_of, true)
        )
        -- A name can be in use twice: staff.csv, overwritten each year.
        SELECT to_json(map(
            list(CASE WHEN is_newest THEN file ELSE file || ' (load ' || load_id || ')' END ORDER BY load_id),
            list(sha256 ORDER BY load_id)
        ))
        FROM used
    )
WHERE run_id = $run_id;
