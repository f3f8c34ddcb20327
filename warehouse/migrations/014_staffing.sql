-- Hires, destinations, schools, subjects and gaps between groups.

ALTER TABLE raw.staff ADD race VARCHAR;
ALTER TABLE raw.staff ADD school_name VARCHAR;
ALTER TABLE raw.staff ADD exit_reason VARCHAR;
COMMENT ON COLUMN raw.staff.race IS 'Race or ethnicity, as the row gives it.';
COMMENT ON COLUMN raw.staff.school_name IS 'The school''s name.';
COMMENT ON COLUMN raw.staff.exit_reason IS 'What the reason for leaving comes to: retired, moved, switched or left. Its words are not kept.';

CREATE TABLE raw.schools (
    load_id INTEGER NOT NULL,
    school_year INTEGER,
    district_id VARCHAR NOT NULL,
    school_id VARCHAR NOT NULL,
    school_name VARCHAR,
    poverty DOUBLE,
    enrollment DOUBLE
);

CREATE TABLE core.school_years (
    district_id VARCHAR,
    school_id VARCHAR,
    school_year INTEGER,
    school_name VARCHAR,
    teachers INTEGER,
    next_year VARCHAR,
    current_district_id VARCHAR,
    current_school_id VARCHAR,
    poverty DOUBLE,
    poverty_quarter INTEGER,
    enrollment INTEGER
);
COMMENT ON TABLE core.school_years IS 'One row per school and school year in which it had teachers: what became of it.';
COMMENT ON COLUMN core.school_years.district_id IS 'The district, by the id it had that year.';
COMMENT ON COLUMN core.school_years.school_id IS 'The school, by the id it had that year.';
COMMENT ON COLUMN core.school_years.school_year IS 'The school year, named by its spring.';
COMMENT ON COLUMN core.school_years.school_name IS 'From the list of schools, else the roster, else the id.';
COMMENT ON COLUMN core.school_years.teachers IS 'Teachers whose main post is there.';
COMMENT ON COLUMN core.school_years.next_year IS 'continues; succeeded, if its staff went on together under other ids; closed, if it is gone and they did not; or unknown.';
COMMENT ON COLUMN core.school_years.current_district_id IS 'The district''s id in the latest year.';
COMMENT ON COLUMN core.school_years.current_school_id IS 'The id in the latest year of the school or its main successor. Null if it has none.';
COMMENT ON COLUMN core.school_years.poverty IS 'The share of students from low-income homes: from that year''s list, else the nearest.';
COMMENT ON COLUMN core.school_years.poverty_quarter IS '1 for the least poor quarter of that year''s schools, to 4 for the poorest.';
COMMENT ON COLUMN core.school_years.enrollment IS 'Students.';

CREATE TABLE core.teacher_details (
    teacher_key VARCHAR,
    school_year INTEGER,
    subject VARCHAR,
    race VARCHAR,
    licence VARCHAR,
    is_hire BOOLEAN,
    left_school BOOLEAN,
    destination VARCHAR,
    is_by_rule BOOLEAN
);
COMMENT ON TABLE core.teacher_details IS 'One row per row of teacher_years: the post''s shortage area, how the teacher came to it, and where they went.';
COMMENT ON COLUMN core.teacher_details.teacher_key IS 'A keyed hash of the staff id, the same in every year.';
COMMENT ON COLUMN core.teacher_details.school_year IS 'The school year, named by its spring.';
COMMENT ON COLUMN core.teacher_details.subject IS 'The shortage area. Other if the title fell into none, and null if the extracts give no subjects.';
COMMENT ON COLUMN core.teacher_details.race IS 'Race or ethnicity, as last given.';
COMMENT ON COLUMN core.teacher_details.licence IS 'The kind of licence.';
COMMENT ON COLUMN core.teacher_details.is_hire IS 'Whether they did not teach in this district last year. Null if last year''s extract cannot tell.';
COMMENT ON COLUMN core.teacher_details.left_school IS 'Whether they no longer teach in this school, or its successor, a year later. Null if that is unknown, or the school closed.';
COMMENT ON COLUMN core.teacher_details.destination IS 'Where a leaver from the district went: moved, switched, retired or left.';
COMMENT ON COLUMN core.teacher_details.is_by_rule IS 'Whether retired was told from left by age or career year, for want of an exit_reason.';

CREATE TABLE core.subject_titles (
    title VARCHAR,
    subject VARCHAR,
    teachers INTEGER
);
COMMENT ON TABLE core.subject_titles IS 'One row per assignment title of today''s teachers, with the shortage area that it falls into.';
COMMENT ON COLUMN core.subject_titles.title IS 'The title, as the roster gives it. Null for teachers with none.';
COMMENT ON COLUMN core.subject_titles.subject IS 'The shortage area. Other if it fell into none.';
COMMENT ON COLUMN core.subject_titles.teachers IS 'Today''s teachers with that title in that area.';

