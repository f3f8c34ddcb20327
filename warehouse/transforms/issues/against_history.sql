-- One row of `unlikely` per year that is far outside the state's own earlier ones, overall or for a group of teachers.
--
-- A bad year has more leavers, and hires to replace them. A roster that lacks people has more leavers and fewer teachers.
-- A district whose staff fell sharply has an issue of its own, and is left out.

CREATE OR REPLACE TEMP VIEW sound_years AS
SELECT DISTINCT current_district_id, school_year
FROM district_evidence
JOIN core.district_years USING (district_id, school_year)
JOIN current_districts USING (district_id, school_year)
QUALIFY bool_and(next_report = 'complete' AND NOT is_sharp_drop) OVER (PARTITION BY current_district_id, school_year);

CREATE OR REPLACE TEMP TABLE group_years AS
WITH described AS (
    SELECT
        current_district_id, school_year, outcome, is_hire, later.person NOTNULL AS is_back,
        '' AS "all",
        if(o.school_id IS NULL, 'no school', 'a school') AS school,
        CASE
            WHEN o.experience IS NULL THEN 'no experience given'
            WHEN o.experience < 3 THEN 'under 3 years of experience'
            WHEN o.experience < 10 THEN '3 to 9 years of experience'
            WHEN o.experience < 25 THEN '10 to 24 years of experience'
            ELSE '25 or more years of experience'
        END AS experience,
        CASE WHEN o.fte IS NULL THEN 'no FTE' WHEN o.fte < 0.9 THEN 'part-time posts' ELSE 'full-time posts' END AS fte,
        if(coalesce(o.salary, 0) = 0, 'no salary', 'a salary') AS salary,
        if(o.birth_year IS NULL, 'no year of birth', 'a year of birth') AS birth_year,
        coalesce('the role "' || o.role || '"', 'no role') AS role,
        coalesce('a subject in "' || d.subject || '"', 'no subject') AS subject,
        coalesce('the licence "' || d.licence || '"', 'no licence given') AS licence
    FROM outcomes AS o
    JOIN people USING (person)
    JOIN core.teacher_details AS d USING (teacher_key, school_year)
    LEFT JOIN (SELECT person, school_year - 2 AS school_year, current_district_id FROM outcomes) AS later
        USING (person, school_year, current_district_id)
),
counted AS (
    SELECT
        current_district_id, school_year, coalesce("all", school, experience, fte, salary, birth_year, role, subject, licence) AS "group",
        count(*) AS teachers,
        count(*) FILTER (outcome <> 'stayed') AS gone,
        count(*) FILTER (outcome <> 'stayed' AND is_back) AS back,
        count(*) FILTER (is_hire) AS hires
    FROM described
    GROUP BY current_district_id, school_year, GROUPING SETS ("all", school, experience, fte, salary, birth_year, role, subject, licence)
)
SELECT
    school_year, "group", sum(this.teachers) AS teachers, sum(this.gone) AS gone, sum(this.back) AS back,
    coalesce(sum(next.teachers), 0) AS next_teachers, coalesce(sum(next.hires), 0) AS hires
FROM counted AS this
FULL JOIN (SELECT * REPLACE (school_year - 1 AS school_year) FROM counted) AS next USING (current_district_id, school_year, "group")
SEMI JOIN sound_years USING (current_district_id, school_year)
GROUP BY ALL
HAVING sum(this.teachers) > 0;

