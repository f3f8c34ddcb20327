-- One row per district and career stage, per part of its leavers, and per finding: the rates pooled over its recent
-- years that may be shown.

-- A group seen over several years is as large as its largest year. Groups are added up by their average year, which is
-- no more than the largest of their sum.
CREATE OR REPLACE TEMP TABLE stage_cells AS
SELECT
    *, district_id AS owner, stage AS part, teacher_years / years AS size, stage <> 'unknown' AS is_wanted,
    NOT is_whole OR is_small(coalesce(most_teachers, size)) OR exits = teacher_years AS is_hidden
FROM main.observed_exits
JOIN past_records USING (district_id)
-- The state's rates take in a district with a withheld year only if its yearly figures do.
WHERE is_whole OR (SELECT bool_and(is_in_state) FROM past_years WHERE is_recent);
UPDATE stage_cells AS own SET is_hidden = true FROM covered('stage_cells') AS cover WHERE cover.owner = own.owner AND cover.part = own.part;

-- Only the total of the districts with a withheld year is known, so they are one owner.
CREATE OR REPLACE TEMP TABLE hidden_stages AS SELECT if(is_whole, owner, NULL) AS owner, part, size, is_wanted FROM stage_cells WHERE is_hidden;

-- Where leavers went tells of each if they are few, or all went one way. A part of one or two tells of those.
CREATE OR REPLACE TEMP MACRO can_split(leavers, moved, switched, exits) AS
NOT is_small(leavers) AND greatest(moved, switched, exits - moved - switched) < exits;
CREATE OR REPLACE TEMP MACRO has_tiny_part(moved, switched, exits) AS list_has_any([moved, switched, exits - moved - switched], [1, 2]);

CREATE OR REPLACE TEMP TABLE past_totals AS
SELECT
    district_id, is_whole, sum(COLUMNS(['teacher_years', 'exits', 'leavers', 'moved', 'switched'])),
    is_whole AND NOT is_small(sum(leavers)) AS has_many_leavers,
    is_whole AND can_split(sum(leavers), sum(moved), sum(switched), sum(exits)) AS can_split
FROM stage_cells
GROUP BY district_id, is_whole;

INSERT INTO history.brief_exits BY NAME
WITH totals AS (
    SELECT
        *,
        can_split AND NOT has_tiny_part(moved, switched, exits) AS is_split,
        is_split OR NOT is_small(sum(leavers) FILTER (NOT is_split) OVER ()) AS in_state_split
    FROM past_totals
),

stages AS (SELECT *, NOT is_hidden OR stage NOT IN (FROM telling_totals('hidden_stages')) AS in_state FROM stage_cells),

lacking AS (SELECT (SELECT count(*) FROM past_totals) < (SELECT count(*) FROM past_records) AS has_gaps),

state AS (
    SELECT
        sum(exits) / sum(teacher_years) AS exit_rate,
        sum(COLUMNS(['exits', 'leavers', 'moved', 'switched'])) FILTER (in_state_split),
        (FROM lacking) OR NOT bool_and(in_state_split OR exits = 0) AS is_partial
    FROM totals
    HAVING count(*) > 0
),

