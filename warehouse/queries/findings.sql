-- One row: the headlines of the latest run.
WITH bands AS (
    SELECT risk_band, count(*) AS districts, min(retention_3y) AS lowest FROM district_scores GROUP BY risk_band
)

SELECT
    run.run_id,
    run.school_year,
    run.as_of,
    run.is_simulated,
    run.baseline,
    run.baseline_reason,
    run.model,
    run.model_reason,
    run.is_chosen_by_backtest,
    run.joint_message,
    (SELECT s FROM state_scores AS s) AS state,
    (SELECT f FROM model_fit AS f) AS fit,
    (SELECT list(bands ORDER BY lowest) FROM bands) AS bands,
    (SELECT count(*) FROM district_scores WHERE NOT is_band_settled) AS unsettled,
    (SELECT coalesce(list(d ORDER BY risk_rank), []) FROM shown.district_scores AS d WHERE risk_rank <= 3) AS lowest,
    (SELECT list(s ORDER BY standing DESC) FROM standing_summary AS s) AS standings,
    (SELECT list(d ORDER BY priority_rank) FROM shown.district_scores AS d WHERE is_priority) AS priorities,
    (SELECT list(d ORDER BY teachers DESC, district_id) FROM district_scores AS d WHERE check_first NOTNULL) AS doubted,
    (SELECT arg_max(b, horizon) FROM beginner_summary AS b WHERE scope = 'state') AS beginners,
    (SELECT list(v) FROM verdict_summary AS v) AS verdict_summary,
    (SELECT list(p ORDER BY districts DESC, programme) FROM programme_effects AS p) AS programme_effects,
    (SELECT list(b ORDER BY horizon, rmse) FROM backtest_summary AS b) AS marks,
    -- An agency's own template may read these two, which are of the first year ahead alone.
    (SELECT b FROM backtest_summary AS b WHERE horizon = 1 AND is_published) AS backtest,
    (
        SELECT list(b ORDER BY b.rmse) FROM backtest_summary AS b JOIN backtest_summary AS ours USING (horizon)
        WHERE horizon = 1 AND ours.is_published AND b.rmse < ours.rmse
    ) AS better,
    (SELECT list(DISTINCT label ORDER BY label) FROM predictor_effects) AS predictors,
    (SELECT h FROM state_hiring AS h WHERE subject = 'all' AND horizon = 1) AS hiring,
    (SELECT list(message ORDER BY part) FROM staffing_notes WHERE is_skipped) AS skipped,
    EXISTS (FROM briefs) AS has_briefs,
    (SELECT count(*) FROM history.data_issues WHERE run_id = run.run_id AND severity = 'serious') AS serious
FROM latest_run AS run
