-- One row per standing, per topic, and per kind of verdict: the counts that the state brief prints.

CREATE OR REPLACE VIEW main.standing_summary AS
SELECT
    standing,
    count(*)::INTEGER AS districts,
    count(*) FILTER (is_priority)::INTEGER AS priorities,
    sum(teachers)::INTEGER AS teachers,
    sum(teachers * staff_retention_3y) / sum(teachers) FILTER (staff_retention_3y NOTNULL) AS staff_retention_3y
FROM main.district_scores
WHERE standing IS NOT NULL AND is_district
GROUP BY standing;

COMMENT ON VIEW main.standing_summary IS 'One row per standing that any district has in the latest run. Other bodies are not counted.';
COMMENT ON COLUMN main.standing_summary.standing IS 'worse, similar, better or too_small.';
COMMENT ON COLUMN main.standing_summary.districts IS 'Districts with that standing.';
COMMENT ON COLUMN main.standing_summary.priorities IS 'Those of them to call first.';
COMMENT ON COLUMN main.standing_summary.teachers IS 'The current teachers of all its districts.';
COMMENT ON COLUMN main.standing_summary.staff_retention_3y IS 'The share of those teachers expected to stay three years.';

CREATE OR REPLACE VIEW main.finding_summary AS
SELECT
    topic,
    count(*) FILTER (verdict = 'worse')::INTEGER AS worse,
    -- An amended district has the state's figures as they were at its amendment.
    quantile_disc(state_exit_rate, 0.5) AS state_exit_rate,
    quantile_disc(state_staff_share, 0.5) AS state_staff_share
FROM main.brief_findings
GROUP BY topic;

COMMENT ON VIEW main.finding_summary IS 'One row per topic of district_findings: the state as a whole, as briefs may print it.';
COMMENT ON COLUMN main.finding_summary.topic IS 'As in district_findings.';
COMMENT ON COLUMN main.finding_summary.worse IS 'Districts in which it stands out for the worse.';
COMMENT ON COLUMN main.finding_summary.state_exit_rate IS 'As in district_findings.';
COMMENT ON COLUMN main.finding_summary.state_staff_share IS 'As in district_findings.';

CREATE OR REPLACE VIEW main.verdict_summary AS
SELECT
    verdict,
    side,
    any_value(horizon) AS horizon,
    sum(called)::INTEGER AS called,
    sum(proved_right)::INTEGER AS proved_right,
    sum(proved_right) / nullif(sum(called), 0) AS share_right
FROM main.backtest_verdicts
WHERE horizon = (SELECT max(horizon) FROM main.backtest_verdicts)
GROUP BY verdict, side;

COMMENT ON VIEW main.verdict_summary IS 'One row per kind of verdict and side: backtest_verdicts at its longest horizon, pooled over origins.';
COMMENT ON COLUMN main.verdict_summary.verdict IS 'standing, peer_standing or is_priority.';
COMMENT ON COLUMN main.verdict_summary.side IS 'worse or better.';
COMMENT ON COLUMN main.verdict_summary.horizon IS 'Years later at which the calls were marked.';
COMMENT ON COLUMN main.verdict_summary.called IS 'Calls made.';
COMMENT ON COLUMN main.verdict_summary.proved_right IS 'Those that proved right.';
COMMENT ON COLUMN main.verdict_summary.share_right IS 'Their share of the calls.';