CREATE OR REPLACE TEMP TABLE odd_years AS
WITH rates AS (
    SELECT
        *, gone / teachers AS rate, teachers - next_teachers AS fall,
        median(gone / teachers) OVER earlier AS usual, sum(teachers) OVER earlier AS usual_teachers,
        median(hires / teachers) OVER earlier AS usual_hiring,
        max(teachers) FILTER ("group" = '') OVER year AS everyone,
        (max(gone) FILTER ("group" = '') OVER year - gone) / nullif(everyone - teachers, 0) AS others
    FROM group_years
    WINDOW year AS (PARTITION BY school_year), earlier AS (PARTITION BY "group" ORDER BY school_year ROWS BETWEEN 5 PRECEDING AND 1 PRECEDING)
),
compared AS (
    SELECT
        *,
        -- A first year has only the fall in its teachers to go by.
        if("group" = '', coalesce(usual, hires / teachers), greatest(usual, others)) AS expected,
        gone - expected * teachers AS excess,
        excess / sqrt(greatest(expected * (1 - expected), 0.03) * teachers * (1 + teachers / coalesce(usual_teachers, teachers))) AS z,
        fall >= 0.5 * excess AS is_unfilled
    FROM rates
),
overall AS (
    SELECT *, 'exits_jump' AS code
    FROM compared
    WHERE "group" = '' AND z >= 4 AND excess >= 15 AND CASE
        WHEN usual IS NULL THEN rate >= expected + 0.08
        WHEN is_unfilled THEN rate >= greatest(expected + 0.04, 1.4 * expected)
        ELSE rate >= greatest(expected + 0.1, 2 * expected)
    END
),
-- Of groups that are much the same people, the one that lost the largest share speaks.
by_group AS (
    SELECT *, 'group_missing' AS code
    FROM compared
    WHERE "group" <> '' AND others NOTNULL AND z >= 5 AND rate >= expected + 0.3 AND is_unfilled AND excess >= greatest(8, 0.005 * everyone)
    QUALIFY row_number() OVER (PARTITION BY school_year ORDER BY z DESC, "group") = 1
)
FROM overall
UNION ALL
FROM by_group
UNION ALL
SELECT *, 'few_hires' FROM compared
WHERE "group" = '' AND usual_hiring * teachers >= 30 AND hires < 0.2 * usual_hiring * teachers AND fall >= 0.04 * teachers;

CREATE OR REPLACE TEMP VIEW odd_messages AS
SELECT
    code, school_year + 1 AS school_year, NULL AS district_id, if(code = 'few_hires', fall, round(excess)) AS row_count,
    CASE code
        WHEN 'few_hires' THEN format(
            'The {} roster has {:,} new teachers, where the state''s earlier years would give {:,}. It may have been drawn before the '
            'year''s hires were entered. Export it again.', school_year + 1, hires, round(usual_hiring * teachers)::BIGINT
        )
        WHEN 'group_missing' THEN format(
            'Of the {:,} teachers of {} with {}, {:,} are gone in {}, against {:.0f}% of the others. The {} roster may be incomplete, or '
            'leave such people out. Compare the two exports, and check teacher_roles and leave_out under [hr].',
            teachers, school_year, "group", gone, school_year + 1, 100 * others, school_year + 1
        )
        ELSE format(
            'Of {:,} teachers of {}, {:.0f}% are gone from their district in {}{}, and their number goes to {:,}. {}',
            teachers, school_year, 100 * rate, school_year + 1,
            if(usual IS NULL, '', format(', far outside the {:.0f}% of the state''s earlier years', 100 * usual)), next_teachers,
            if(
                is_unfilled, 'The later roster may be short, as when a copy stops early or a filter was left on. Export it again.',
                'Ids of staff or districts may have changed. Export both years with the same ids.'
            )
        )
    END AS message,
    -- Those whom a roster left out are back in the next. If they are not, the year was real.
    school_year + 2 <= (SELECT max(school_year) FROM years) AND (code = 'few_hires' OR (is_unfilled AND back < excess / 3)) AS has_lasted
FROM odd_years;

CREATE OR REPLACE TEMP TABLE unlikely AS SELECT * EXCLUDE (has_lasted) REPLACE (district_id::VARCHAR AS district_id) FROM odd_messages WHERE NOT has_lasted;
INSERT INTO core.data_issues
SELECT 'info', code, school_year, NULL, NULL, row_count, split_part(message, '. ', 1) || '. Later rosters bear it out.'
FROM odd_messages
WHERE has_lasted;