CREATE TABLE core.enrollment_projections (
    district_id VARCHAR,
    school_year INTEGER,
    enrollment DOUBLE
);
COMMENT ON TABLE core.enrollment_projections IS 'One row per district and school year after the latest roster for which the list of districts gives enrollment.';
COMMENT ON COLUMN core.enrollment_projections.district_id IS 'The district''s id.';
COMMENT ON COLUMN core.enrollment_projections.school_year IS 'The school year, named by its spring.';
COMMENT ON COLUMN core.enrollment_projections.enrollment IS 'The students that the agency expects.';

CREATE TABLE history.hiring_forecast (
    run_id VARCHAR,
    district_id VARCHAR,
    subject VARCHAR,
    horizon INTEGER,
    school_year INTEGER,
    hires DOUBLE,
    hires_lo INTEGER,
    hires_hi INTEGER,
    leavers DOUBLE,
    posts_change DOUBLE,
    is_projected BOOLEAN
);
COMMENT ON TABLE history.hiring_forecast IS 'One row per district, subject and year ahead: the teachers that it must hire.';
COMMENT ON COLUMN history.hiring_forecast.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.hiring_forecast.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.hiring_forecast.subject IS 'The shortage area, or all for the whole staff. The areas add up to all.';
COMMENT ON COLUMN history.hiring_forecast.horizon IS 'Years ahead: 1 to 3.';
COMMENT ON COLUMN history.hiring_forecast.school_year IS 'The school year for which they are hired.';
COMMENT ON COLUMN history.hiring_forecast.hires IS 'Teachers to hire for that year alone, from outside the district or from its other roles.';
COMMENT ON COLUMN history.hiring_forecast.hires_lo IS 'Lower end of the 95% interval of hires.';
COMMENT ON COLUMN history.hiring_forecast.hires_hi IS 'Upper end of the 95% interval of hires.';
COMMENT ON COLUMN history.hiring_forecast.leavers IS 'For all: those who leave the district just before, earlier hires among them.';
COMMENT ON COLUMN history.hiring_forecast.posts_change IS 'For all: the change in its number of teachers. With leavers, it adds up to hires.';
COMMENT ON COLUMN history.hiring_forecast.is_projected IS 'Whether the change follows the agency''s own projection of enrollment, and not the trend.';

CREATE TABLE history.region_hiring (
    run_id VARCHAR,
    region VARCHAR,
    subject VARCHAR,
    horizon INTEGER,
    school_year INTEGER,
    hires DOUBLE,
    hires_lo INTEGER,
    hires_hi INTEGER
);
COMMENT ON TABLE history.region_hiring IS 'One row per region, subject and year ahead: the sum of its districts'' hires, with the interval of that sum.';
COMMENT ON COLUMN history.region_hiring.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.region_hiring.region IS 'The region, from the list of districts. Null for districts with none.';
COMMENT ON COLUMN history.region_hiring.subject IS 'The shortage area, or all for the whole staff. The areas add up to all.';
COMMENT ON COLUMN history.region_hiring.horizon IS 'Years ahead: 1 to 3.';
COMMENT ON COLUMN history.region_hiring.school_year IS 'The school year for which they are hired.';
COMMENT ON COLUMN history.region_hiring.hires IS 'Teachers to hire for that year alone, from outside the district or from its other roles.';
COMMENT ON COLUMN history.region_hiring.hires_lo IS 'Lower end of the 95% interval of hires.';
COMMENT ON COLUMN history.region_hiring.hires_hi IS 'Upper end of the 95% interval of hires.';

CREATE TABLE history.state_hiring (
    run_id VARCHAR,
    subject VARCHAR,
    horizon INTEGER,
    school_year INTEGER,
    hires DOUBLE,
    hires_lo INTEGER,
    hires_hi INTEGER,
    movers DOUBLE,
    new_teachers DOUBLE,
    new_teachers_lo INTEGER,
    new_teachers_hi INTEGER
);
COMMENT ON TABLE history.state_hiring IS 'One row per subject and year ahead: the sum of all districts'' hires, and where they must come from.';
COMMENT ON COLUMN history.state_hiring.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.state_hiring.subject IS 'The shortage area, or all for the whole staff. The areas add up to all.';
COMMENT ON COLUMN history.state_hiring.horizon IS 'Years ahead: 1 to 3.';
COMMENT ON COLUMN history.state_hiring.school_year IS 'The school year for which they are hired.';
COMMENT ON COLUMN history.state_hiring.hires IS 'Teachers to hire for that year alone, from outside the district or from its other roles.';
COMMENT ON COLUMN history.state_hiring.hires_lo IS 'Lower end of the 95% interval of hires.';
COMMENT ON COLUMN history.state_hiring.hires_hi IS 'Upper end of the 95% interval of hires.';
COMMENT ON COLUMN history.state_hiring.movers IS 'Those of them who will come from teaching in another district.';
COMMENT ON COLUMN history.state_hiring.new_teachers IS 'The rest, whom the state must find anew: beginners, returners, and people from other states or roles.';
COMMENT ON COLUMN history.state_hiring.new_teachers_lo IS 'Lower end of the 95% interval of new_teachers.';
COMMENT ON COLUMN history.state_hiring.new_teachers_hi IS 'Upper end of the 95% interval of new_teachers.';

