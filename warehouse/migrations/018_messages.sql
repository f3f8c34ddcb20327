-- Each district's message, and the counts and events that its first page prints.

CREATE TABLE history.district_messages (
    run_id VARCHAR NOT NULL,
    district_id VARCHAR,
    verdict VARCHAR,
    record VARCHAR,
    gap_lies_in VARCHAR,
    concern VARCHAR,
    sign VARCHAR,
    has_schools_behind BOOLEAN,
    has_subjects_behind BOOLEAN,
    years_since_layoff INTEGER,
    is_calm BOOLEAN,
    is_advice_bound BOOLEAN
);
COMMENT ON TABLE history.district_messages IS 'One row per district: what its brief, its email and the explorer tell it, decided once from all of its facts.';
COMMENT ON COLUMN history.district_messages.run_id IS 'The run.';
COMMENT ON COLUMN history.district_messages.district_id IS 'The district.';
COMMENT ON COLUMN history.district_messages.verdict IS 'Its standing, with similar parted into probably_worse, poor_record, typical and probably_better. Null where the run has no standings.';
COMMENT ON COLUMN history.district_messages.record IS 'Its recent exits as they stand: far_worse than its peers'', a bad_year last year, high against the state''s, no_worse than the state''s, or ordinary.';
COMMENT ON COLUMN history.district_messages.gap_lies_in IS 'For worse and probably_worse: peers if they share at least half of its gap to the median, and otherwise own.';
COMMENT ON COLUMN history.district_messages.concern IS 'The topic in district_findings that is worse with the most leavers at stake. Null if none is worse.';
COMMENT ON COLUMN history.district_messages.sign IS 'For worse and probably_worse with no concern or layoff: the topic whose plain figures add most to its exits. It is not tested.';
COMMENT ON COLUMN history.district_messages.has_schools_behind IS 'Whether any of its schools is worse, against the district or the state.';
COMMENT ON COLUMN history.district_messages.has_subjects_behind IS 'Whether any of its subjects is worse, against the district or the state.';
COMMENT ON COLUMN history.district_messages.years_since_layoff IS '0 if the latest roster shows a layoff, 1 if the one before did, and so on. Null if its record has none.';
COMMENT ON COLUMN history.district_messages.is_calm IS 'Whether nothing gives cause for concern. Only then is it told to keep to its course.';
COMMENT ON COLUMN history.district_messages.is_advice_bound IS 'Whether its advice was chosen from this message. False for an earlier release''s run, whose message came with its new briefs.';

CREATE TABLE history.brief_events (
    run_id VARCHAR NOT NULL,
    district_id VARCHAR,
    code VARCHAR,
    school_year INTEGER,
    is_serious BOOLEAN,
    is_stated BOOLEAN,
    former_name VARCHAR,
    teachers INTEGER,
    leavers INTEGER
);
COMMENT ON TABLE history.brief_events IS 'One row per layoff, reorganisation, year set aside or serious fault that a district''s brief opens with.';
COMMENT ON COLUMN history.brief_events.run_id IS 'The run.';
COMMENT ON COLUMN history.brief_events.district_id IS 'The district, by the id that it has now.';
COMMENT ON COLUMN history.brief_events.code IS 'As in data_issues, or district_new for one that the earliest roster lacks.';
COMMENT ON COLUMN history.brief_events.school_year IS 'The year of the roster that first shows it. Null if it is of no one year.';
COMMENT ON COLUMN history.brief_events.is_serious IS 'Whether its severity is serious.';
COMMENT ON COLUMN history.brief_events.is_stated IS 'Whether the agency has stated or confirmed it in its settings.';
COMMENT ON COLUMN history.brief_events.former_name IS 'The district that it befell, if that has since become part of this one.';
COMMENT ON COLUMN history.brief_events.teachers IS 'For a layoff, the teachers of the year before. Null if withheld, or if under a quarter of them left.';
COMMENT ON COLUMN history.brief_events.leavers IS 'Those of them who left.';

CREATE TABLE history.brief_leavers (
    run_id VARCHAR NOT NULL,
    district_id VARCHAR,
    question VARCHAR,
    part VARCHAR,
    position INTEGER,
    leavers INTEGER
);
COMMENT ON TABLE history.brief_leavers IS 'One row per district, question and part: who left in the years of brief_trends and where they went, as briefs may print it.';
COMMENT ON COLUMN history.brief_leavers.run_id IS 'The run.';
COMMENT ON COLUMN history.brief_leavers.district_id IS 'The district.';
COMMENT ON COLUMN history.brief_leavers.question IS 'who or where. The parts of each add up to all its leavers.';
COMMENT ON COLUMN history.brief_leavers.part IS 'For who: 1-3, 4-24 or 25+, in career years. For where: moved, switched or left. For either, rest holds the parts that are withheld.';
COMMENT ON COLUMN history.brief_leavers.position IS 'Its place in the order of its question.';
COMMENT ON COLUMN history.brief_leavers.leavers IS 'Exits, of which there are at least three.';

ALTER TABLE history.brief_trends ADD teachers INTEGER;
ALTER TABLE history.brief_trends ADD leavers INTEGER;
ALTER TABLE history.brief_trends ADD hired INTEGER;
COMMENT ON COLUMN history.brief_trends.teachers IS 'That year''s teachers whose outcome is known.';
COMMENT ON COLUMN history.brief_trends.leavers IS 'Those of them who had left by the next year.';
COMMENT ON COLUMN history.brief_trends.hired IS 'The next year''s teachers who were new to their district.';

ALTER TABLE history.brief_changes ADD previous_standing VARCHAR;
ALTER TABLE history.brief_changes ADD was_priority BOOLEAN;
ALTER TABLE history.brief_changes ADD previous_staff_retention_3y DOUBLE;
COMMENT ON COLUMN history.brief_changes.previous_standing IS 'Its standing in that previous run.';
COMMENT ON COLUMN history.brief_changes.was_priority IS 'Whether it was to be called first in that run.';
COMMENT ON COLUMN history.brief_changes.previous_staff_retention_3y IS 'Its staff_retention_3y in that run.';

ALTER TABLE history.district_findings ADD share_paying_more DOUBLE;
ALTER TABLE history.brief_findings ADD share_paying_more DOUBLE;
COMMENT ON COLUMN history.district_findings.share_paying_more IS 'For pay: the share of the state''s districts whose pay_gap is higher.';
COMMENT ON COLUMN history.brief_findings.share_paying_more IS 'As in district_findings.';

ALTER TABLE history.recommendations ADD yearly_cost DOUBLE;
COMMENT ON COLUMN history.recommendations.yearly_cost IS 'Dollars in its first year: one instalment of commitment, or all of it for new hires, who are paid for in advance.';
UPDATE history.recommendations AS advice
SET yearly_cost = commitment / if(audience = 'new_hires', 1, advice.years)
FROM history.interventions
WHERE interventions.run_id = advice.run_id AND interventions.intervention = advice.intervention;
