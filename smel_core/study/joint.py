"""The joint study: careers and students' scores that share a teacher effect."""

import warnings
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from smel_core.estimators.joint_fitter import JointFitter
from smel_core.models.exact.model import Spells

from .design import Cell
from .fits import Record, as_frame, attempt, estimate, study_sampler
from .tables import CELL, Tables, fits, parameters
from .truth import POPULATION, REGIMES, Truth, censored, censoring_rate, draw_durations

GROWTH = {"growth_intercept": 500.0, "growth_linear": 25.0, "growth_quadratic": -1.5}
PAPER_THETA = 0.35
# The paper gives neither spread. These make the teacher a fifth of the variance about the growth curve.
TEACHER_SD, STUDENT_SD = 15.0, 30.0
MRL_YEARS = np.arange(9.0)


def growth(t: np.ndarray) -> np.ndarray:
    return np.polynomial.polynomial.polyval(t, list(GROWTH.values()))


@dataclass(frozen=True)
class JointTruth:
    """A teacher effect of u standard deviations adds φ u to Z'γ, where φ makes corr(u, T) equal θ."""

    careers: Truth
    theta: float

    def _draw(
        self, rng: np.random.Generator, n: int, phi: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        z, u = self.careers.covariates(rng, n), rng.standard_normal(n)
        r = np.maximum(self.careers.rate(z) * np.exp(-phi * u), self.careers.r_min)
        return z, u, draw_durations(self.careers.baseline, rng, r)

    @cached_property
    def phi(self) -> float:
        def excess(phi: float) -> float:
            _, u, duration = self._draw(np.random.default_rng(0), POPULATION, phi)
            return float(np.corrcoef(u, duration)[0, 1]) - self.theta

        return float(brentq(excess, 0, 1, xtol=1e-3))

    @cached_property
    def durations(self) -> np.ndarray:
        return self._draw(np.random.default_rng(0), POPULATION, self.phi)[2]

    def student_mrl(self, times: np.ndarray) -> np.ndarray:
        """m_S(t) = E[Y(T) - Y(t) | T > t]."""
        return np.array([growth(self.durations[self.durations > t]).mean() for t in times]) - growth(times)

    def sample(
        self, rng: np.random.Generator, n: int, censoring: float, students: int
    ) -> tuple[Spells, pd.DataFrame]:
        """Each student is scored once, at a uniform time while their teacher is watched."""
        z, u, duration = self._draw(rng, n, self.phi)
        spells = censored(rng, duration, z, censoring_rate(self.durations, censoring))
        teacher = np.repeat(np.arange(n), students)
        time = spells.end[teacher] * (1 - rng.random(len(teacher)))
        score = growth(time) + TEACHER_SD * u[teacher] + rng.normal(0, STUDENT_SD, len(teacher))
        return spells, pd.DataFrame({"teacher": teacher, "time": time, "score": score})


@cache
def joint_truth(careers: Truth, theta: float) -> JointTruth:
    """One for each population, which takes a second to calibrate."""
    return JointTruth(careers, theta)


def joint_replicate(cell: Cell, rng: np.random.Generator) -> list[Record]:
    truth = joint_truth(REGIMES[cell.regime], PAPER_THETA)
    spells, scores = truth.sample(rng, cell.n, cell.censoring, cell.students)
    return [attempt("joint", lambda: fit_joint(truth, spells, scores, rng))]


def fit_joint(truth: JointTruth, spells: Spells, scores: pd.DataFrame, rng: np.random.Generator) -> Record:
    """The library's own fit, with its own rule for convergence."""
    sampler = study_sampler(rng).model_copy(update={"draws": 500})
    teachers = as_frame(spells).rename_axis("teacher").reset_index()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The joint model did not converge")
        fit = JointFitter("paper", sampler=sampler).fit(teachers, scores, "years", "exited")
    record: Record = {
        "status": "ok" if fit.convergence.passed else "unconverged",
        "is_retried": float(fit.convergence.table["attempt"].max() > 1),
        "ess": fit.summary["ess_bulk"].min(),
        "is_cautioned": float(bool(fit.cautions)),
    }
    true = {"theta": truth.theta, "teacher_sd": TEACHER_SD, **GROWTH}
    for name, row in fit.summary.loc[list(true)].iterrows():
        record |= estimate(name, true[name], row["estimate"], row["lo"], row["hi"])
    curve = fit.predict_student_mrl(MRL_YEARS).assign(true=truth.student_mrl(MRL_YEARS))
    for year, row in curve.iterrows():
        record |= estimate(f"student_mrl{year:g}", row["true"], row["estimate"], row["lo"], row["hi"])
    return record


def joint_tables(records: pd.DataFrame) -> Tables:
    keys = [*CELL, "students"]
    return {"joint": parameters(records, keys), "joint_fits": fits(records, keys)}
