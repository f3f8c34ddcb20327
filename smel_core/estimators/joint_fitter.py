"""The joint model for a researcher's own two data frames."""

import warnings
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smel_core.cautions import announce
from smel_core.config.model import SamplerSettings
from smel_core.errors import InputError
from smel_core.inference.convergence import Convergence
from smel_core.inference.intervals import summarise
from smel_core.models.careers import Careers, column_of, numbers
from smel_core.models.joint import tables
from smel_core.models.joint.data import Spells, require_enough, within_districts
from smel_core.models.joint.fit import JointFit
from smel_core.models.joint.model import Baseline, JointModel
from smel_core.models.joint.posterior import EXACT_TEACHERS, JointPosterior
from smel_core.survival.stages import EARLY_YEARS

from .fitter import FitWarning
from .fitter_frames import design_of, is_whole, profiles, read_careers


class JointFitter:
    """Teachers' stays and their students' scores, tied by a shared frailty. Results are in the scores' unit.

    With `form="growth"` a score is a student's growth in one year, and a class has an effect of its own.
    With `form="paper"` the score itself follows the quadratic, at any time, and there is no such effect.
    Past `exact_teachers` teachers, the rest enter through a quadratic expansion of their likelihood.
    """

    def __init__(
        self,
        form: Literal["growth", "paper"] = "growth",
        *,
        early_career_years: int = EARLY_YEARS,
        sampler: SamplerSettings | None = None,
        exact_teachers: int = EXACT_TEACHERS,
    ) -> None:
        if form not in ("growth", "paper"):
            raise InputError(f'form must be "growth" or "paper", not {form!r}.')
        if early_career_years < 1 or early_career_years % 1 or exact_teachers < 20:
            raise InputError(
                "early_career_years must be a whole number from 1, and exact_teachers 20 or more."
            )
        self.form, self.early_career_years = form, int(early_career_years)
        self.sampler, self.exact_teachers = sampler or SamplerSettings(), exact_teachers
        self._result: tuple[JointFit, Convergence, dict[str, np.ndarray]] | None = None

    def fit(
        self,
        teachers: pd.DataFrame,
        scores: pd.DataFrame,
        duration_col: str,
        event_col: str,
        entry_col: str | None = None,
        *,
        teacher_col: str = "teacher",
        time_col: str = "time",
        score_col: str = "score",
        prior_score_col: str | None = None,
        district_col: str | None = None,
        covariates: Sequence[str] | None = None,
    ) -> Self:
        """Fit to a row for each teacher, tested or not, and a row for each score.

        Times are years since the career began. If all durations are whole numbers, a teacher with duration k
        taught career years up to k, and `time_col` is the career year, 1 in the first.
        Unless `covariates` names them, every other column of `teachers` is one.
        `prior_score_col` replaces each score by its residual from a regression on that column.
        `district_col`, a column of `teachers`, compares each teacher only with those of the same district.
        """
        self._result = None
        if not (isinstance(teachers, pd.DataFrame) and isinstance(scores, pd.DataFrame)):
            raise InputError("teachers and scores must both be pandas DataFrames.")
        if covariates is None:
            named = (teacher_col, duration_col, event_col, entry_col, district_col)
            covariates = [column for column in teachers.columns if column not in named]
        careers, names = read_careers(teachers, duration_col, event_col, entry_col, covariates)
        design = design_of(teachers, names, {})
        spread = np.array([term.spread for term in design.terms])
        spells = _spells(careers, profiles(design, teachers) / spread)
        classes = _classes(
            _spell_of(teachers, scores, teacher_col), scores, time_col, score_col, prior_score_col
        )
        if district_col is not None:
            district = _labels(teachers, district_col, "teachers").to_numpy()[classes["spell"]]
            classes = within_districts(classes, pd.Series(district, index=classes.index))
        require_enough(spells, classes, has_classroom_effect=self.form == "growth")

        standard = np.ones(spells.covariates.shape[1])
        baseline = Baseline.around(*spells.life_table(), spells)
        model = JointModel.for_classes(classes, baseline, (0 * standard, standard), self.form == "paper")
        posterior = JointPosterior.find(model, spells, classes, self.exact_teachers)
        fit, convergence = posterior.sample_until_converged(self.sampler, self.early_career_years)
        if not convergence.passed:
            failures = " ".join(convergence.failures)
            warnings.warn(f"The joint model did not converge. {failures}", FitWarning, stacklevel=2)
        effects = {
            f"gamma[{name}]": fit.parameters.gamma[:, i] / spread[i] for i, name in enumerate(design.names)
        }
        self._result = fit, convergence, fit.terms(self.early_career_years) | effects
        announce(self.cautions)
        return self

    @property
    def summary(self) -> pd.DataFrame:
        """By term: the posterior mean, its 95% interval, R-hat and the effective sample size."""
        fit, _, terms = self._fitted()
        return tables.estimates(terms, fit.chains).set_index("term")

    @property
    def draws(self) -> pd.DataFrame:
        """A column for each term, and a row for each posterior draw."""
        return pd.DataFrame(self._fitted()[2])

    @property
    def convergence(self) -> Convergence:
        return self._fitted()[1]

    @property
    def cautions(self) -> tuple[str, ...]:
        return self._fitted()[0].cautions

    def predict_growth(self, times: ArrayLike) -> pd.DataFrame:
        """The expected score at each time, under a teacher with no effect of their own."""
        at = self._times(times)
        return pd.DataFrame(
            summarise("estimate", self._fitted()[0].growth(at)), index=pd.Index(at, name="time")
        )

    def predict_student_mrl(self, times: ArrayLike) -> pd.DataFrame:
        """m_S(t) = E[Y(T) - Y(t) | T > t], over the fitted teachers' covariates."""
        at = self._times(times)
        draws = self._fitted()[0].student_mrl(at)
        return pd.DataFrame(summarise("estimate", draws), index=pd.Index(at, name="time"))

    def _times(self, times: ArrayLike) -> np.ndarray:
        at, latest = np.asarray(times, dtype=float).ravel(), self._fitted()[0].horizon - 1
        if not (at.size and ((at >= 0) & (at <= latest)).all()):
            raise InputError(f"Give one or more times from 0 to {latest} years.")
        return at

    def _fitted(self) -> tuple[JointFit, Convergence, dict[str, np.ndarray]]:
        if self._result is None:
            raise InputError("The model has not been fitted. Call fit(teachers, scores, ...) first.")
        return self._result


