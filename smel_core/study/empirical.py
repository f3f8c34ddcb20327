"""What a cohort the size of the paper's can establish, when the paper's estimates are the truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from smel_core.config.priors import Priors
from smel_core.diagnostics.starshaped import starshaped_test
from smel_core.models.exact.model import ExactModel, Spells

from .design import Cell
from .fits import Record, as_frame, attempt, posterior_estimates, sample, study_sampler
from .joint import fit_joint, joint_truth
from .tables import Row, Tables, by_model, column, fits, parameters, share_and_error
from .truth import REGIMES, Truth

EFFECTS = {"rural": -0.385, "isolation": -0.210, "scholarship": 0.386, "rural_origin": 0.270}
THETA = 0.41
STUDENTS = 19  # 3,214 students of 169 teachers


def _covariates(rng: np.random.Generator, n: int) -> np.ndarray:
    """The paper's descriptive table, but for the scholarship. The table gives it to everyone, which leaves
    its effect unknowable. Here half have it, the best case.
    """
    rural, scholarship, rural_origin = rng.random((3, n)) < [[0.42], [0.5], [0.35]]
    return np.column_stack([rural, rng.normal(0.35, 0.95, n), scholarship, rural_origin])


@cache
def _truth(regime: str) -> Truth:
    """The paper does not give its fitted baseline, so a regime's stands in."""
    reference = (0.0, -2.0, 1.0, 1.0) if any(REGIMES[regime].reference) else (0.0,) * 4
    return replace(
        REGIMES[regime], gamma=tuple(EFFECTS.values()), reference=reference, draw_covariates=_covariates
    )


def empirical_replicate(cell: Cell, rng: np.random.Generator) -> list[Record]:
    """Two cohorts: one under the paper's PMRL regression, and one under its joint model."""
    truth = _truth(cell.regime)
    spells, linked = truth.sample(rng, cell.n, cell.censoring), joint_truth(truth, THETA)
    cohort = linked.sample(rng, cell.n, cell.censoring, STUDENTS)
    return [
        attempt("pmrl", lambda: _regression(truth, spells, rng)),
        attempt("starshaped_test", lambda: _starshaped(spells, rng)),
        attempt("joint", lambda: fit_joint(linked, *cohort, rng)),
    ]


def _regression(truth: Truth, spells: Spells, rng: np.random.Generator) -> Record:
    fit, record = sample(ExactModel.build(spells, "weibull_resilience", Priors()), study_sampler(rng))
    years = np.array([1.0, 3.0])
    m0 = fit.posterior.mean_residual_life(np.zeros((1, len(EFFECTS))), years)[:, 0]
    true_m0 = truth.baseline.mean_residual_life(years)
    draws = dict(zip(EFFECTS, fit.posterior.gamma.T, strict=True)) | {"m0_decline": 1 - m0[:, 1] / m0[:, 0]}
    return record | posterior_estimates(draws, EFFECTS | {"m0_decline": 1 - true_m0[1] / true_m0[0]})


def _starshaped(spells: Spells, rng: np.random.Generator) -> Record:
    test = starshaped_test(as_frame(spells), "years", "exited", seed=int(rng.integers(2**30)))
    return {"p_value": test.p_value}


def empirical_tables(records: pd.DataFrame) -> Tables:
    def detections(own: pd.DataFrame, _: pd.DataFrame) -> list[Row]:
        """How often each interval excludes zero, and how often the test rejects at 5%."""
        found = {"starshaped_rejected": column(own, "p_value").dropna() < 0.05}
        found["cautioned"] = column(own, "is_cautioned").dropna() > 0
        for name in [*EFFECTS, "m0_decline", "theta"]:
            found[name] = (column(own, f"{name}.lo") * column(own, f"{name}.hi")).dropna() > 0
        found["all_four_effects"] = pd.DataFrame({name: found[name] for name in EFFECTS}).all(axis=1)
        return [
            {"finding": name, "replicates": len(flags), **share_and_error("share", flags)}
            for name, flags in found.items()
            if len(flags)
        ]

    return {
        "empirical": parameters(records),
        "empirical_power": by_model(records, detections),
        "empirical_fits": fits(records),
    }
