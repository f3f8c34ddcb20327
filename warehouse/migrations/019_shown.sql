-- What the rules on small groups need, and a district's past forecasts as they may be printed.

ALTER TABLE history.observed_exits ADD COLUMN most_teachers INTEGER;
COMMENT ON COLUMN history.observed_exits.most_teachers IS 'The most teachers at that stage in any one of those years. Null in a run from before schema 19.';

CREATE TABLE history.brief_forecasts (
    run_id VARCHAR NOT NULL,
    district_id VARCHAR,
    origin INTEGER,
    horizon INTEGER,
    is_from_brief BOOLEAN,
    forecast DOUBLE,
    forecast_lo DOUBLE,
    forecast_hi DOUBLE,
    observed DOUBLE,
    is_missed BOOLEAN,
    erred VARCHAR
);
COMMENT ON TABLE history.brief_forecasts IS 'One row per district and past forecast of the share of its teachers who stay, with how it turned out.';
COMMENT ON COLUMN history.brief_forecasts.run_id IS 'The run.';
COMMENT ON COLUMN history.brief_forecasts.district_id IS 'The district.';
COMMENT ON COLUMN history.brief_forecasts.origin IS 'The school year whose teachers were followed.';
COMMENT ON COLUMN history.brief_forecasts.horizon IS 'Years ahead.';
COMMENT ON COLUMN history.brief_forecasts.is_from_brief IS 'Whether last year''s final run made it. The backtest made the rest.';
COMMENT ON COLUMN history.brief_forecasts.forecast IS 'The share that was forecast to stay.';
COMMENT ON COLUMN history.brief_forecasts.forecast_lo IS 'The lower end of its 95% interval.';
COMMENT ON COLUMN history.brief_forecasts.forecast_hi IS 'The upper end of its 95% interval.';
COMMENT ON COLUMN history.brief_forecasts.observed IS 'The share who stayed. Null where, with the yearly counts, it would tell what a small group did.';
COMMENT ON COLUMN history.brief_forecasts.is_missed IS 'Whether the share who stayed lay outside the interval, in whole percents.';
COMMENT ON COLUMN history.brief_forecasts.erred IS 'high or low, if the forecast was over a point too high or too low.';

COMMENT ON TABLE history.brief_schools IS 'The rows of school_scores that reports may show, under the rules on small groups.';
COMMENT ON COLUMN history.ledger.teachers IS 'Places offered. A count of the district''s own teachers, unless the places are for new hires. Before schema 19, a planning figure where is_state_mix.';
COMMENT ON COLUMN history.recommendations.teachers IS 'As in the ledger.';
COMMENT ON COLUMN history.ledger.is_state_mix IS 'Whether the state''s mix of teachers describes the group: future hires where the district has under ten beginners, or a group that it lacks.';
COMMENT ON COLUMN history.recommendations.is_state_mix IS 'As in the ledger.';
COMMENT ON COLUMN raw.loads.status IS 'active while any of its rows are in use; else replaced, withdrawn or forgotten.';
