"""PMRL against Cox, Weibull AFT and the Bayesian Weibull, scored on teachers that each fit never saw."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import NotEstimableError
from smel_core.models.design import Design
from smel_core.models.panel import distinct
from smel_core.models.protocol import FittedModel
from smel_core.threads import in_threads

from .contenders import LABELS, Contender
from .prediction import brier_scores, calibration_test, integrated_brier

HORIZONS = (3, 5, 8, 10)
CALIBRATION_YEARS = 3
FOLDS = 5
LEAST_EXITS = LEAST_SPELLS = 30
MOST_TEACHERS = 150_000
# Cox gives no chance of exit in a career year where it saw none, and one such exit would be an infinite loss.
LEAST_CHANCE = 0.001

COLUMNS = [
    *("model", "label", *(f"brier_{years}y" for years in HORIZONS), "integrated_brier", "integrated_years"),
    *("log_loss", "log_loss_gap", "log_loss_gap_se", "aic", "waic", "loo", "loo_se", "max_pareto_k"),
    *(f"calibration_{name}" for name in ("years", "chisq", "df", "p_value", "gap")),
    *("teachers", "folds"),
]


@dataclass(frozen=True)
class Comparison:
    """`table` has a row for each model that could be fitted; `failures` says why any other could not."""

    table: pd.DataFrame
    failures: tuple[str, ...]


def compare_models(
    panel: pd.DataFrame,
    design: Design,
    *,
    priors: Priors | None = None,
    sampler: SamplerSettings | None = None,
) -> Comparison:
    """Cross-validate by teacher, on a row for each teacher-year. No model has district or year effects."""
    sampler = sampler or SamplerSettings()
    data = _Folds.of(panel, design.columns, sampler.seed)
    rows, losses, failures = [], [], []

    def marks(model: str) -> tuple[dict[str, Any], np.ndarray] | str:
        contender = Contender(model, design, priors or Priors(), sampler)
        try:
            loss, survival = data.held_out(contender)
            criteria = contender.criteria(data.strata)
        except NotEstimableError as error:
            return f"{LABELS[model]}: {error}"
        row = {"model": model, "label": LABELS[model], **criteria, **_survival_scores(data.spells, survival)}
        return row, np.bincount(data.teacher, loss)

    for found in in_threads(marks, LABELS):
        if isinstance(found, str):
            failures.append(found)
        else:
            rows.append(found[0])
            losses.append(found[1])
    if not rows:
        raise NotEstimableError(failures[0])
    years = np.bincount(data.teacher)
    gaps = np.array(losses) - min(losses, key=np.sum)
    gap = gaps.sum(axis=1) / years.sum()
    table = pd.DataFrame(rows).assign(
        log_loss=np.sum(losses, axis=1) / years.sum(),
        log_loss_gap=gap,
        log_loss_gap_se=np.linalg.norm(gaps - np.outer(gap, years), axis=1) / years.sum(),
        teachers=len(years),
        folds=FOLDS,
    )
    return Comparison(table.reindex(columns=COLUMNS), tuple(failures))


@dataclass(frozen=True)
class _Folds:
    """The `strata` with counts; each teacher-year's `teacher`, `stratum` and `fold`; and the `spells`."""

    strata: pd.DataFrame
    teacher: np.ndarray
    stratum: np.ndarray
    fold: np.ndarray
    spells: pd.DataFrame

    @classmethod
    def of(cls, panel: pd.DataFrame, covariates: list[str], seed: int) -> Self:
        known = panel["career_year"].notna() & panel["exited"].notna()
        teacher, ids = pd.factorize(panel["teacher"][known], sort=True)
        teacher = np.random.default_rng(seed).permutation(len(ids))[teacher]
        chosen = teacher < MOST_TEACHERS
        rows = panel.loc[known, ["school_year", "career_year", "exited", *covariates]][chosen]
        rows = rows.assign(teacher=teacher[chosen]).sort_values(["teacher", "school_year"])
        if rows["exited"].sum() < LEAST_EXITS:
            raise NotEstimableError(f"Models cannot be compared on fewer than {LEAST_EXITS} exits.")
        if rows["career_year"].nunique() < 2:
            raise NotEstimableError("Baselines cannot be compared when only one career year is observed.")
        strata, stratum = distinct(rows, ["career_year", "exited", *covariates])
        teacher, spells = rows["teacher"].to_numpy(), follow_spells(rows)
        profile = distinct(strata, ["career_year", *covariates])[1]
        return cls(
            strata, teacher, stratum, teacher % FOLDS, spells.assign(profile=profile[stratum[spells["row"]]])
        )

    def held_out(self, contender: Contender) -> tuple[np.ndarray, np.ndarray]:
        """Each teacher-year's log loss, and each spell's predicted survival to 1, 2, ... years."""
        reach, first = min(self.spells["reach"].max(), max(HORIZONS)), self.spells["row"].to_numpy()
        chance, survival = np.empty(len(self.stratum)), np.empty((len(first), reach))
        for fold in range(FOLDS):
            held = self.fold == fold
            if not held.any():
                continue
            count = np.bincount(self.stratum[~held], minlength=len(self.strata))
            fit = contender.fit(self.strata.assign(count=count)[count > 0])
            chance[held] = self._leaving(fit, held, 1)[:, 0]
            survival[held[first]] = np.cumprod(1 - self._leaving(fit, first[held[first]], reach), axis=1)
        outcome = np.where(self.strata["exited"].to_numpy()[self.stratum] == 1, chance, 1 - chance)
        return -np.log(np.maximum(outcome, LEAST_CHANCE)), survival

    def _leaving(self, fit: FittedModel, rows: np.ndarray, years: int) -> np.ndarray:
        strata, place = np.unique(self.stratum[rows], return_inverse=True)
        return fit.exit_probability(self.strata.iloc[strata].assign(district_id=""), years)[0, place]


