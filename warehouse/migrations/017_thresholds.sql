-- The thresholds that each run used, and θ's cautions as columns.

ALTER TABLE history.runs ADD thresholds JSON;
COMMENT ON COLUMN history.runs.thresholds IS 'The fixed marks that its verdicts and findings turned on. Null before schema 17.';

ALTER TABLE history.joint_fit ADD rests_on_tail BOOLEAN;
ALTER TABLE history.joint_fit ADD has_few_exits BOOLEAN;
COMMENT ON COLUMN history.joint_fit.rests_on_tail IS 'Whether θ rests largely on careers longer than the records can follow.';
COMMENT ON COLUMN history.joint_fit.has_few_exits IS 'Whether there are so few exits that θ tends to come out too near zero.';
UPDATE history.joint_fit
SET rests_on_tail = contains(joint_message, 'assumed tail'), has_few_exits = contains(joint_message, 'few exits')
FROM history.runs
WHERE runs.run_id = joint_fit.run_id;
