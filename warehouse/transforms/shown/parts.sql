-- One row per school, subject, destination, group of teachers, and pair of districts: those that may be shown.

CREATE OR REPLACE TEMP MACRO stands_out(unit) AS coalesce(unit.is_focus OR 'worse' IN (unit.standing, unit.district_standing), false);

-- The rest of a district's staff have no school, or an office for one.
CREATE OR REPLACE TEMP TABLE school_cells AS
SELECT
    district_id AS owner, school_id AS part, teachers AS size, is_small(teachers) OR is_office IS true AS is_hidden,
    stands_out(school) AS is_wanted
FROM shown.school_scores AS school
UNION ALL
SELECT district_id, NULL, any_value(whole.teachers) - sum(school.teachers) AS rest, true, false
FROM shown.school_scores AS school
JOIN shown.district_scores AS whole USING (district_id)
GROUP BY district_id
HAVING rest > 0;
DELETE FROM shown.school_scores USING covered('school_cells') WHERE owner = district_id AND part = school_id;
INSERT INTO history.brief_schools BY NAME FROM shown.school_scores;

CREATE OR REPLACE TEMP TABLE subject_cells AS
SELECT
    district_id AS owner, subject AS part, teachers AS size, is_small(teachers) AS is_hidden,
    stands_out(unit)::INTEGER + (subject <> 'Other')::INTEGER AS is_wanted
FROM shown.subject_scores AS unit;
DELETE FROM shown.subject_scores USING covered('subject_cells') WHERE owner = district_id AND part = subject;
DELETE FROM shown.hiring_forecast
WHERE subject <> 'all' AND (district_id, subject) NOT IN (SELECT district_id, subject FROM shown.subject_scores);

-- Only the small employers' total is known, so they are one owner.
CREATE OR REPLACE TEMP TABLE subject_cells AS
SELECT district_id, if(is_left_out IS NULL, district_id, NULL) AS owner, subject AS part, teachers AS size
FROM main.subject_scores
ANTI JOIN shown.subject_scores USING (district_id, subject)
LEFT JOIN small_employers USING (district_id)
WHERE is_left_out IS NOT true;

-- A subject's total that would tell is given without its withheld teachers, if they are few. Otherwise it goes.
CREATE OR REPLACE TEMP TABLE telling_cells AS FROM subject_cells WHERE part IN (FROM telling_totals('subject_cells'));
CREATE OR REPLACE TEMP TABLE left_out_cells AS
SELECT district_id, part AS subject FROM telling_cells
UNION
SELECT district_id, subject FROM main.subject_scores WHERE is_left_out(district_id)
UNION
SELECT district_id, 'all' FROM small_employers WHERE is_left_out;

UPDATE shown.state_subject_scores AS state
SET
    teachers = teachers - n,
    staff_retention_1y = share_less(staff_retention_1y, teachers, one, n),
    staff_retention_1y_lo = end_less(staff_retention_1y_lo, staff_retention_1y, teachers, one, n),
    staff_retention_1y_hi = end_less(staff_retention_1y_hi, staff_retention_1y, teachers, one, n),
    staff_retention_3y = share_less(staff_retention_3y, teachers, three, n),
    staff_retention_3y_lo = end_less(staff_retention_3y_lo, staff_retention_3y, teachers, three, n),
    staff_retention_3y_hi = end_less(staff_retention_3y_hi, staff_retention_3y, teachers, three, n)
FROM (
    SELECT subject, sum(teachers) AS n, sum(teachers * staff_retention_1y) AS one, sum(teachers * staff_retention_3y) AS three
    FROM main.subject_scores
    SEMI JOIN left_out_cells USING (district_id, subject)
    GROUP BY ALL
) AS gone
WHERE gone.subject = state.subject;

UPDATE shown.state_hiring AS state
SET
    hires = hires - part, hires_lo = less(hires_lo, part), hires_hi = less(hires_hi, part),
    movers = movers * (1 - part / hires),
    new_teachers = new_teachers * (1 - part / hires),
    new_teachers_lo = less(new_teachers_lo, new_teachers * part / hires),
    new_teachers_hi = less(new_teachers_hi, new_teachers * part / hires)
FROM (
    SELECT subject, horizon, sum(hires) AS part FROM main.hiring_forecast SEMI JOIN left_out_cells USING (district_id, subject) GROUP BY ALL
) AS gone
WHERE gone.subject = state.subject AND gone.horizon = state.horizon AND part > 0;

DELETE FROM shown.state_subject_scores
WHERE is_small(teachers) OR subject IN (SELECT part FROM telling_cells GROUP BY part HAVING NOT is_small(sum(size)));
DELETE FROM shown.state_hiring WHERE subject <> 'all' AND subject NOT IN (SELECT subject FROM shown.state_subject_scores);

