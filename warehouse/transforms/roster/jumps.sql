-- One row per column, district and year in which the column's values jump, among all teachers or among beginners.
--
-- `column_counts` has the teachers at each level of a flag or a category, and the sums of a number. A share is
-- measured as twice its arcsine, and a mean in the state's SDs. On both scales, chance has a variance of 1 / n.

CREATE OR REPLACE TEMP TABLE column_levels AS
WITH counted AS (
    SELECT name, district_id, school_year, level, is_beginner AND is_apart AS of_beginners, sum(n) AS n, sum(total) AS total
    FROM column_counts, (VALUES (false), (true)) AS groups(is_apart)
    WHERE is_beginner OR NOT is_apart
    GROUP BY ALL
),
sizes AS (SELECT name, district_id, school_year, of_beginners, sum(n) AS teachers FROM counted GROUP BY ALL),
-- A level that fewer ever had cannot move by more than chance.
levels AS (SELECT name, district_id, of_beginners, level FROM counted GROUP BY ALL HAVING max(n) >= 5),
state AS (
    SELECT
        name, school_year, of_beginners, level,
        coalesce(sum(total), sum(n)) AS state_total, sum(sum(n)) OVER (PARTITION BY name, school_year, of_beginners) AS state_teachers
    FROM counted
    GROUP BY name, school_year, of_beginners, level
),
units AS (
    SELECT name, nullif(sqrt(greatest(sum(squares) / sum(n) - (sum(total) / sum(n)) ** 2, 0)), 0) AS sd
    FROM column_counts
    GROUP BY name
)
SELECT
    name, district_id, school_year, of_beginners, level, teachers, level = '' AS is_number,
    coalesce(total / n, n / teachers, 0) AS shown,
    if(is_number, shown / sd, 2 * asin(sqrt(shown))) AS position,
    coalesce((state_total - coalesce(total, n, 0)) / nullif(state_teachers - teachers, 0), 0) AS elsewhere,
    position - if(is_number, elsewhere / sd, 2 * asin(sqrt(elsewhere))) AS against_state
FROM sizes
JOIN levels USING (name, district_id, of_beginners)
JOIN units USING (name)
LEFT JOIN counted USING (name, district_id, school_year, of_beginners, level)
LEFT JOIN state USING (name, school_year, of_beginners, level);

-- 1 or -1 if a year lies far above or below another: by more than chance, and by more than the rest of the state moved.
CREATE OR REPLACE TEMP MACRO leap(this, other, least_move) AS CASE
    WHEN least(abs(this.position - other.position), abs(this.against_state - other.against_state))
        >= greatest(least_move, 4 * sqrt(1 / this.teachers + 1 / other.teachers))
    THEN sign(this.position - other.position)
    WHEN other.position IS NOT NULL THEN 0
END;

CREATE OR REPLACE TEMP TABLE column_jumps AS
WITH beside AS (
    SELECT
        *,
        -- A district's own number, such as its poverty, rests on no teachers, and is noisier than their means.
        CASE WHEN NOT is_number THEN 0.5 WHEN list_contains($of_districts::VARCHAR[], name) THEN 2 ELSE 1 END AS least_move,
        struct_pack(school_year, teachers, shown, position, against_state) AS this,
        lag(this) OVER years AS before,
        lead(this) OVER years AS after
    FROM column_levels
    WINDOW years AS (PARTITION BY name, district_id, of_beginners, level ORDER BY school_year)
),
leaps AS (
    SELECT
        *, leap(this, before, least_move) AS from_before, leap(this, after, least_move) AS from_after,
        coalesce(from_before = from_after AND from_before <> 0, false) AS is_spike,
        coalesce(before, after) AS other
    FROM beside
),
-- A change that the next roster keeps is the new way of things, and a return to the district's usual value is no jump.
-- Of only two years, the odd one is that further from the state.
odd AS (
    FROM leaps
    -- These are rare events, so a year with none is no surprise.
    WHERE NOT (name IN ('predictor(is_unpaid)', 'predictor(changed_school)') AND (level = 'true') = (position < other.position))
    WINDOW every AS (PARTITION BY name, district_id, of_beginners, level)
    QUALIFY (is_spike OR ((before IS NULL OR after IS NULL) AND coalesce(from_before, from_after) <> 0)) AND if(
        count(*) OVER every > 2,
        abs(position - median(position) OVER every) > abs(other.position - median(position) OVER every) + 1e-9,
        abs(against_state) > abs(other.against_state)
    )
),
confirmed AS (
    SELECT coalesce(district_named(c.district_id), c.district_id) AS district_id, c.school_year
    FROM (SELECT unnest($confirmed::STRUCT(code VARCHAR, district_id VARCHAR, school_year INTEGER)[]) AS c)
    WHERE c.code = 'column_jump'
)
SELECT
    name, district_id, school_year, of_beginners, level, teachers, shown,
    other.school_year AS usual_year, other.shown AS usual,
    EXISTS (
        FROM confirmed AS c
        WHERE coalesce(c.district_id, odd.district_id) = odd.district_id AND coalesce(c.school_year, odd.school_year) = odd.school_year
    ) AS is_confirmed
FROM odd
-- The level that rose most speaks for its column, and all teachers for the beginners among them.
QUALIFY row_number() OVER (
    PARTITION BY name, district_id, school_year ORDER BY of_beginners, other.position - position, level
) = 1;

INSERT INTO core.values_set_aside
SELECT name, district_id, school_year, of_beginners, usual_year FROM column_jumps WHERE NOT is_confirmed ORDER BY ALL;

DROP TABLE column_levels;
