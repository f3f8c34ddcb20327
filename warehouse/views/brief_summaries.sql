-- One row per band, per model, and per kind of data issue: the counts that the state brief prints.

CREATE OR REPLACE VIEW main.band_summary AS
SELECT
    risk_band,
    count(*)::INTEGER AS districts,
    sum((NOT is_band_settled)::INTEGER)::INTEGER AS unsettled,
    sum(teachers)::INTEGER AS teachers,
    sum(leavers_1y) AS leavers_1y
FROM main.district_scores
GROUP BY risk_band;

COMMENT ON VIEW main.band_summary IS 'One row per band that holds a district in the latest run.';
COMMENT ON COLUMN main.band_summary.risk_band IS 'High, Moderate, Stable or Very stable.';
COMMENT ON COLUMN main.band_summary.districts IS 'Districts whose retention_3y is in it.';
COMMENT ON COLUMN main.band_summary.unsettled IS 'Those whose band the data cannot settle.';
COMMENT ON COLUMN main.band_summary.teachers IS 'The current teachers of all its districts.';
COMMENT ON COLUMN main.band_summary.leavers_1y IS 'How many of them are forecast to be gone in a year.';

CREATE OR REPLACE VIEW main.convergence_summary AS
SELECT
    model,
    attempt,
    count(*)::INTEGER AS quantities,
    sum(is_converged::INTEGER)::INTEGER AS converged,
    max(r_hat) AS worst_r_hat,
    min(ess_bulk) AS least_ess_bulk,
    max(draws) AS draws,
    max(divergences) AS divergences,
    bool_and(is_passed) AS is_passed
FROM main.convergence
GROUP BY model, attempt
QUALIFY attempt = max(attempt) OVER (PARTITION BY model);

COMMENT ON VIEW main.convergence_summary IS 'One row per model in the latest run: its last attempt at the convergence gate. A draft has only the joint model''s.';
COMMENT ON COLUMN main.convergence_summary.model IS 'retention or joint; or proportional_hazards or pmrl_flexible, when the published forecasts rest on it too.';
COMMENT ON COLUMN main.convergence_summary.attempt IS '1, or 2 for the longer second try.';
COMMENT ON COLUMN main.convergence_summary.quantities IS 'Parameters and scores checked.';
COMMENT ON COLUMN main.convergence_summary.converged IS 'Those that converged.';
COMMENT ON COLUMN main.convergence_summary.worst_r_hat IS 'The largest R-hat among all checked.';
COMMENT ON COLUMN main.convergence_summary.least_ess_bulk IS 'The fewest effective draws among them.';
COMMENT ON COLUMN main.convergence_summary.draws IS 'Kept draws.';
COMMENT ON COLUMN main.convergence_summary.divergences IS 'Divergent draws.';
COMMENT ON COLUMN main.convergence_summary.is_passed IS 'Whether the attempt passed.';

CREATE OR REPLACE VIEW main.issue_summary AS
SELECT
    severity,
    code,
    count(*)::INTEGER AS findings,
    count(DISTINCT district_id)::INTEGER AS districts,
    sum(row_count)::BIGINT AS row_count
FROM history.data_issues
WHERE run_id = (SELECT run_id FROM main.latest_run)
GROUP BY severity, code;

COMMENT ON VIEW main.issue_summary IS 'One row per severity and kind of data issue that the latest run saw.';
COMMENT ON COLUMN main.issue_summary.severity IS 'info, warning or serious.';
COMMENT ON COLUMN main.issue_summary.code IS 'The kind of problem.';
COMMENT ON COLUMN main.issue_summary.findings IS 'Its rows in data_issues.';
COMMENT ON COLUMN main.issue_summary.districts IS 'Districts that they name.';
COMMENT ON COLUMN main.issue_summary.row_count IS 'Rows or people affected, summed over the findings.';