CREATE TABLE history.exit_forecast (
    run_id VARCHAR,
    district_id VARCHAR,
    destination VARCHAR,
    horizon INTEGER,
    leavers DOUBLE,
    leavers_lo INTEGER,
    leavers_hi INTEGER
);
COMMENT ON TABLE history.exit_forecast IS 'One row per district, destination and horizon: where today''s teachers will go.';
COMMENT ON COLUMN history.exit_forecast.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.exit_forecast.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.exit_forecast.destination IS 'moved (to another district), switched (to another role), retired, or left.';
COMMENT ON COLUMN history.exit_forecast.horizon IS 'Within so many years: 1 to 3.';
COMMENT ON COLUMN history.exit_forecast.leavers IS 'Teachers expected to go there. The destinations add up to leavers_1y at horizon 1, and to leavers_3y at 3.';
COMMENT ON COLUMN history.exit_forecast.leavers_lo IS 'Lower end of the 95% interval of leavers.';
COMMENT ON COLUMN history.exit_forecast.leavers_hi IS 'Upper end of the 95% interval of leavers.';

CREATE TABLE history.state_exit_forecast (
    run_id VARCHAR,
    destination VARCHAR,
    horizon INTEGER,
    leavers DOUBLE,
    leavers_lo INTEGER,
    leavers_hi INTEGER
);
COMMENT ON TABLE history.state_exit_forecast IS 'One row per destination and horizon: exit_forecast for the whole state.';
COMMENT ON COLUMN history.state_exit_forecast.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.state_exit_forecast.destination IS 'moved (to another district), switched (to another role), retired, or left.';
COMMENT ON COLUMN history.state_exit_forecast.horizon IS 'Within so many years: 1 to 3.';
COMMENT ON COLUMN history.state_exit_forecast.leavers IS 'Teachers expected to go there.';
COMMENT ON COLUMN history.state_exit_forecast.leavers_lo IS 'Lower end of the 95% interval of leavers.';
COMMENT ON COLUMN history.state_exit_forecast.leavers_hi IS 'Upper end of the 95% interval of leavers.';

CREATE TABLE history.district_exchanges (
    run_id VARCHAR,
    district_id VARCHAR,
    partner_id VARCHAR,
    lost INTEGER,
    gained INTEGER
);
COMMENT ON TABLE history.district_exchanges IS 'One row per district and other district with which it exchanged teachers in the last five years. Each pair is there both ways.';
COMMENT ON COLUMN history.district_exchanges.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.district_exchanges.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.district_exchanges.partner_id IS 'The other district.';
COMMENT ON COLUMN history.district_exchanges.lost IS 'Moves to the other district.';
COMMENT ON COLUMN history.district_exchanges.gained IS 'Moves from it.';

CREATE TABLE history.school_scores (
    run_id VARCHAR,
    district_id VARCHAR,
    school_id VARCHAR,
    school_name VARCHAR,
    teachers INTEGER,
    standing VARCHAR,
    district_standing VARCHAR,
    staff_retention_1y DOUBLE,
    staff_retention_1y_lo DOUBLE,
    staff_retention_1y_hi DOUBLE,
    staff_retention_3y DOUBLE,
    staff_retention_3y_lo DOUBLE,
    staff_retention_3y_hi DOUBLE,
    excess_leavers_3y DOUBLE,
    district_leavers_3y DOUBLE,
    is_focus BOOLEAN,
    poverty DOUBLE
);
COMMENT ON TABLE history.school_scores IS 'One row per school with teachers today. A move to another school counts as leaving.';
COMMENT ON COLUMN history.school_scores.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.school_scores.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.school_scores.school_id IS 'The school''s id.';
COMMENT ON COLUMN history.school_scores.school_name IS 'Its name, or its id if it has none.';
COMMENT ON COLUMN history.school_scores.teachers IS 'Today''s teachers whose main post is there.';
COMMENT ON COLUMN history.school_scores.standing IS 'Against the state''s median school, on staff_retention_3y: worse, similar or better. too_small under ten teachers.';
COMMENT ON COLUMN history.school_scores.district_standing IS 'The same against its own district''s schools, were they to have its staff.';
COMMENT ON COLUMN history.school_scores.staff_retention_1y IS 'The share of them expected to be teaching in that school a year on.';
COMMENT ON COLUMN history.school_scores.staff_retention_1y_lo IS 'Lower end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.school_scores.staff_retention_1y_hi IS 'Upper end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.school_scores.staff_retention_3y IS 'The same through each of the next three years.';
COMMENT ON COLUMN history.school_scores.staff_retention_3y_lo IS 'Lower end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.school_scores.staff_retention_3y_hi IS 'Upper end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.school_scores.excess_leavers_3y IS 'Teachers that it is expected to lose in three years beyond what its district''s schools would. Under 0, it keeps more.';
COMMENT ON COLUMN history.school_scores.district_leavers_3y IS 'The teachers beyond that who are expected to leave the district as well.';
COMMENT ON COLUMN history.school_scores.is_focus IS 'Whether it is one of the few schools that its district''s advice starts with.';
COMMENT ON COLUMN history.school_scores.poverty IS 'The share of students from low-income homes.';

