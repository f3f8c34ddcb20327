-- One row per group of the state's teachers: its retention and its beginners, where they may be shown.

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
        is_telling(sum(people) OVER hiding, sum(part) OVER hiding, sum(whole) OVER hiding) AS is_unsafe
    FROM (SELECT *, teacher_years / (SELECT count(DISTINCT school_year) FROM past_years WHERE is_recent) AS yearly FROM main.retention_gaps)
    WHERE people > 0
    WINDOW hiding AS (PARTITION BY "grouping" ORDER BY NOT is_telling(people, part, whole), people, "group")
)
SELECT "grouping", "group"
FROM ordered
QUALIFY telling > 0 AND place <= coalesce(min(place) FILTER (place >= telling AND NOT is_unsafe) OVER (PARTITION BY "grouping"), place);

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