figures AS (
    SELECT district_id, stage, if(is_hidden, NULL, exits / teacher_years) AS exit_rate FROM stages WHERE is_whole
    UNION ALL BY NAME
    SELECT district_id, 'all' AS stage, exits / teacher_years AS exit_rate, if(is_split, exits, NULL) AS exits, moved, switched
    FROM totals
    WHERE is_whole
    UNION ALL BY NAME
    SELECT
        stage, sum(exits) FILTER (in_state) / sum(teacher_years) FILTER (in_state) AS exit_rate,
        (FROM lacking) OR NOT bool_and(in_state) AS is_partial
    FROM stages
    GROUP BY stage
    UNION ALL BY NAME
    SELECT 'all' AS stage, exit_rate, moved, switched, is_partial, if(can_split(leavers, moved, switched, exits), exits, NULL) AS exits
    FROM state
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
    coalesce(is_partial, false) AS is_partial
FROM figures;

UPDATE shown.district_scores
SET record_retention_3y = NULL, record_teacher_years = NULL, record_reason = NULL, record_odd_year = NULL
WHERE district_id NOT IN (SELECT district_id FROM stage_cells WHERE stage = '1-3' AND NOT is_hidden);

-- A part of one or two leavers goes into the rest, as a withheld career stage does. If the rest is then that small, the
-- smallest other part joins it.
INSERT INTO history.brief_leavers BY NAME
WITH parts AS (
    SELECT
        district_id, 'who' AS question, if(stage IN ('4-9', '10-24'), '4-24', stage) AS part, sum(exits) AS leavers,
        bool_or(is_hidden OR stage = 'unknown') AS is_withheld
    FROM stage_cells
    WHERE district_id IN (SELECT district_id FROM past_totals WHERE has_many_leavers)
    GROUP BY 1, 2, 3
    UNION ALL
    SELECT district_id, 'where', unnest(['moved', 'switched', 'left']), unnest([moved, switched, exits - moved - switched]), false
    FROM past_totals
    WHERE can_split
),

folded AS (
    SELECT
        *,
        is_withheld OR leavers < 3 OR coalesce(
            sum(leavers) FILTER (is_withheld OR leavers < 3) OVER by_question < 3
            AND row_number() OVER (by_question ORDER BY is_withheld OR leavers < 3, leavers, part) = 1,
            false
        ) AS is_rest
    FROM parts
    WHERE leavers > 0
    WINDOW by_question AS (PARTITION BY district_id, question)
),

named AS (SELECT district_id, question, if(is_rest, 'rest', part) AS part, sum(leavers) AS leavers FROM folded GROUP BY ALL)

SELECT $run_id AS run_id, *, list_position(['1-3', '4-24', '25+', 'moved', 'switched', 'left', 'rest'], part) AS position
FROM named
WHERE leavers >= 3;

-- A finding's rate is shown only if each career stage in it is. One on pay says nothing without its figure, so it goes whole.
INSERT INTO history.brief_findings BY NAME
WITH spans (topic, stage) AS (VALUES ('beginners', '1-3'), ('mid_career', '4-9'), ('mid_career', '10-24')),

hidden AS (
    SELECT district_id, topic FROM stage_cells JOIN spans USING (stage) WHERE is_hidden
    UNION ALL
    SELECT district_id, unnest(['all', 'beginners', 'mid_career', 'pay', 'part_time']) FROM past_records WHERE NOT is_whole
    UNION ALL
    SELECT district_id, 'pay' FROM past_totals WHERE NOT has_many_leavers
    UNION ALL
    SELECT district_id, 'schools' FROM main.school_scores ANTI JOIN shown.school_scores USING (district_id, school_id) WHERE is_focus
    UNION ALL
    SELECT district_id, 'subjects' FROM main.subject_scores ANTI JOIN shown.subject_scores USING (district_id, subject) WHERE is_focus
),

state AS (SELECT stage, exit_rate, is_partial FROM main.brief_exits WHERE district_id IS NULL),

findings AS (
    SELECT
        f.*,
        is_withheld,
        NOT (is_withheld OR is_small(f.teachers) OR (district_id, topic) IN (FROM hidden)) AS is_shown,
        -- An earlier release did not count the teachers behind a district's pay.
        topic = 'pay' AND is_small(if(
            EXISTS (FROM main.observed_exits WHERE most_teachers NOTNULL),
            f.teachers,
            (SELECT early_career_teachers FROM main.district_scores AS own WHERE own.district_id = f.district_id)
        )) AS is_pay_hidden
    FROM main.district_findings AS f
    JOIN shown.district_scores USING (district_id)
),

withheld_for_state AS (
    SELECT topic FROM findings WHERE NOT is_shown GROUP BY topic HAVING is_exposed(sum(teachers))
    UNION ALL
    SELECT topic FROM spans JOIN state USING (stage) WHERE is_partial
)

SELECT
    run_id, district_id, topic,
    if(is_pay_hidden, 'too_small', findings.verdict) AS verdict,
    if(is_shown, COLUMNS(['exit_rate', 'peer_exit_rate', 'staff_share', 'excess_share']), NULL) AS "\0",
    CASE
        WHEN topic = 'all' THEN (SELECT exit_rate FROM state WHERE stage = 'all')
        WHEN topic NOT IN (FROM withheld_for_state) THEN state_exit_rate
    END AS state_exit_rate,
    if(topic IN (FROM withheld_for_state), NULL, state_staff_share) AS state_staff_share,
    if(is_pay_hidden OR findings.verdict = 'too_small', NULL, COLUMNS(['pay_gap', 'share_paying_more'])) AS "\0"
FROM findings
WHERE NOT is_withheld;