CREATE TABLE history.subject_scores (
    run_id VARCHAR,
    district_id VARCHAR,
    subject VARCHAR,
    teachers INTEGER,
    standing VARCHAR,
    district_standing VARCHAR,
    staff_retention_1y DOUBLE,
    staff_retention_1y_lo DOUBLE,
    staff_retention_1y_hi DOUBLE,
    staff_retention_3y DOUBLE,
    staff_retention_3y_lo DOUBLE,
    staff_retention_3y_hi DOUBLE,
    excess_leavers_3y DOUBLE,
    is_focus BOOLEAN
);
COMMENT ON TABLE history.subject_scores IS 'One row per district and shortage area. A change of subject does not count as leaving.';
COMMENT ON COLUMN history.subject_scores.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.subject_scores.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.subject_scores.subject IS 'The shortage area.';
COMMENT ON COLUMN history.subject_scores.teachers IS 'Today''s teachers in that area.';
COMMENT ON COLUMN history.subject_scores.standing IS 'Against the median district in the same area, on staff_retention_3y: worse, similar or better. too_small under ten teachers.';
COMMENT ON COLUMN history.subject_scores.district_standing IS 'The same against what the district''s level and the state''s pattern by area would give.';
COMMENT ON COLUMN history.subject_scores.staff_retention_1y IS 'The share of them expected to be teaching in that district a year on.';
COMMENT ON COLUMN history.subject_scores.staff_retention_1y_lo IS 'Lower end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.subject_scores.staff_retention_1y_hi IS 'Upper end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.subject_scores.staff_retention_3y IS 'The same through each of the next three years.';
COMMENT ON COLUMN history.subject_scores.staff_retention_3y_lo IS 'Lower end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.subject_scores.staff_retention_3y_hi IS 'Upper end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.subject_scores.excess_leavers_3y IS 'Teachers that it is expected to lose in three years beyond that. Under 0, it keeps more.';
COMMENT ON COLUMN history.subject_scores.is_focus IS 'Whether it is one of the few areas that the district''s advice starts with.';

CREATE TABLE history.state_subject_scores (
    run_id VARCHAR,
    subject VARCHAR,
    teachers INTEGER,
    staff_retention_1y DOUBLE,
    staff_retention_1y_lo DOUBLE,
    staff_retention_1y_hi DOUBLE,
    staff_retention_3y DOUBLE,
    staff_retention_3y_lo DOUBLE,
    staff_retention_3y_hi DOUBLE
);
COMMENT ON TABLE history.state_subject_scores IS 'One row per shortage area: subject_scores for the whole state.';
COMMENT ON COLUMN history.state_subject_scores.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.state_subject_scores.subject IS 'The shortage area.';
COMMENT ON COLUMN history.state_subject_scores.teachers IS 'Today''s teachers in that area.';
COMMENT ON COLUMN history.state_subject_scores.staff_retention_1y IS 'The share of them expected to be teaching in their district a year on.';
COMMENT ON COLUMN history.state_subject_scores.staff_retention_1y_lo IS 'Lower end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.state_subject_scores.staff_retention_1y_hi IS 'Upper end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.state_subject_scores.staff_retention_3y IS 'The same through each of the next three years.';
COMMENT ON COLUMN history.state_subject_scores.staff_retention_3y_lo IS 'Lower end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.state_subject_scores.staff_retention_3y_hi IS 'Upper end of the 95% interval of staff_retention_3y.';

