-- One row per teacher and school year: the career year.
--
-- Each extract gives at most one reading of a teacher's clock. Between two years of teaching in a row the
-- clock must advance by exactly one, so the readings only vote on where it started.

-- Unless some year gives experience for a tenth of its teachers, the clock is years in the district, and a move
-- starts another.
SET VARIABLE has_experience = EXISTS (
    SELECT school_year FROM outcomes GROUP BY school_year HAVING count(experience) >= 0.1 * count(*)
);

-- Someone new to a district's roster is new to the district only if last year's roster was whole.
CREATE OR REPLACE TEMP TABLE whole_rosters AS
SELECT c.current_district_id, d.school_year
FROM core.district_years AS d
JOIN current_districts AS c USING (district_id, school_year)
LEFT JOIN core.district_years AS earlier
    ON coalesce(earlier.successor_id, earlier.district_id) = d.district_id AND earlier.school_year = d.school_year - 1
GROUP BY ALL
HAVING bool_and(
    d.next_report NOT IN ('new_ids', 'new_roles') AND coalesce(earlier.next_report, '') NOT IN ('partial', 'new_roles')
);

CREATE OR REPLACE TEMP TABLE readings AS
WITH arrivals AS (
    SELECT person, current_district_id, min(first_year) AS school_year
    FROM first_years AS f
    JOIN current_districts AS c ON c.district_id = f.district_id AND c.school_year = f.first_year
    WHERE NOT getvariable('has_experience')
    GROUP BY person, current_district_id
),
read AS (
    SELECT
        o.person, o.school_year, o.outcome,
        if(getvariable('has_experience'), '', o.current_district_id) AS clock,
        greatest(1, floor(o.experience) - $first_year_experience + 1)::INTEGER AS by_experience,
        -- A school year's hiring starts on 1 June. The extract proves that they had begun by then.
        greatest(1, o.school_year - year(o.hire_date) + (month(o.hire_date) < 6)::INTEGER)::INTEGER AS by_hire_date,
        CASE
            WHEN o.experience IS NOT NULL AND getvariable('has_experience') THEN 'experience'
            WHEN o.school_year - year(o.hire_date) BETWEEN 0 AND 60 THEN 'hire_date'
            WHEN a.person IS NOT NULL AND w.school_year IS NOT NULL THEN 'first_seen'
        END AS source,
        f.district_id IS NULL AS is_sound
    FROM outcomes AS o
    LEFT JOIN arrivals AS a USING (person, current_district_id, school_year)
    LEFT JOIN whole_rosters AS w ON w.current_district_id = o.current_district_id AND w.school_year = o.school_year - 1
    LEFT JOIN (SELECT district_id, school_year FROM district_evidence WHERE is_next_experience_faulty) AS f
        ON f.district_id = o.district_id AND f.school_year = o.school_year - 1
),
chosen AS (
    SELECT
        person, clock, school_year, source, is_sound,
        CASE source
            WHEN 'experience' THEN by_experience WHEN 'hire_date' THEN by_hire_date WHEN 'first_seen' THEN 1
        END AS reading,
        outcome
    FROM read
),
-- Over a gap they may have taught elsewhere, so the readings say how much of it counts. Without readings, the
-- years that no extract covered count, and years away do not.
steps AS (
    SELECT
        *,
        school_year - lag(school_year) OVER career AS elapsed,
        lag(outcome) OVER career AS last_outcome,
        CASE WHEN elapsed IS NULL THEN 0 ELSE least(elapsed, greatest(1, coalesce(
            reading - lag(reading) OVER career, if(last_outcome = 'unknown', elapsed, 1)
        ))) END AS step
    FROM chosen
    WINDOW career AS (PARTITION BY person, clock ORDER BY school_year)
)
SELECT
    person, clock, school_year, source, is_sound, reading, elapsed, last_outcome,
    sum(step) OVER career::INTEGER AS ticks,
    count(reading) OVER career > 0 AS is_read_yet
FROM steps
WINDOW career AS (PARTITION BY person, clock ORDER BY school_year);

CREATE OR REPLACE TEMP TABLE career_years AS
WITH votes AS (
    SELECT
        person, clock, source, reading - ticks AS start,
        count(*) FILTER (is_sound) AS sound_votes,
        min(school_year) AS first_vote
    FROM readings
    WHERE reading IS NOT NULL
    GROUP BY person, clock, source, start
),
-- A start before the first year of teaching loses: it comes from a count that was reset on a move.
winners AS (
    SELECT
        person, clock,
        unnest(arg_min(
            {'start': greatest(start, 1), 'source': source}, (source, start < 1, -sound_votes, first_vote)
        ))
    FROM votes
    GROUP BY person, clock
),
-- Only those who stayed can be counted back from a later extract. Where that is how most teachers would get a
-- career year, as before an experience column began, the life table would show that nobody left.
years_read AS (
    SELECT school_year, avg(is_read_yet::INTEGER) >= 0.5 AS can_count_back FROM readings GROUP BY school_year
)
SELECT
    person, school_year, reading, elapsed, last_outcome, r.source AS reading_source,
    CASE WHEN is_read_yet OR can_count_back THEN start + ticks END AS career_year,
    CASE WHEN is_read_yet THEN w.source WHEN career_year IS NOT NULL THEN 'later_year' END AS career_year_source
FROM readings AS r
JOIN years_read USING (school_year)
LEFT JOIN winners AS w USING (person, clock);

DROP TABLE readings;
