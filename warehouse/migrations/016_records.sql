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
