-- One row per district and career stage, and one per district: the observed figures that briefs may print.
--
-- A figure for fewer than $min_group people is withheld. So that it cannot be had by subtraction:
--   * within a district, the withheld stages together hold at least $min_group people, which may take the
--     next smallest stage with them;
--   * a state figure leaves out the withheld groups, unless there are at least $min_group of them.

DELETE FROM history.brief_exits WHERE run_id = $run_id;
DELETE FROM history.brief_changes WHERE run_id = $run_id;
DELETE FROM history.briefs WHERE run_id = $run_id;

INSERT INTO history.brief_exits BY NAME
WITH stages AS (
    -- A few teachers of unknown career year are left out of the total too, so that they hide no real stage.
    SELECT *, teachers < $min_group AS is_small
    FROM main.observed_exits
    WHERE stage <> 'unknown' OR teachers >= $min_group
),

guarded AS (
    SELECT
        *,
        is_small OR coalesce(
            sum(new_teachers) FILTER (is_small) OVER (PARTITION BY district_id) < $min_group
            AND row_number() OVER (PARTITION BY district_id ORDER BY is_small, stage <> 'unknown', teachers, stage) = 1,
            false
        ) AS is_withheld
    FROM stages
),

cells AS (
    SELECT district_id, stage, teacher_years, exits, moved, switched, is_withheld, true AS is_split_withheld
    FROM guarded
    UNION ALL
    SELECT
        district_id, 'all', sum(teacher_years), sum(exits), sum(moved), sum(switched),
        sum(new_teachers) < $min_group,
        least(sum(new_teachers), sum(leavers)) < $min_group
    FROM guarded
    GROUP BY district_id
),

pooled AS (
    SELECT
        *,
        NOT is_withheld OR count(*) FILTER (is_withheld) OVER by_stage >= $min_group AS in_state_rate,
        stage = 'all'
        AND (NOT is_split_withheld OR count(*) FILTER (is_split_withheld AND exits > 0) OVER by_stage >= $min_group)
            AS in_state_split
    FROM cells
    WINDOW by_stage AS (PARTITION BY stage)
),

figures AS (
    SELECT
        district_id,
        stage,
        CASE WHEN NOT is_withheld THEN exits / teacher_years END AS exit_rate,
        CASE WHEN NOT is_split_withheld THEN exits END AS exits,
        moved,
        switched,
        false AS is_partial
    FROM cells
    UNION ALL
    SELECT
        NULL,
        stage,
        sum(exits) FILTER (in_state_rate) / sum(teacher_years) FILTER (in_state_rate),
        sum(exits) FILTER (in_state_split),
        sum(moved) FILTER (in_state_split),
        sum(switched) FILTER (in_state_split),
        NOT bool_and(in_state_rate AND (in_state_split OR stage <> 'all' OR exits = 0))
    FROM pooled
    GROUP BY stage
)

SELECT
    $run_id AS run_id,
    district_id,
    stage,
    list_position(['1-3', '4-9', '10-24', '25+', 'unknown', 'all'], stage) AS stage_order,
    (SELECT min(first_year) FROM main.observed_exits) AS first_year,
    (SELECT max(last_year) FROM main.observed_exits) AS last_year,
    exit_rate,
    moved / exits AS moved_share,
    switched / exits AS switched_share,
    (exits - moved - switched) / exits AS left_share,
    is_partial
FROM figures;

INSERT INTO history.brief_changes BY NAME
WITH years AS (
    SELECT *, (SELECT school_year FROM main.state_scores) - school_year AS years_ago, teachers < $min_group AS is_small
    FROM main.observed_years
),

shares AS (
    SELECT district_id, years_ago, stayed / teachers AS stayed, hired FROM years WHERE NOT is_small
    UNION ALL
    SELECT NULL, years_ago, sum(stayed) / sum(teachers), NULL
    FROM (
        SELECT * FROM years
        QUALIFY NOT is_small OR count(*) FILTER (is_small) OVER (PARTITION BY years_ago) >= $min_group
    )
    GROUP BY years_ago
),

