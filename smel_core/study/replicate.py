"""One replicate of the main study: a data set, and five models fitted and scored on it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.diagnostics.information import criteria_of_counts
from smel_core.diagnostics.prediction import brier_scores, calibration_test, integrated_brier
from smel_core.models.classical.aft import fit_weibull_aft
from smel_core.models.classical.cox import fit_cox
from smel_core.models.classical.weighted import ShortFollowUpWarning, fit_weighted_pmrl
from smel_core.models.exact.model import ExactBaseline, ExactModel, Spells

from .design import Cell
from .fits import Record, as_frame, attempt, estimate, gamma_names, posterior_estimates, sample, study_sampler
from .truth import REGIMES, Truth

FRESH_TEACHERS = 1000
BRIER_YEARS = np.arange(1.0, 11)
CALIBRATION_YEAR = 5.0
ISE_GRID = np.linspace(0, 15, 100)
HALF_YEARS = np.arange(0, 15.5, 0.5)
STARSHAPED_TOLERANCE = 0.05
PREDICTION_DRAWS = 100
CRITERIA_DRAWS = 500
SMOOTHED_TEACHERS = 15


def main_replicate(cell: Cell, rng: np.random.Generator) -> list[Record]:
    truth = REGIMES[cell.regime]
    trial = Trial(truth, truth.sample(rng, cell.n, cell.censoring), truth.sample(rng, FRESH_TEACHERS, 0))
    sampler = study_sampler(rng)
    return [
        attempt("pmrl", partial(trial.bayesian, "weibull_resilience", sampler)),
        attempt("weighted", trial.weighted),
        attempt("cox", trial.cox),
        attempt("aft", trial.aft),
        attempt("bayes_weibull", partial(trial.bayesian, "weibull", sampler)),
        attempt("true", trial.oracle),
    ]


def aic(model: ExactModel) -> float:
    """NaN if the search ends too far above the posterior's mode to be believed.

    With few exits and no prior, it can run off to where rounding error makes the likelihood huge.
    """
    size, best = len(model.mode), model.maximum_log_likelihood()
    gain = best - model.log_likelihood(model.mode[None]).sum()
    return 2 * size - 2 * best if 2 * gain < chdtri(size, 1e-4) else np.nan


@dataclass(frozen=True)
class Trial:
    """`fresh` are other teachers from the same population, followed to their exits."""

    truth: Truth
    seen: Spells
    fresh: Spells

    def bayesian(self, baseline: ExactBaseline, sampler: SamplerSettings) -> Record:
        model = ExactModel.build(self.seen, baseline, Priors())
        fit, record = sample(model, sampler)
        few = fit.thin(PREDICTION_DRAWS).posterior
        pointwise = model.log_likelihood(fit.thin(CRITERIA_DRAWS).theta)
        criteria = criteria_of_counts(
            lambda rows: pointwise[:, rows], np.ones(pointwise.shape[1]), smoothed=SMOOTHED_TEACHERS
        )
        reference = np.zeros((1, self.seen.z.shape[1]))
        return {
            **record,
            **posterior_estimates(fit.parameters(gamma_names(len(self.truth.gamma))), self.truth.parameters),
            **self._predictions(lambda spells, t: few.survival(spells.z, t).mean(axis=0)),
            **self._baseline(lambda t: few.mean_residual_life(reference, t).mean(axis=0)[0]),
            "aic": aic(model),
            "waic": criteria.waic,
            "loo": criteria.loo,
            "max_pareto_k": criteria.max_pareto_k,
        }

    def weighted(self) -> Record:
        with warnings.catch_warnings():
            # The study measures the bias that this warns of.
            warnings.simplefilter("ignore", ShortFollowUpWarning)
            fit = fit_weighted_pmrl(as_frame(self.seen), "years", "exited")
        return self._classical(fit, fit.summary) | self._baseline(fit.mean_residual_life)

    def cox(self) -> Record:
        """-β stands for γ, which it equals when careers are exponential. A partial likelihood has no AIC."""
        fit = fit_cox(as_frame(self.seen), "years", "exited", solver="newton")
        return self._classical(fit, -fit.summary.rename(columns={"lo": "hi", "hi": "lo"}))

    def aft(self) -> Record:
        fit = fit_weibull_aft(as_frame(self.seen), "years", "exited")
        return self._classical(fit, fit.summary) | {"aic": fit.aic}

    def oracle(self) -> Record:
        """The true model, whose scores are the floor."""
        truth = self.truth
        return {
            **self._predictions(lambda spells, t: truth.survival(truth.rate(spells.z), t), is_fitted=False),
            **self._baseline(truth.baseline.mean_residual_life),
            "censored_share": 1 - self.seen.exited.mean(),
        }

    def _classical(self, fit: Any, summary: pd.DataFrame) -> Record:
        record: Record = {}
        for name, row in summary.iterrows():
            record |= estimate(name, self.truth.parameters[name], row["estimate"], row["lo"], row["hi"])
        return record | self._predictions(lambda spells, t: fit.predict_survival(as_frame(spells), t))

    def _predictions(
        self, survival: Callable[[Spells, np.ndarray], np.ndarray], is_fitted: bool = True
    ) -> Record:
        fresh, seen = ((as_frame(spells), "years", "exited") for spells in (self.fresh, self.seen))
        brier = brier_scores(*fresh, survival=survival(self.fresh, BRIER_YEARS), times=BRIER_YEARS)
        predicted = survival(self.seen, np.array([CALIBRATION_YEAR]))[:, 0]
        calibration = calibration_test(
            *seen, survival=predicted, time=CALIBRATION_YEAR, external=not is_fitted
        )
        return {
            **{f"brier.{year:g}": score for year, score in zip(BRIER_YEARS, brier, strict=True)},
            "brier.integrated": integrated_brier(brier, BRIER_YEARS),
            "calibration_chisq": calibration.chisq,
            "calibration_p": calibration.p_value,
        }

    def _baseline(self, m0: Callable[[np.ndarray], np.ndarray]) -> Record:
        error = m0(ISE_GRID) - self.truth.baseline.mean_residual_life(ISE_GRID)
        curve = m0(HALF_YEARS)
        # The paper's check: m0(t) / t falls by no more than the tolerance from t to t + 0.5, t = 1..14.
        holds = np.diff(curve[2:] / HALF_YEARS[2:])[::2] >= -STARSHAPED_TOLERANCE
        return {
            "ise": np.trapezoid(error**2, ISE_GRID),
            "is_starshaped": float(holds.all()),
            "starshaped_from": float(np.max(np.flatnonzero(~holds), initial=-1) + 2) if holds[-1] else np.nan,
            **{f"m0.{year}": value for year, value in enumerate(curve[::2])},
        }
