-- One row per run, oldest first, with its gates: convergence, and serious warnings about its data.
WITH last_attempts AS (
    SELECT *
    FROM history.convergence
    WHERE model <> 'joint'
    QUALIFY attempt = max(attempt) OVER (PARTITION BY run_id, model)
),

convergence AS (
    SELECT run_id, bool_and(is_passed) AS is_converged, max(r_hat) AS r_hat, min(ess_bulk) AS ess_bulk
    FROM last_attempts
    GROUP BY run_id
),

warnings AS (
    SELECT run_id, list(message ORDER BY school_year DESC, district_id, message) AS serious_warnings
    FROM history.data_issues
    WHERE severity = 'serious'
    GROUP BY run_id
)

SELECT
    runs.*,
    convergence.* EXCLUDE (run_id),
    coalesce(warnings.serious_warnings, []) AS serious_warnings
FROM history.runs AS runs
LEFT JOIN convergence USING (run_id)
LEFT JOIN warnings USING (run_id)
ORDER BY runs.run_number
