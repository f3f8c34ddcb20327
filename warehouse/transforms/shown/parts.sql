-- One row per school, and per subject of a district or of the state: those that may be shown.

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
SELECT
    district_id, if(is_left_out IS NULL, district_id, NULL) AS owner, subject AS part, teachers AS size,
    subject <> 'Other' AS is_wanted
FROM main.subject_scores
ANTI JOIN shown.subject_scores USING (district_id, subject)
LEFT JOIN small_employers USING (district_id)
WHERE is_left_out IS NOT true;

-- A subject's total that would tell is given without its withheld teachers, if they are few or under a tenth of it.
-- Otherwise it goes.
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
WHERE is_small(teachers) OR (SELECT NOT is_small(sum(size)) AND 9 * sum(size) >= teachers FROM telling_cells WHERE part = subject);
DELETE FROM shown.state_hiring WHERE subject <> 'all' AND subject NOT IN (SELECT subject FROM shown.state_subject_scores);

INSERT INTO history.brief_subjects BY NAME
SELECT s.*, hires, hires_lo, hires_hi
FROM shown.subject_scores AS s
LEFT JOIN (FROM shown.hiring_forecast WHERE horizon = 1) USING (district_id, subject)
UNION ALL BY NAME
SELECT s.*, hires, hires_lo, hires_hi
FROM shown.state_subject_scores AS s
LEFT JOIN (FROM shown.state_hiring WHERE horizon = 1) USING (subject);