previous_run AS (
    SELECT earlier.run_id
    FROM history.runs AS earlier, main.latest_run AS latest
    WHERE earlier.status = 'finished'
        AND earlier.method IS DISTINCT FROM 'laplace'
        AND earlier.school_year = latest.school_year - 1
        AND (earlier.settings ->> '$.model.event') = (latest.settings ->> '$.model.event')
    ORDER BY earlier.run_number DESC
    LIMIT 1
),

previous AS (
    SELECT
        run_id, district_id, retention_3y, COLUMNS('^staff_retention_1y'), staff_retention_3y, standing, is_priority,
        hires, hires_lo, hires_hi
    FROM history.district_scores
    SEMI JOIN previous_run USING (run_id)
    LEFT JOIN (FROM history.hiring_forecast WHERE subject = 'all' AND horizon = 1) USING (run_id, district_id)
    UNION ALL BY NAME
    SELECT run_id, retention_3y, COLUMNS('^staff_retention_1y'), staff_retention_3y
    FROM history.state_scores
    SEMI JOIN previous_run USING (run_id)
)

SELECT
    $run_id AS run_id,
    subject.district_id,
    latest.stayed,
    latest.hired,
    staff_retention_1y AS forecast, staff_retention_1y_lo AS forecast_lo, staff_retention_1y_hi AS forecast_hi,
    hires, hires_lo, hires_hi,
    before.stayed AS stayed_before,
    (round_even(100 * latest.stayed, 0) - round_even(100 * before.stayed, 0)) / 100 AS stayed_change,
    previous.run_id AS previous_run_id,
    previous.retention_3y AS previous_retention_3y,
    previous.staff_retention_3y AS previous_staff_retention_3y,
    previous.standing AS previous_standing,
    previous.is_priority AS was_priority,
    (round_even(100 * subject.retention_3y, 0) - round_even(100 * previous.retention_3y, 0)) / 100
        AS retention_3y_change
FROM (
    SELECT district_id, retention_3y FROM main.district_scores
    UNION ALL
    SELECT NULL, retention_3y FROM main.state_scores
) AS subject
LEFT JOIN shares AS latest ON latest.district_id IS NOT DISTINCT FROM subject.district_id AND latest.years_ago = 1
LEFT JOIN shares AS before ON before.district_id IS NOT DISTINCT FROM subject.district_id AND before.years_ago = 2
LEFT JOIN previous ON previous.district_id IS NOT DISTINCT FROM subject.district_id;

-- A career stage's rate is shown only if each part of it is, or it could be had by subtraction.
DELETE FROM history.brief_findings WHERE run_id = $run_id;
INSERT INTO history.brief_findings BY NAME
WITH parts (topic, stage) AS (
    VALUES ('all', 'all'), ('pay', 'all'), ('beginners', '1-3'), ('mid_career', '4-9'), ('mid_career', '10-24')
),
withheld AS (
    SELECT district_id, topic FROM main.brief_exits JOIN parts USING (stage)
    WHERE exit_rate IS NULL OR (topic = 'pay' AND left_share IS NULL) OR (district_id IS NULL AND is_partial AND stage <> 'all')
),
findings AS (
    SELECT
        *,
        teachers >= $min_group AND (district_id, topic) NOT IN (FROM withheld WHERE district_id NOTNULL) AS is_shown,
        topic NOT IN (SELECT topic FROM withheld WHERE district_id IS NULL)
            AND (count(*) FILTER (teachers BETWEEN 1 AND $min_group - 1) OVER by_topic NOT BETWEEN 1 AND $min_group - 1
                OR topic IN ('beginners', 'mid_career')) AS is_state_shown
    FROM main.district_findings
    WINDOW by_topic AS (PARTITION BY topic)
)
SELECT
    run_id, district_id, topic, verdict,
    if(is_shown, COLUMNS(['exit_rate', 'peer_exit_rate', 'staff_share', 'excess_share']), NULL) AS "\0",
    if(is_state_shown, COLUMNS(['state_exit_rate', 'state_staff_share']), NULL) AS "\0",
    if(verdict <> 'too_small', COLUMNS(['pay_gap', 'share_paying_more']), NULL) AS "\0"
FROM findings;