CREATE TABLE history.retention_gaps (
    run_id VARCHAR,
    grouping VARCHAR,
    "group" VARCHAR,
    position INTEGER,
    teachers INTEGER,
    beginners INTEGER,
    known_career_years INTEGER,
    people INTEGER,
    teacher_years INTEGER,
    exits INTEGER,
    retention DOUBLE,
    retention_lo DOUBLE,
    retention_hi DOUBLE,
    gap DOUBLE,
    gap_lo DOUBLE,
    gap_hi DOUBLE,
    adjusted_gap DOUBLE,
    adjusted_gap_lo DOUBLE,
    adjusted_gap_hi DOUBLE,
    verdict VARCHAR,
    beginner_share DOUBLE
);
COMMENT ON TABLE history.retention_gaps IS 'One row per grouping and group of teachers. A gap describes: it does not say why. Teachers with no group are left out.';
COMMENT ON COLUMN history.retention_gaps.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.retention_gaps.grouping IS 'race, licence or school_poverty.';
COMMENT ON COLUMN history.retention_gaps."group" IS 'The group. In SQL, write it "group", with the quotes.';
COMMENT ON COLUMN history.retention_gaps.position IS 'Its place in the grouping, from 1.';
COMMENT ON COLUMN history.retention_gaps.teachers IS 'Today''s teachers in the group.';
COMMENT ON COLUMN history.retention_gaps.beginners IS 'Those of them who are beginners.';
COMMENT ON COLUMN history.retention_gaps.known_career_years IS 'Those of them whose career year is known.';
COMMENT ON COLUMN history.retention_gaps.people IS 'The different teachers behind retention.';
COMMENT ON COLUMN history.retention_gaps.teacher_years IS 'Their years whose outcome is known.';
COMMENT ON COLUMN history.retention_gaps.exits IS 'Those that ended in an exit.';
COMMENT ON COLUMN history.retention_gaps.retention IS 'The share who stayed from one year to the next, over the last five.';
COMMENT ON COLUMN history.retention_gaps.retention_lo IS 'Lower end of the 95% interval of retention.';
COMMENT ON COLUMN history.retention_gaps.retention_hi IS 'Upper end of the 95% interval of retention.';
COMMENT ON COLUMN history.retention_gaps.gap IS 'Its retention less that of the grouping''s other teachers.';
COMMENT ON COLUMN history.retention_gaps.gap_lo IS 'Lower end of the 95% interval of gap.';
COMMENT ON COLUMN history.retention_gaps.gap_hi IS 'Upper end of the 95% interval of gap.';
COMMENT ON COLUMN history.retention_gaps.adjusted_gap IS 'The same against others at the same career years.';
COMMENT ON COLUMN history.retention_gaps.adjusted_gap_lo IS 'Lower end of the 95% interval of adjusted_gap.';
COMMENT ON COLUMN history.retention_gaps.adjusted_gap_hi IS 'Upper end of the 95% interval of adjusted_gap.';
COMMENT ON COLUMN history.retention_gaps.verdict IS 'worse or better if adjusted_gap is clear after allowing for the number of groups compared. Otherwise similar, or too_small.';
COMMENT ON COLUMN history.retention_gaps.beginner_share IS 'The share of its teachers today who are in their first years: three, unless scores.beginner_years says otherwise.';

CREATE TABLE history.backtest_staffing (
    run_id VARCHAR,
    forecast VARCHAR,
    method VARCHAR,
    origin INTEGER,
    horizon INTEGER,
    forecasts INTEGER,
    mae DOUBLE,
    rmse DOUBLE,
    bias DOUBLE,
    coverage DOUBLE,
    called INTEGER,
    proved_right INTEGER,
    district_called INTEGER,
    district_proved_right INTEGER
);
COMMENT ON TABLE history.backtest_staffing IS 'One row per kind of forecast, method, origin and horizon: how hires, destinations, schools and subjects turned out.';
COMMENT ON COLUMN history.backtest_staffing.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.backtest_staffing.forecast IS 'hires, subject_hires or destinations, in teachers; schools or subjects, as shares who stay.';
COMMENT ON COLUMN history.backtest_staffing.method IS 'smel, or a simple rival.';
COMMENT ON COLUMN history.backtest_staffing.origin IS 'The school year as of which the forecast was made.';
COMMENT ON COLUMN history.backtest_staffing.horizon IS 'Years ahead.';
COMMENT ON COLUMN history.backtest_staffing.forecasts IS 'The forecasts marked: those for districts, schools or areas of ten teachers or more that could be followed.';
COMMENT ON COLUMN history.backtest_staffing.mae IS 'Mean absolute error.';
COMMENT ON COLUMN history.backtest_staffing.rmse IS 'Root mean squared error.';
COMMENT ON COLUMN history.backtest_staffing.bias IS 'Mean of the forecast less what happened.';
COMMENT ON COLUMN history.backtest_staffing.coverage IS 'The share that fell inside their 95% interval. Null for a rival.';
COMMENT ON COLUMN history.backtest_staffing.called IS 'For smel''s schools and subjects: those whose standing was worse or better.';
COMMENT ON COLUMN history.backtest_staffing.proved_right IS 'Those of them that ended on that side of the median.';
COMMENT ON COLUMN history.backtest_staffing.district_called IS 'Those whose district_standing was worse or better.';
COMMENT ON COLUMN history.backtest_staffing.district_proved_right IS 'Those of them that ended on that side of their district.';