INSERT INTO history.brief_subjects BY NAME
SELECT s.*, hires, hires_lo, hires_hi
FROM shown.subject_scores AS s
LEFT JOIN (FROM shown.hiring_forecast WHERE horizon = 1) USING (district_id, subject)
UNION ALL BY NAME
SELECT s.*, hires, hires_lo, hires_hi
FROM shown.state_subject_scores AS s
LEFT JOIN (FROM shown.state_hiring WHERE horizon = 1) USING (subject);

-- A forecast of retirements is of those near retirement. Where they are few, it is merged with the other leavers',
-- and so loses its interval.
CREATE OR REPLACE TEMP TABLE retiring_cells AS
SELECT 'state' AS owner, district_id AS part, late.teachers AS size, false AS is_wanted, is_withheld OR is_small(size) AS is_hidden
FROM main.district_findings AS late
JOIN shown.district_scores USING (district_id)
WHERE topic = 'retirements' AND NOT is_left_out(district_id);

CREATE OR REPLACE TEMP TABLE going AS
WITH forecasts AS (
    SELECT *, destination IN ('retired', 'left') AND district_id IN (SELECT part FROM covered('retiring_cells')) AS is_merged
    FROM shown.exit_forecast
    UNION ALL BY NAME
    SELECT *, destination IN ('retired', 'left') AND is_exposed((SELECT sum(size) FROM retiring_cells)) AS is_merged
    FROM shown.state_exit_forecast
)
SELECT
    run_id, district_id, if(is_merged, 'left', destination) AS destination, horizon, sum(leavers) AS leavers,
    if(count(*) = 1, any_value(COLUMNS('^leavers_')), NULL) AS "\0",
    bool_or(is_merged AND forecasts.destination = 'retired') AS has_retirements
FROM forecasts
GROUP BY 1, 2, 3, 4;
CREATE OR REPLACE TABLE shown.exit_forecast AS FROM going WHERE district_id NOTNULL;
CREATE OR REPLACE TABLE shown.state_exit_forecast AS SELECT * EXCLUDE (district_id) FROM going WHERE district_id IS NULL;
COMMENT ON COLUMN shown.exit_forecast.has_retirements IS 'Whether left also counts those who retire, as so few are near retirement. It then has no interval.';
COMMENT ON COLUMN shown.state_exit_forecast.has_retirements IS 'As in exit_forecast.';

-- A share tells of individuals if it is of few people, or if hardly any are on one side of it.
CREATE OR REPLACE TEMP MACRO is_telling(people, part, whole) AS
coalesce(is_small(people) OR least(part, whole - part) < greatest(3, 0.01 * whole), true);

-- The rest of a grouping would give away what is withheld, so that must be safe as a whole. If it is not, the
-- next smallest groups go with it.
CREATE OR REPLACE TEMP MACRO withheld_groups(people, part, whole) AS TABLE
WITH ordered AS (
    SELECT
        "grouping", "group", is_telling(people, part, whole) AS is_own,
        row_number() OVER hiding AS place,
        count(*) FILTER (is_telling(people, part, whole)) OVER (PARTITION BY "grouping") AS telling,
        is_telling(sum(people) OVER hiding, sum(part) OVER hiding, sum(whole) OVER hiding) AS is_exposed
    FROM (SELECT *, teacher_years / (SELECT count(DISTINCT school_year) FROM past_years WHERE is_recent) AS yearly FROM main.retention_gaps)
    WHERE people > 0
    WINDOW hiding AS (PARTITION BY "grouping" ORDER BY NOT is_telling(people, part, whole), people, "group")
)
SELECT "grouping", "group"
FROM ordered
QUALIFY telling > 0 AND place <= coalesce(min(place) FILTER (place >= telling AND NOT is_exposed) OVER (PARTITION BY "grouping"), place);

INSERT INTO history.brief_gaps BY NAME
WITH judged AS (
    SELECT
        *,
        ("grouping", "group") NOT IN (FROM withheld_groups(yearly, exits, teacher_years)) AS is_shown,
        ("grouping", "group") NOT IN (FROM withheld_groups(known_career_years, beginners, known_career_years)) AS is_mix_shown
    FROM main.retention_gaps
)
SELECT
    run_id, "grouping", "group", position,
    if(is_shown, COLUMNS('^(retention|gap|adjusted_gap|verdict)(_lo|_hi)?$'), NULL) AS "\0",
    if(is_mix_shown, beginner_share, NULL) AS beginner_share
FROM judged
-- The very name of a rare group can point to someone.
WHERE NOT is_small(greatest(people, teachers));

INSERT INTO history.brief_exchanges BY NAME
SELECT
    e.run_id, e.district_id, partner_id, coalesce(district_name, partner_id) AS partner_name,
    if(is_small(lost), NULL, lost) AS lost,
    if(is_small(gained), NULL, gained) AS gained
FROM main.district_exchanges AS e
LEFT JOIN history.districts AS d ON d.run_id = e.run_id AND d.district_id = partner_id
WHERE NOT is_small(greatest(lost, gained)) AND e.district_id NOT IN (SELECT district_id FROM small_employers);
