-- No new rows. A teacher goes by the key of their first spelling, which may have gone with the early years. Their
-- stored scores follow them from `former_keys` to the new one, or nothing would lead to those scores again.

UPDATE history.teacher_scores
SET teacher_key = moved.new_key
FROM (
    SELECT former.teacher_key AS old_key, min(present.teacher_key) AS new_key
    FROM former_keys AS former
    JOIN core.staff_keys AS present USING (staff_key)
    GROUP BY old_key
    HAVING bool_and(present.teacher_key <> former.teacher_key)
) AS moved
WHERE teacher_key = moved.old_key;