CREATE TABLE history.staffing_notes (
    run_id VARCHAR,
    part VARCHAR,
    is_skipped BOOLEAN,
    message VARCHAR
);
COMMENT ON TABLE history.staffing_notes IS 'One row per part of the staffing forecast that was skipped, or that rests on a rule for want of a column.';
COMMENT ON COLUMN history.staffing_notes.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.staffing_notes.part IS 'schools, subjects, destinations, enrollment, race, licence or school_poverty.';
COMMENT ON COLUMN history.staffing_notes.is_skipped IS 'Whether the part has no rows.';
COMMENT ON COLUMN history.staffing_notes.message IS 'Why, and what would give it.';

CREATE TABLE history.district_trends (
    run_id VARCHAR,
    district_id VARCHAR,
    school_year INTEGER,
    teachers INTEGER,
    stayed DOUBLE,
    peer_stayed DOUBLE
);
COMMENT ON TABLE history.district_trends IS 'One row per district and each of the last five school years whose outcomes are known.';
COMMENT ON COLUMN history.district_trends.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.district_trends.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.district_trends.school_year IS 'The school year, named by its spring.';
COMMENT ON COLUMN history.district_trends.teachers IS 'Teachers whose outcome is known.';
COMMENT ON COLUMN history.district_trends.stayed IS 'The share of them who stayed.';
COMMENT ON COLUMN history.district_trends.peer_stayed IS 'The share that its peers would have kept that year.';

ALTER TABLE history.district_scores ADD region VARCHAR;
COMMENT ON COLUMN history.district_scores.region IS 'Its region, from the list of districts.';

ALTER TABLE history.district_findings ADD excess_share DOUBLE;
COMMENT ON COLUMN history.district_findings.excess_share IS 'For schools and subjects, the share of the district''s excess_leavers_3y that lies in those with is_focus. Null unless it is worse than the state or its peers.';

ALTER TABLE history.brief_findings ADD excess_share DOUBLE;
COMMENT ON COLUMN history.brief_findings.excess_share IS 'As in district_findings.';

COMMENT ON COLUMN history.district_findings.topic IS 'all, beginners (career years 1-3), mid_career, pay, part_time, retirements, new_staff, schools or subjects.';
COMMENT ON COLUMN history.district_findings.staff_share IS 'For part_time, retirements, new_staff, schools and subjects, the group''s share of today''s staff.';

COMMENT ON COLUMN history.interventions.audience IS 'Whom it is for: early_career, experienced, all, new_hires, focus_schools or focus_subjects.';

ALTER TABLE history.observed_years ADD hired INTEGER;
COMMENT ON COLUMN history.observed_years.hired IS 'Teachers whom it hired for the next year. Null if the rosters cannot tell, and in a run from before schema 14.';

ALTER TABLE history.brief_changes ADD hired INTEGER;
ALTER TABLE history.brief_changes ADD forecast DOUBLE;
ALTER TABLE history.brief_changes ADD forecast_lo DOUBLE;
ALTER TABLE history.brief_changes ADD forecast_hi DOUBLE;
ALTER TABLE history.brief_changes ADD hires DOUBLE;
ALTER TABLE history.brief_changes ADD hires_lo INTEGER;
ALTER TABLE history.brief_changes ADD hires_hi INTEGER;
COMMENT ON COLUMN history.brief_changes.hired IS 'Teachers hired for this year. Null for the state, and where stayed is withheld.';
COMMENT ON COLUMN history.brief_changes.forecast IS 'The share of last year''s teachers that the previous run expected to stay.';
COMMENT ON COLUMN history.brief_changes.forecast_lo IS 'Lower end of the 95% interval of forecast.';
COMMENT ON COLUMN history.brief_changes.forecast_hi IS 'Upper end of the 95% interval of forecast.';
COMMENT ON COLUMN history.brief_changes.hires IS 'The hires that it expected for this year.';
COMMENT ON COLUMN history.brief_changes.hires_lo IS 'Lower end of the 95% interval of hires.';
COMMENT ON COLUMN history.brief_changes.hires_hi IS 'Upper end of the 95% interval of hires.';

