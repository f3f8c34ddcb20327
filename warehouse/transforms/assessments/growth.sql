-- One row per teacher with tested students in one school year (core.classrooms). Years are taken in order,
-- which bounds the memory needed.

CREATE OR REPLACE TEMP TABLE score_links AS
SELECT course, student, test, staff, score, max(weight) AS weight, count(*) AS copies
FROM score_rows JOIN tests USING (test)
WHERE school_year = $year
GROUP BY course, student, test, staff, score;

-- Extracts do not say which sitting came first, and the best of several would flatter those who resit. So
-- a student has the mean of their different scores, in the highest grade that they were tested in.
CREATE OR REPLACE TEMP TABLE student_scores AS
WITH sittings AS (SELECT DISTINCT course, student, test, score FROM score_links),
graded AS (
    SELECT course, student, test, exact_wide_sum(score) / count(*) AS score, count(*) AS sittings
    FROM sittings
    GROUP BY ALL
)
SELECT course, student, max(test) AS test, arg_max(score, test) AS score, sum(sittings) > 1 AS is_retested
FROM graded
GROUP BY course, student;

CREATE OR REPLACE TEMP TABLE test_scales AS
WITH counts AS (SELECT test, score, count(*) AS n FROM student_scores GROUP BY ALL),
means AS (
    SELECT test, sum(n) AS students, exact_wide_sum(n * score) / sum(n) AS mean
    FROM counts
    GROUP BY test
    HAVING sum(n) >= $least_students AND count(*) > 1
)
SELECT test, students, mean, sqrt(exact_wide_sum(n * (score - mean) ** 2) / (students - 1)) AS sd
FROM counts JOIN means USING (test)
GROUP BY test, students, mean
HAVING sd > 0;

CREATE OR REPLACE TEMP TABLE standard_scores AS
SELECT s.course, s.student, s.test, (s.score - mean) / sd AS z, prior.z AS prior_z
FROM student_scores AS s
JOIN test_scales USING (test)
LEFT JOIN prior_scores AS prior
    ON prior.course = s.course AND prior.student = s.student AND prior.school_year = $year - 1;

-- Growth is the residual from the least-squares line of z on the prior year's z, within each test.
CREATE OR REPLACE TEMP TABLE prior_lines AS
WITH moments AS (
    SELECT
        test,
        exact_sum(prior_z) / count(*) AS prior_mean,
        exact_sum(z) / count(*) AS z_mean,
        exact_sum(prior_z * prior_z) / count(*) - prior_mean ** 2 AS prior_variance,
        exact_sum(prior_z * z) / count(*) - prior_mean * z_mean AS covariance
    FROM standard_scores
    WHERE prior_z IS NOT NULL
    GROUP BY test
    HAVING count(*) >= $least_students
)
SELECT test, prior_mean, z_mean, covariance / prior_variance AS slope
FROM moments
WHERE prior_variance > 1e-6;

-- A student counts at most once in a subject: weights that add to more than 1 are scaled down.
CREATE OR REPLACE TEMP TABLE student_teachers AS
WITH shares AS (
    SELECT course, student, staff, coalesce(max(weight), 1) AS weight, max(weight) IS NOT NULL AS is_given
    FROM score_links
    WHERE staff IS NOT NULL
    GROUP BY course, student, staff
),
totals AS (
    SELECT
        course, student, exact_sum(weight) AS total, bool_or(is_given) AS is_given,
        bool_or(staff >= 0 AND weight > 0) AS has_teacher
    FROM shares
    GROUP BY course, student
)
SELECT
    course, student, staff, weight / greatest(total, 1) AS weight, has_teacher,
    totals.is_given AND total > 1.02 AS is_overweighted
FROM shares JOIN totals USING (course, student);

INSERT INTO core.classrooms
WITH growths AS (
    SELECT staff, weight, z - z_mean - slope * (prior_z - prior_mean) AS growth
    FROM student_teachers JOIN standard_scores USING (course, student) JOIN prior_lines USING (test)
    WHERE staff >= 0 AND weight > 1e-6 AND prior_z IS NOT NULL
)
SELECT
    staff AS teacher,
    $year AS school_year,
    exact_sum(weight) AS students,
    exact_sum(weight * growth) / students AS mean,
    greatest(exact_sum(weight * growth * growth) - students * mean ** 2, 0) AS sum_squares
FROM growths
GROUP BY staff
ORDER BY staff;

INSERT INTO core.assessment_scales
SELECT school_year, subject, grade, students, mean, sd, slope
FROM test_scales JOIN tests USING (test) LEFT JOIN prior_lines USING (test)
ORDER BY test;

CREATE OR REPLACE TEMP TABLE link_counts AS
WITH taught AS (SELECT DISTINCT course, student, is_overweighted FROM student_teachers WHERE has_teacher)
SELECT
    count(*) AS scores,
    count(taught.student) AS with_teacher,
    count(prior_z) AS with_prior,
    count(taught.student) FILTER (prior_z IS NOT NULL AND slope IS NOT NULL) AS used,
    count(*) FILTER (is_overweighted) AS overweighted
FROM standard_scores LEFT JOIN taught USING (course, student) LEFT JOIN prior_lines USING (test);

INSERT INTO core.assessment_links
SELECT
    $year,
    (SELECT sum(n) FROM score_counts WHERE school_year = $year),
    scores,
    with_teacher / nullif(scores, 0),
    with_prior / nullif(scores, 0),
    used / nullif(scores, 0)
FROM link_counts;

INSERT INTO score_faults
SELECT
    $year,
    (SELECT sum(copies - 1) FROM score_links WHERE staff IS DISTINCT FROM -1),
    (SELECT count(*) FROM student_scores WHERE is_retested),
    overweighted,
    (SELECT count(*) FROM student_scores) - scores,
    scores - with_teacher - (
        SELECT count(*) FROM student_teachers SEMI JOIN standard_scores USING (course, student)
        WHERE staff = -1 AND NOT has_teacher
    )
FROM link_counts;

CREATE OR REPLACE TEMP TABLE prior_scores AS
SELECT course, student, $year AS school_year, z FROM standard_scores;