def follow_spells(rows: pd.DataFrame) -> pd.DataFrame:
    """Unbroken runs of years in a district, from known outcomes in order of teacher and school year.

    A spell has its first `row`, its `years`, whether it `exited`, and its `reach`: the years for which the
    extracts could have followed it, whatever the teacher did.
    """
    teacher, year, exited = (rows[name].to_numpy() for name in ("teacher", "school_year", "exited"))
    goes_on = (np.diff(teacher) == 0) & (np.diff(year) == 1) & (exited[:-1] == 0)
    first = np.flatnonzero(np.append(True, ~goes_on))
    years = np.diff(first, append=len(rows))
    gaps = np.setdiff1d(np.arange(year.min(), year.max() + 2), year)
    reach = gaps[np.searchsorted(gaps, year[first])] - year[first]
    return pd.DataFrame({"row": first, "years": years, "exited": exited[first + years - 1], "reach": reach})


def _survival_scores(spells: pd.DataFrame, survival: np.ndarray) -> dict[str, Any]:
    """Each horizon is scored only on spells that began early enough to reach it.

    Later starters are mostly new teachers, so censoring weights could not make them stand for the rest.
    """
    briers: list[float] = []
    for years in range(1, survival.shape[1] + 1):
        able = (spells["reach"] >= years).to_numpy()
        if able.sum() < LEAST_SPELLS:
            break
        score = brier_scores(
            spells[able], "years", "exited", survival=survival[able, years - 1, None], times=years
        )
        if np.isnan(score[0]):
            break
        briers.append(score[0])
    if not briers:
        return {}
    years = min(CALIBRATION_YEARS, len(briers))
    followed = spells.assign(survival=survival[:, years - 1]).query(f"reach >= {years}")
    # Teachers who are alike share a group. Split by fold, they would show the folds' noise as miscalibration.
    predicted = followed.groupby("profile")["survival"].transform("mean")
    test = calibration_test(followed, "years", "exited", survival=predicted, time=years)
    return {
        **{f"brier_{years}y": briers[years - 1] for years in HORIZONS if years <= len(briers)},
        "integrated_brier": integrated_brier(briers, np.arange(1, len(briers) + 1)),
        "integrated_years": len(briers),
        "calibration_years": years,
        "calibration_chisq": test.chisq,
        "calibration_df": test.df,
        "calibration_p_value": test.p_value,
        "calibration_gap": (test.groups["observed"] - test.groups["predicted"]).abs().max(),
    }