CREATE TABLE history.brief_schools (
    run_id VARCHAR,
    district_id VARCHAR,
    school_id VARCHAR,
    school_name VARCHAR,
    teachers INTEGER,
    standing VARCHAR,
    district_standing VARCHAR,
    staff_retention_1y DOUBLE,
    staff_retention_1y_lo DOUBLE,
    staff_retention_1y_hi DOUBLE,
    staff_retention_3y DOUBLE,
    staff_retention_3y_lo DOUBLE,
    staff_retention_3y_hi DOUBLE,
    excess_leavers_3y DOUBLE,
    district_leavers_3y DOUBLE,
    is_focus BOOLEAN,
    poverty DOUBLE
);
COMMENT ON TABLE history.brief_schools IS 'The rows of school_scores that reports may show: those of reports.min_group_size teachers or more.';
COMMENT ON COLUMN history.brief_schools.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.brief_schools.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.brief_schools.school_id IS 'The school''s id.';
COMMENT ON COLUMN history.brief_schools.school_name IS 'Its name, or its id if it has none.';
COMMENT ON COLUMN history.brief_schools.teachers IS 'Today''s teachers whose main post is there.';
COMMENT ON COLUMN history.brief_schools.standing IS 'Against the state''s median school, on staff_retention_3y: worse, similar or better. too_small under ten teachers.';
COMMENT ON COLUMN history.brief_schools.district_standing IS 'The same against its own district''s schools, were they to have its staff.';
COMMENT ON COLUMN history.brief_schools.staff_retention_1y IS 'The share of them expected to be teaching in that school a year on.';
COMMENT ON COLUMN history.brief_schools.staff_retention_1y_lo IS 'Lower end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.brief_schools.staff_retention_1y_hi IS 'Upper end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.brief_schools.staff_retention_3y IS 'The same through each of the next three years.';
COMMENT ON COLUMN history.brief_schools.staff_retention_3y_lo IS 'Lower end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.brief_schools.staff_retention_3y_hi IS 'Upper end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.brief_schools.excess_leavers_3y IS 'Teachers that it is expected to lose in three years beyond what its district''s schools would. Under 0, it keeps more.';
COMMENT ON COLUMN history.brief_schools.district_leavers_3y IS 'The teachers beyond that who are expected to leave the district as well.';
COMMENT ON COLUMN history.brief_schools.is_focus IS 'Whether it is one of the few schools that its district''s advice starts with.';
COMMENT ON COLUMN history.brief_schools.poverty IS 'The share of students from low-income homes.';

CREATE TABLE history.brief_subjects (
    run_id VARCHAR,
    district_id VARCHAR,
    subject VARCHAR,
    teachers INTEGER,
    standing VARCHAR,
    district_standing VARCHAR,
    staff_retention_1y DOUBLE,
    staff_retention_1y_lo DOUBLE,
    staff_retention_1y_hi DOUBLE,
    staff_retention_3y DOUBLE,
    staff_retention_3y_lo DOUBLE,
    staff_retention_3y_hi DOUBLE,
    excess_leavers_3y DOUBLE,
    is_focus BOOLEAN,
    hires DOUBLE,
    hires_lo INTEGER,
    hires_hi INTEGER
);
COMMENT ON TABLE history.brief_subjects IS 'The rows of subject_scores that reports may show, with next year''s hires. A row with no district is the state''s.';
COMMENT ON COLUMN history.brief_subjects.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.brief_subjects.district_id IS 'The district''s id. Null for the state.';
COMMENT ON COLUMN history.brief_subjects.subject IS 'The shortage area.';
COMMENT ON COLUMN history.brief_subjects.teachers IS 'Today''s teachers in that area.';
COMMENT ON COLUMN history.brief_subjects.standing IS 'Against the median district in the same area, on staff_retention_3y: worse, similar or better. too_small under ten teachers.';
COMMENT ON COLUMN history.brief_subjects.district_standing IS 'The same against what the district''s level and the state''s pattern by area would give.';
COMMENT ON COLUMN history.brief_subjects.staff_retention_1y IS 'The share of them expected to be teaching in that district a year on.';
COMMENT ON COLUMN history.brief_subjects.staff_retention_1y_lo IS 'Lower end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.brief_subjects.staff_retention_1y_hi IS 'Upper end of the 95% interval of staff_retention_1y.';
COMMENT ON COLUMN history.brief_subjects.staff_retention_3y IS 'The same through each of the next three years.';
COMMENT ON COLUMN history.brief_subjects.staff_retention_3y_lo IS 'Lower end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.brief_subjects.staff_retention_3y_hi IS 'Upper end of the 95% interval of staff_retention_3y.';
COMMENT ON COLUMN history.brief_subjects.excess_leavers_3y IS 'Teachers that it is expected to lose in three years beyond that. Under 0, it keeps more.';
COMMENT ON COLUMN history.brief_subjects.is_focus IS 'Whether it is one of the few areas that the district''s advice starts with.';
COMMENT ON COLUMN history.brief_subjects.hires IS 'Teachers to hire for next year.';
COMMENT ON COLUMN history.brief_subjects.hires_lo IS 'Lower end of the 95% interval of hires.';
COMMENT ON COLUMN history.brief_subjects.hires_hi IS 'Upper end of the 95% interval of hires.';

