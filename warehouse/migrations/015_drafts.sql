-- Drafts: runs whose fit is the Laplace approximation, and the messages that carried their briefs.

ALTER TABLE history.runs ADD method VARCHAR;
UPDATE history.runs SET method = 'nuts' WHERE status = 'finished';
COMMENT ON COLUMN history.runs.method IS 'How the model was fitted: nuts for final figures, or laplace for a draft, which is approximate and passes no convergence gate. May be null in a failed run.';

ALTER TABLE deliveries ADD is_draft BOOLEAN DEFAULT false;
COMMENT ON COLUMN deliveries.is_draft IS 'Whether its brief was a draft. The recipient is then still owed the final one.';

COMMENT ON TABLE history.convergence IS 'One row per model, attempt and quantity checked by the convergence gate. A draft has only the joint model''s.';
COMMENT ON COLUMN history.convergence.model IS 'retention or joint; or proportional_hazards or pmrl_flexible, when the published forecasts rest on it too.';
COMMENT ON COLUMN history.district_scores.r_hat IS 'Rank-normalised R-hat; under 1.01 means the chains agree. Null in a draft.';
COMMENT ON COLUMN history.district_scores.ess_bulk IS 'Effective number of independent draws. Null in a draft.';
COMMENT ON COLUMN history.covariate_effects.r_hat IS 'Rank-normalised R-hat; under 1.01 means the chains agree. Null in a draft.';
COMMENT ON COLUMN history.covariate_effects.ess_bulk IS 'Effective number of independent draws. Null in a draft.';
COMMENT ON COLUMN history.model_fit.leapfrogs IS 'Mean leapfrog steps a draw. 0 in a draft.';
