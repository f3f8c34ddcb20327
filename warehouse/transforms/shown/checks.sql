-- The rows of the backtest, the model's checks and the data's faults that may be shown.

DELETE FROM shown.backtest WHERE is_small(teachers);
DELETE FROM shown.backtest_summary WHERE is_small(fewest_teachers);
DELETE FROM shown.beginner_summary WHERE is_small(fewest_teachers) AND scope = 'state';
DELETE FROM shown.fitted_exits WHERE is_small(teacher_years);
DELETE FROM shown.schoenfeld_residuals WHERE is_small(exits);
DELETE FROM shown.joint_curves WHERE is_small(classrooms);
DELETE FROM shown.predictor_effects WHERE is_small(teacher_years);
UPDATE shown.model_fit SET unknown_career_teachers = NULL WHERE is_exposed(unknown_career_teachers);

UPDATE shown.pmrl_misfit SET observed_exits = NULL, fitted_exits = NULL, observed_rate = NULL, fitted_rate = NULL
WHERE is_small(teacher_years / (last_career_year - first_career_year + 1));

-- A message is for the agency, and can count a few people or quote a file.
UPDATE shown.data_issues SET message = 'The agency has the details.', file = NULL, row_count = NULL;
ALTER TABLE shown.issue_summary ADD COLUMN is_withheld BOOLEAN DEFAULT false;
UPDATE shown.issue_summary SET row_count = NULL, is_withheld = true WHERE is_exposed(row_count);