CREATE TABLE history.brief_gaps (
    run_id VARCHAR,
    grouping VARCHAR,
    "group" VARCHAR,
    position INTEGER,
    retention DOUBLE,
    retention_lo DOUBLE,
    retention_hi DOUBLE,
    gap DOUBLE,
    gap_lo DOUBLE,
    gap_hi DOUBLE,
    adjusted_gap DOUBLE,
    adjusted_gap_lo DOUBLE,
    adjusted_gap_hi DOUBLE,
    verdict VARCHAR,
    beginner_share DOUBLE
);
COMMENT ON TABLE history.brief_gaps IS 'retention_gaps as reports may show it. A figure is null where it is withheld.';
COMMENT ON COLUMN history.brief_gaps.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.brief_gaps.grouping IS 'race, licence or school_poverty.';
COMMENT ON COLUMN history.brief_gaps."group" IS 'The group. In SQL, write it "group", with the quotes.';
COMMENT ON COLUMN history.brief_gaps.position IS 'Its place in the grouping, from 1.';
COMMENT ON COLUMN history.brief_gaps.retention IS 'The share who stayed from one year to the next, over the last five.';
COMMENT ON COLUMN history.brief_gaps.retention_lo IS 'Lower end of the 95% interval of retention.';
COMMENT ON COLUMN history.brief_gaps.retention_hi IS 'Upper end of the 95% interval of retention.';
COMMENT ON COLUMN history.brief_gaps.gap IS 'Its retention less that of the grouping''s other teachers.';
COMMENT ON COLUMN history.brief_gaps.gap_lo IS 'Lower end of the 95% interval of gap.';
COMMENT ON COLUMN history.brief_gaps.gap_hi IS 'Upper end of the 95% interval of gap.';
COMMENT ON COLUMN history.brief_gaps.adjusted_gap IS 'The same against others at the same career years.';
COMMENT ON COLUMN history.brief_gaps.adjusted_gap_lo IS 'Lower end of the 95% interval of adjusted_gap.';
COMMENT ON COLUMN history.brief_gaps.adjusted_gap_hi IS 'Upper end of the 95% interval of adjusted_gap.';
COMMENT ON COLUMN history.brief_gaps.verdict IS 'worse or better if adjusted_gap is clear after allowing for the number of groups compared. Otherwise similar, or too_small.';
COMMENT ON COLUMN history.brief_gaps.beginner_share IS 'The share of its teachers today who are in their first years: three, unless scores.beginner_years says otherwise.';

CREATE TABLE history.brief_exchanges (
    run_id VARCHAR,
    district_id VARCHAR,
    partner_id VARCHAR,
    partner_name VARCHAR,
    lost INTEGER,
    gained INTEGER
);
COMMENT ON TABLE history.brief_exchanges IS 'The rows of district_exchanges that reports may show.';
COMMENT ON COLUMN history.brief_exchanges.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.brief_exchanges.district_id IS 'The district''s id.';
COMMENT ON COLUMN history.brief_exchanges.partner_id IS 'The other district.';
COMMENT ON COLUMN history.brief_exchanges.partner_name IS 'Its name.';
COMMENT ON COLUMN history.brief_exchanges.lost IS 'Moves to the other district. Null under reports.min_group_size.';
COMMENT ON COLUMN history.brief_exchanges.gained IS 'Moves from it. Null under reports.min_group_size.';

CREATE TABLE history.brief_trends (
    run_id VARCHAR,
    district_id VARCHAR,
    school_year INTEGER,
    stayed DOUBLE,
    peer_stayed DOUBLE
);
COMMENT ON TABLE history.brief_trends IS 'One row per district and school year: the observed retention that reports may show. A row with no district is the state''s.';
COMMENT ON COLUMN history.brief_trends.run_id IS 'The run that made this row.';
COMMENT ON COLUMN history.brief_trends.district_id IS 'The district''s id. Null for the state.';
COMMENT ON COLUMN history.brief_trends.school_year IS 'The school year, named by its spring.';
COMMENT ON COLUMN history.brief_trends.stayed IS 'The share of that year''s teachers who stayed to the next.';
COMMENT ON COLUMN history.brief_trends.peer_stayed IS 'The share that its peers would have kept. Null for the state, and in a run from before schema 14.';
