-- Bodies that are not districts, values that are set aside, and each score beside the district's own record.

ALTER TABLE raw.districts ADD kind VARCHAR;
COMMENT ON COLUMN raw.districts.kind IS 'What kind of body it is, as the list words it.';

ALTER TABLE core.districts ADD kind VARCHAR;
ALTER TABLE core.districts ADD is_district BOOLEAN DEFAULT true;
COMMENT ON COLUMN core.districts.kind IS 'What kind of body it is, as the list of districts words it. Null if not given.';
COMMENT ON COLUMN core.districts.is_district IS 'False for a charter, a regional office, a cooperative or any other body that is not a school district.';

CREATE TABLE core.values_set_aside (
    name VARCHAR,
    district_id VARCHAR,
    school_year INTEGER,
    of_beginners BOOLEAN,
    usual_year INTEGER
);
COMMENT ON TABLE core.values_set_aside IS 'One row per column, district and year whose values jumped, and which the forecasts therefore do not use.';
COMMENT ON COLUMN core.values_set_aside.name IS 'A covariate, or a column of teacher_predictors written as predictor(name).';
COMMENT ON COLUMN core.values_set_aside.district_id IS 'The district, by the id that it has now.';
COMMENT ON COLUMN core.values_set_aside.school_year IS 'The year of the odd values.';
COMMENT ON COLUMN core.values_set_aside.of_beginners IS 'Whether only the values of teachers in career years 1 to 3 jumped.';
COMMENT ON COLUMN core.values_set_aside.usual_year IS 'The year beside it, with which it was compared.';

ALTER TABLE history.districts ADD kind VARCHAR;
ALTER TABLE history.districts ADD is_district BOOLEAN DEFAULT true;
COMMENT ON COLUMN history.districts.kind IS 'As in districts.';
COMMENT ON COLUMN history.districts.is_district IS 'As in districts.';

ALTER TABLE history.district_scores ADD kind VARCHAR;
ALTER TABLE history.district_scores ADD is_district BOOLEAN DEFAULT true;
ALTER TABLE history.district_scores ADD check_first VARCHAR;
ALTER TABLE history.district_scores ADD record_retention_3y DOUBLE;
ALTER TABLE history.district_scores ADD record_teacher_years INTEGER;
ALTER TABLE history.district_scores ADD record_reason VARCHAR;
ALTER TABLE history.district_scores ADD record_odd_year INTEGER;
COMMENT ON COLUMN history.district_scores.kind IS 'What kind of body it is, as the list of districts words it. Null if not given.';
COMMENT ON COLUMN history.district_scores.is_district IS 'False for any other body, which has no rank, is never a priority, and does not count towards the median.';
COMMENT ON COLUMN history.district_scores.check_first IS 'The code in data_issues of a serious issue in its latest data. It is then no priority. Null if there is none.';
COMMENT ON COLUMN history.district_scores.record_retention_3y IS 'The share of beginners who stay three years, at its own exit rates of the last five years. Null under 100 teacher-years.';
COMMENT ON COLUMN history.district_scores.record_teacher_years IS 'The teacher-years in career years 1 to 3 behind that record. Null where it is.';
COMMENT ON COLUMN history.district_scores.record_reason IS 'Why retention_3y lies far from that record: staff, state, trend, one_year or pooled. Null if it does not.';
COMMENT ON COLUMN history.district_scores.record_odd_year IS 'For one_year, the school year whose teachers left, or stayed, unlike the others.';
COMMENT ON COLUMN history.district_scores.risk_rank IS '1 for the district with the lowest retention_3y. Null for other bodies.';
COMMENT ON COLUMN history.district_scores.staff_rank IS '1 for the district with the lowest staff_retention_3y. Null for other bodies, and where standing is too_small.';

ALTER TABLE history.state_scores ADD other_bodies INTEGER DEFAULT 0;
COMMENT ON COLUMN history.state_scores.other_bodies IS 'How many of those scored are not school districts.';

ALTER TABLE history.school_scores ADD is_office BOOLEAN;
ALTER TABLE history.brief_schools ADD is_office BOOLEAN;
COMMENT ON COLUMN history.school_scores.is_office IS 'Whether its name is that of a central office or of travelling staff. It then has no standings.';
COMMENT ON COLUMN history.brief_schools.is_office IS 'Never true: reports list no office as a school.';

ALTER TABLE history.backtest ADD weighted_rmse DOUBLE;
ALTER TABLE history.backtest ADD weighted_bias DOUBLE;
COMMENT ON COLUMN history.backtest.weighted_rmse IS 'rmse, with each district weighted by its teachers.';
COMMENT ON COLUMN history.backtest.weighted_bias IS 'bias, with each district weighted by its teachers.';

ALTER TABLE history.backtest_districts ADD standing VARCHAR;
ALTER TABLE history.backtest_districts ADD is_standing_right BOOLEAN;
COMMENT ON COLUMN history.backtest_districts.standing IS 'The standing that it would have been given at the origin.';
COMMENT ON COLUMN history.backtest_districts.is_standing_right IS 'Whether it ended on that side of the median district. Null unless it was worse or better.';

ALTER TABLE history.backtest_verdicts ADD weighted_share_right DOUBLE;
COMMENT ON COLUMN history.backtest_verdicts.weighted_share_right IS 'The share of the calls that proved right, with each district weighted by its teachers.';

CREATE TABLE history.backtest_beginners (
    run_id VARCHAR NOT NULL,
    district_id VARCHAR,
    origin INTEGER,
    horizon INTEGER,
    teachers INTEGER,
    forecast DOUBLE,
    forecast_lo DOUBLE,
    forecast_hi DOUBLE,
    observed DOUBLE
);
COMMENT ON TABLE history.backtest_beginners IS 'One row per district, origin and horizon: the retention of new teachers that would have been published then, and what that year''s beginners did.';
COMMENT ON COLUMN history.backtest_beginners.run_id IS 'The run.';
COMMENT ON COLUMN history.backtest_beginners.district_id IS 'The district. Null for the state.';
COMMENT ON COLUMN history.backtest_beginners.origin IS 'The school year as of which the forecast was made.';
COMMENT ON COLUMN history.backtest_beginners.horizon IS 'Years ahead. At 3, the forecast is retention_3y.';
COMMENT ON COLUMN history.backtest_beginners.teachers IS 'Those in career year 1 at the origin who could be followed.';
COMMENT ON COLUMN history.backtest_beginners.forecast IS 'The share forecast to stay. The state''s is weighted by those teachers.';
COMMENT ON COLUMN history.backtest_beginners.forecast_lo IS 'Lower end of the 95% interval, which includes the luck of so many teachers.';
COMMENT ON COLUMN history.backtest_beginners.forecast_hi IS 'Upper end of the 95% interval.';
COMMENT ON COLUMN history.backtest_beginners.observed IS 'The share who stayed.';