-- A leaver and a newcomer are twins if they agree on district, school, dates and a year's more experience. Twins by chance are
-- counted with the newcomers made two years older and two younger.
INSERT INTO unlikely
WITH arrivals AS (SELECT person, min(school_year) AS school_year FROM posts GROUP BY person),
traits AS (
    SELECT
        person, school_year, district_id, outcome, hire_date, birth_year, floor(experience)::INTEGER AS experience,
        coalesce(school_id, '') AS school_id
    FROM outcomes
    WHERE coalesce(experience, birth_year, year(hire_date)) NOTNULL
),
gone AS (SELECT * EXCLUDE (person, outcome), count(*) AS leavers FROM traits WHERE outcome = 'left' GROUP BY ALL),
come AS (
    SELECT
        school_year - 1 AS school_year, district_id, school_id, shift, hire_date + 365 * shift AS hire_date, birth_year + shift AS birth_year,
        experience - 1 + shift AS experience, count(*) AS newcomers
    FROM traits
    SEMI JOIN arrivals USING (person, school_year)
    CROSS JOIN (VALUES (0), (-2), (2)) AS shifts (shift)
    -- Nearly every beginner has a twin of some kind.
    WHERE coalesce(experience >= 4, true)
    GROUP BY ALL
),
twins AS (
    SELECT g.school_year, g.district_id, sum(least(leavers, newcomers) * if(shift = 0, 1, -0.5)) AS twins, sum(least(leavers, newcomers)) FILTER (shift <> 0) / 2 AS by_chance
    FROM gone AS g
    JOIN come AS c USING (school_year, district_id, school_id)
    WHERE c.experience IS NOT DISTINCT FROM g.experience AND c.birth_year IS NOT DISTINCT FROM g.birth_year
        AND c.hire_date IS NOT DISTINCT FROM g.hire_date
    GROUP BY GROUPING SETS ((g.school_year), (g.school_year, g.district_id))
),
sizes AS (
    SELECT school_year, district_id, count(*) AS teachers, count(*) FILTER (outcome = 'left') AS leavers
    FROM outcomes
    WHERE outcome <> 'unknown'
    GROUP BY GROUPING SETS ((school_year), (school_year, district_id))
),
found AS (
    SELECT s.*, round(twins)::BIGINT AS twins
    FROM twins AS t
    JOIN sizes AS s ON s.school_year = t.school_year AND s.district_id IS NOT DISTINCT FROM t.district_id
    WHERE twins >= greatest(10, 4 * sqrt(coalesce(by_chance, 0)), 0.25 * leavers, if(s.district_id IS NULL, 0.03, 0.08) * teachers)
)
SELECT 'ids_reissued', school_year + 1, district_id, twins, format(
    'Of the {:,} teachers of {} in {} who are in no roster of {}, at least {:,} have a twin among its new ids: the same school, and '
    'experience or dates to match. Their ids may have changed, and they count as leavers and as hires. Export both years with the same ids.',
    leavers, school_year, place(district_id), school_year + 1, twins
)
FROM found
WHERE district_id IS NULL OR school_year NOT IN (SELECT school_year FROM found WHERE district_id IS NULL);

-- Few of the staff teach, or many have a role that is the name of a subject or a grade.
INSERT INTO unlikely
WITH counted AS (
    SELECT
        role, coalesce(teaches, false) AS teaches, sum(row_count) AS people,
        list_contains($subject_roles::VARCHAR[], role) AND NOT is_excluded_role(role) AS is_subject
    FROM roles
    WHERE role NOTNULL AND school_year = (SELECT max(school_year) FROM years)
    GROUP BY role, teaches
),
totals AS (
    SELECT
        sum(people) AS staff, sum(people) FILTER (teaches) AS teachers,
        coalesce(sum(people) FILTER (is_subject AND NOT teaches), 0) AS in_subjects,
        list(format('"{}" ({:,})', role, people) ORDER BY is_subject DESC, people DESC, role) FILTER (NOT teaches)[:8] AS left_out,
        list(role ORDER BY teaches DESC, people DESC, role) FILTER (teaches OR is_subject) AS likely
    FROM counted
)
SELECT 'few_teachers', (SELECT max(school_year) FROM years), NULL, staff - teachers, format(
    'Only {:,} of the {:,} rows of the latest roster count as teaching. The roles left out include {}. If any of them teach, set in '
    'smel.toml, under [hr]:  teacher_roles = {}', teachers, staff, array_to_string(left_out, ', '),
    if(in_subjects > 0 AND len(likely) <= 40, replace(to_json(likely), '","', '", "'), '["*Teacher", "Its role"]')
)
FROM totals
WHERE staff >= 30 AND (teachers < 0.2 * staff OR (in_subjects >= greatest(5, 0.1 * teachers) AND NOT $are_roles_stated));