def _spells(careers: Careers, z: np.ndarray) -> Spells:
    # The Stan program needs a covariate, and one that is zero for everybody has no effect.
    covariates, known = z if z.size else np.zeros((len(z), 1)), np.ones(len(z), dtype=bool)
    return Spells(careers.entry, careers.duration, careers.event, known, covariates, not is_whole(careers))


def _labels(frame: pd.DataFrame, column: str, name: str) -> pd.Series:
    if missing := column_of(frame, column, name).isna().sum():
        raise InputError(
            f'Column "{column}" of the {name} is missing in {missing:,} rows. Correct or drop them.'
        )
    return frame[column]


def _spell_of(teachers: pd.DataFrame, scores: pd.DataFrame, teacher_col: str) -> np.ndarray:
    """For each score, its teacher's position."""
    ids = pd.Index(_labels(teachers, teacher_col, "teachers"))
    if repeated := ids.duplicated().sum():
        raise InputError(
            f'{repeated:,} rows of the teachers repeat a "{teacher_col}". Give one row a teacher.'
        )
    spell = ids.get_indexer(_labels(scores, teacher_col, "scores"))
    if strangers := (spell < 0).sum():
        raise InputError(
            f'{strangers:,} of {len(spell):,} scores have a "{teacher_col}" that is not among the teachers. '
            "Check that the two columns have the same type, or drop those scores."
        )
    return spell


def _classes(
    spell: np.ndarray, scores: pd.DataFrame, time_col: str, score_col: str, prior_score_col: str | None
) -> pd.DataFrame:
    """The count, mean and sum of squares of the scores of each teacher at each time."""
    time, score = numbers(scores, [time_col, score_col]).T
    if prior_score_col is not None:
        prior = np.column_stack([np.ones(len(score)), numbers(scores, [prior_score_col])])
        score = score - prior @ np.linalg.lstsq(prior, score)[0]
    grouped = pd.DataFrame({"spell": spell, "time": time, "score": score}).groupby(["spell", "time"])["score"]
    students = grouped.size().astype(float)
    columns = {"students": students, "mean": grouped.mean(), "sum_squares": students * grouped.var(ddof=0)}
    return pd.DataFrame(columns).reset_index()
