-- One row per district and other district with which it exchanged teachers in the last $years years.

INSERT INTO history.district_exchanges BY NAME
WITH moves AS (
    SELECT a.current_district_id AS origin, b.current_district_id AS target, count(*) AS teachers
    FROM core.teacher_years AS a
    JOIN core.teacher_years AS b ON b.teacher_key = a.teacher_key AND b.school_year = a.school_year + 1
    WHERE a.outcome = 'moved' AND origin <> target
        AND a.school_year > (SELECT max(school_year) FROM core.teacher_years WHERE is_exit NOTNULL) - $years
    GROUP BY ALL
)
SELECT $run_id AS run_id, district_id, partner_id, sum(lost) AS lost, sum(gained) AS gained
FROM (
    SELECT origin AS district_id, target AS partner_id, teachers AS lost, 0 AS gained FROM moves
    UNION ALL
    SELECT target, origin, 0, teachers FROM moves
)
GROUP BY ALL
ORDER BY district_id, lost DESC, partner_id;
