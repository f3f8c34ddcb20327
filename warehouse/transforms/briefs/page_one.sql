-- One row per event that a brief opens with, and one per part of a district's leavers.

DELETE FROM history.brief_events WHERE run_id = $run_id;
INSERT INTO history.brief_events BY NAME
WITH places AS (FROM history.districts WHERE run_id = $run_id),

recent AS (SELECT min(first_year) AS first_year FROM main.observed_exits),

issues AS (
    SELECT
        current_district_id AS district_id, code, school_year,
        bool_or(severity = 'serious') AS is_serious,
        bool_and(severity = 'info') AS is_stated,
        if(places.district_id = current_district_id, NULL, coalesce(district_name, places.district_id)) AS former_name
    FROM history.data_issues
    JOIN places USING (run_id, district_id)
    WHERE severity = 'serious' OR code IN ('district_layoff', 'district_changed') OR (
        code IN ('district_missing', 'district_partial', 'district_new_ids', 'district_new_roles')
        AND school_year > (FROM recent)
    )
    GROUP BY ALL
),

-- A part of a district that split has no issue of its own.
newcomers AS (
    SELECT district_id, 'district_new' AS code, first_year AS school_year, false AS is_serious, false AS is_stated
    FROM places
    WHERE first_year > (FROM recent) AND teachers >= $min_group
        AND district_id NOT IN (SELECT district_id FROM issues WHERE code = 'district_changed' AND district_id NOTNULL)
)

SELECT $run_id AS run_id, events.*, years.teachers, years.teachers - years.stayed AS leavers
FROM (FROM issues UNION ALL BY NAME FROM newcomers) AS events
SEMI JOIN main.district_scores USING (district_id)
LEFT JOIN main.observed_years AS years
    ON code = 'district_layoff' AND years.district_id = events.district_id AND years.school_year = events.school_year - 1
    AND years.teachers >= $min_group AND 4 * (years.teachers - years.stayed) >= years.teachers;

-- A part of one or two leavers would tell of them, so it goes into the rest, as a withheld career stage does. If the
-- rest is then that small, the smallest other part joins it. Nothing is given where the total would reveal a withheld year.
DELETE FROM history.brief_leavers WHERE run_id = $run_id;
INSERT INTO history.brief_leavers BY NAME
WITH stages AS (
    SELECT district_id, stage, exits, moved, switched, shown.exit_rate IS NULL OR stage = 'unknown' AS is_withheld
    FROM main.observed_exits
    LEFT JOIN main.brief_exits AS shown USING (district_id, stage)
    WHERE district_id IN (SELECT district_id FROM main.brief_exits WHERE left_share NOTNULL)
    QUALIFY sum(exits) OVER (PARTITION BY district_id) = (
        SELECT sum(leavers) FROM main.brief_trends AS years WHERE years.district_id = observed_exits.district_id
    )
),

parts AS (
    SELECT
        district_id, 'who' AS question, if(stage IN ('4-9', '10-24'), '4-24', stage) AS part, sum(exits) AS leavers,
        bool_or(is_withheld) AS is_withheld
    FROM stages
    GROUP BY ALL
    UNION ALL
    SELECT
        district_id, 'where', unnest(['moved', 'switched', 'left']),
        unnest([sum(moved), sum(switched), sum(exits - moved - switched)]), false
    FROM stages
    GROUP BY district_id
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
