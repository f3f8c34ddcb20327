-- No new rows: the loads of the kind $kind, and their problems, as they stand once rows have been forgotten.

UPDATE raw.load_log
SET school_years = coalesce(years, []), status = if(years IS NULL, 'forgotten', 'active')
FROM (
    SELECT load_id, list(school_year ORDER BY school_year) FILTER (school_year IS NOT NULL) AS years
    FROM raw.loads
    LEFT JOIN (SELECT DISTINCT load_id, school_year FROM {table}) USING (load_id)
    WHERE kind = $kind AND status = 'active'
    GROUP BY load_id
) AS kept
WHERE kept.load_id = load_log.load_id;

DELETE FROM raw.problems WHERE school_year < $before AND load_id IN (SELECT load_id FROM raw.loads WHERE kind = $kind);
