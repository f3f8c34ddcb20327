-- One row per teacher and school year: the post's shortage area, how they came to it, and where they went.

CREATE OR REPLACE TEMP TABLE areas AS
SELECT unnest(a)
FROM (SELECT unnest($areas::STRUCT(title VARCHAR, role VARCHAR, is_special BOOLEAN, subject VARCHAR)[]) AS a);

-- A reason may stand on the last year's row, or on the next year's as former staff.
CREATE OR REPLACE TEMP TABLE exit_reasons AS
SELECT person, d.district_id, school_year - back AS school_year, arg_min(exit_reason, (back, exit_reason <> 'retired', exit_reason)) AS reason
FROM judged_staff AS s
JOIN (SELECT staff_key, person FROM core.staff_keys JOIN people USING (teacher_key)) USING (staff_key)
JOIN district_ids AS d ON d.written = s.district_id
CROSS JOIN LATERAL (SELECT (why_former NOTNULL)::INTEGER AS back)
WHERE exit_reason NOTNULL
GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE details AS
WITH races AS (SELECT person, arg_max(race_of(o), school_year) AS race FROM outcomes AS o WHERE race_of(o) NOTNULL GROUP BY person),
careers AS (
    SELECT
        person, school_year, district_id, current_district_id, school_id, outcome, role, races.race,
        subject_of(o) AS title,
        coalesce(special_education_of(o), false) AS is_special,
        licence_of(o) AS licence,
        coalesce(stayed_on, false) AS stayed_on
    FROM outcomes AS o
    LEFT JOIN races USING (person)
    LEFT JOIN (SELECT person, school_year + 1 AS school_year, true AS stayed_on FROM outcomes WHERE outcome = 'stayed')
        USING (person, school_year)
),
-- Where last year's roster and this one are both whole, someone new to the roster was hired.
comparable AS (
    SELECT current_district_id, school_year + 1 AS school_year
    FROM core.district_years
    JOIN current_districts USING (district_id, school_year)
    SEMI JOIN whole_rosters USING (current_district_id, school_year)
    GROUP BY ALL
    HAVING bool_and(next_report = 'complete')
),
stayers AS (
    SELECT person, school_year, bool_or(s.next_id NOTNULL) AS kept_school
    FROM school_moves
    LEFT JOIN school_successors AS s USING (district_id, school_id, school_year, next_district_id, next_id)
    GROUP BY ALL
)
SELECT
    c.person, c.school_year, c.title, c.race, c.licence, a.subject,
    CASE WHEN comparable.school_year NOTNULL THEN NOT stayed_on END AS is_hire,
    CASE WHEN next_year IN ('continues', 'succeeded') THEN if(outcome = 'stayed', NOT kept_school, true) END AS left_school,
    -- The rosters settle a move or a change of role. Of those who are gone, they cannot say why.
    CASE
        WHEN outcome IN ('moved', 'switched') THEN outcome
        WHEN outcome = 'left' THEN coalesce(
            reason, if(career_year >= $late_career_from OR age >= $retiring_age, 'retired', 'left')
        )
    END AS destination,
    outcome = 'left' AND reason IS NULL AS is_by_rule
FROM careers AS c
JOIN (SELECT person, school_year, career_year FROM career_years) USING (person, school_year)
JOIN (SELECT person, school_year, age FROM predictors) USING (person, school_year)
LEFT JOIN stayers USING (person, school_year)
LEFT JOIN exit_reasons USING (person, district_id, school_year)
LEFT JOIN (SELECT district_id, school_id, school_year, next_year FROM core.school_years) USING (district_id, school_id, school_year)
LEFT JOIN comparable USING (current_district_id, school_year)
LEFT JOIN areas AS a
    ON a.title IS NOT DISTINCT FROM c.title AND a.role IS NOT DISTINCT FROM c.role AND a.is_special = c.is_special;

-- A group that is typed in several ways goes by its commonest.
CREATE OR REPLACE TEMP TABLE group_spellings AS
SELECT kind, written, arg_min(written, (-row_count, written)) OVER (PARTITION BY kind, rtrim(lower(written), '.')) AS usual
FROM (SELECT kind, written, count(*) AS row_count FROM (UNPIVOT details ON race, licence INTO NAME kind VALUE written) GROUP BY ALL);

CREATE OR REPLACE TEMP VIEW new_teacher_details AS
SELECT
    teacher_key, school_year, subject, r.usual AS race, l.usual AS licence, is_hire, left_school, destination, is_by_rule
FROM details
JOIN people USING (person)
LEFT JOIN (FROM group_spellings WHERE kind = 'race') AS r ON r.written = race
LEFT JOIN (FROM group_spellings WHERE kind = 'licence') AS l ON l.written = licence;

INSERT INTO core.subject_titles
SELECT title, subject, count(*) AS teachers
FROM details
WHERE school_year = (SELECT max(school_year) FROM years) AND subject NOTNULL
GROUP BY ALL
ORDER BY subject, teachers DESC, title;

DROP TABLE school_moves;
DROP TABLE school_posts;
