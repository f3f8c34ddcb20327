-- The schools, subjects, gaps, exchanges and trends that reports may show, under the rules of figures.sql.

DELETE FROM history.brief_schools WHERE run_id = $run_id;
INSERT INTO history.brief_schools BY NAME FROM main.school_scores WHERE teachers >= $min_group AND is_office IS NOT true;

DELETE FROM history.brief_subjects WHERE run_id = $run_id;
INSERT INTO history.brief_subjects BY NAME
SELECT s.*, hires, hires_lo, hires_hi
FROM main.subject_scores AS s
LEFT JOIN (FROM main.hiring_forecast WHERE horizon = 1) USING (district_id, subject)
WHERE teachers >= $min_group
UNION ALL BY NAME
SELECT s.*, hires, hires_lo, hires_hi
FROM main.state_subject_scores AS s
LEFT JOIN (FROM main.state_hiring WHERE horizon = 1) USING (subject)
WHERE teachers >= $min_group;

-- A share tells of individuals if it is of few people, or if hardly any are on one side of it.
CREATE OR REPLACE TEMP MACRO is_telling(people, part, whole) AS
coalesce(people < getvariable('min_group') OR least(part, whole - part) < greatest(3, 0.01 * whole), true);
SET VARIABLE min_group = $min_group;

-- The rest of a grouping would give away what is withheld, so that must be safe as a whole. If it is not, the
-- next smallest groups go with it.
CREATE OR REPLACE TEMP MACRO withheld_groups(people, part, whole) AS TABLE
WITH ordered AS (
    SELECT
        "grouping", "group", is_telling(people, part, whole) AS is_own,
        row_number() OVER hiding AS place,
        count(*) FILTER (is_telling(people, part, whole)) OVER (PARTITION BY "grouping") AS telling,
        is_telling(sum(people) OVER hiding, sum(part) OVER hiding, sum(whole) OVER hiding) AS is_exposed
    FROM main.retention_gaps
    WHERE people > 0
    WINDOW hiding AS (PARTITION BY "grouping" ORDER BY NOT is_telling(people, part, whole), people, "group")
)
SELECT "grouping", "group"
FROM ordered
QUALIFY telling > 0 AND place <= coalesce(min(place) FILTER (place >= telling AND NOT is_exposed) OVER (PARTITION BY "grouping"), place);

DELETE FROM history.brief_gaps WHERE run_id = $run_id;
INSERT INTO history.brief_gaps BY NAME
WITH judged AS (
    SELECT
        *,
        ("grouping", "group") NOT IN (FROM withheld_groups(people, exits, teacher_years)) AS is_shown,
        ("grouping", "group") NOT IN (FROM withheld_groups(known_career_years, beginners, known_career_years)) AS is_mix_shown
    FROM main.retention_gaps
)
SELECT
    run_id, "grouping", "group", position,
    if(is_shown, COLUMNS('^(retention|gap|adjusted_gap|verdict)(_lo|_hi)?$'), NULL) AS "\0",
    if(is_mix_shown, beginner_share, NULL) AS beginner_share
FROM judged
-- The very name of a rare group can point to someone.
WHERE greatest(people, teachers) >= $min_group;

DELETE FROM history.brief_exchanges WHERE run_id = $run_id;
INSERT INTO history.brief_exchanges BY NAME
SELECT
    e.run_id, e.district_id, partner_id, coalesce(district_name, partner_id) AS partner_name,
    if(lost >= $min_group, lost, NULL) AS lost,
    if(gained >= $min_group, gained, NULL) AS gained
FROM main.district_exchanges AS e
LEFT JOIN history.districts AS d ON d.run_id = e.run_id AND d.district_id = partner_id
WHERE greatest(lost, gained) >= $min_group;

DELETE FROM history.brief_trends WHERE run_id = $run_id;
INSERT INTO history.brief_trends BY NAME
WITH years AS (
    SELECT *, teachers < $min_group AS is_small
    FROM main.observed_years
    WHERE school_year >= (SELECT min(first_year) FROM main.observed_exits)
)
SELECT run_id, district_id, school_year, y.stayed / y.teachers AS stayed, peer_stayed,
    y.teachers, y.teachers - y.stayed AS leavers, hired
FROM years AS y
LEFT JOIN main.district_trends USING (run_id, district_id, school_year)
WHERE NOT is_small
UNION ALL
SELECT run_id, NULL, school_year, sum(stayed) / sum(teachers), NULL, sum(teachers), sum(teachers - stayed), sum(hired)
FROM (FROM years QUALIFY NOT is_small OR count(*) FILTER (is_small) OVER (PARTITION BY school_year) >= $min_group)
GROUP BY run_id, school_year;
