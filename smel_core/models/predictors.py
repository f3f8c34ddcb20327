"""The predictors that agencies have, and how each is cut into levels, and what was learned of them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from smel_core.survival.stages import Stages

from .design import Design
from .risk import OWN_RISK

MOST_LEVELS = 100
RISK_STEP = 0.1  # in the log. Teachers who round alike are scored once.
PHASE_ENDS = (3, 10, 25)  # career years. An unknown one counts as late.


@dataclass(frozen=True)
class Predictor:
    """A column of `teacher_predictors`. A number has rising `cuts`, each the start of a level.

    One that `advances` is in whole years, and rises by one in each year of a forecast.
    """

    name: str
    label: str
    cuts: tuple[float, ...] = ()
    advances: bool = False
    is_log: bool = False

    @property
    def column(self) -> str:
        """Its column in a panel, which no covariate can be named after."""
        return f"predictor({self.name})"

    def levels(self, values: pd.Series) -> tuple[np.ndarray, list[str]]:
        """Each value's level, or -1 for a missing one or a rare category; and the levels' names."""
        if self.cuts:
            numbers = values.to_numpy(dtype=float)
            return np.where(np.isnan(numbers), -1, np.searchsorted(self.cuts, numbers, "right")), self._ranges
        counts = values.value_counts()
        commonest = sorted(counts.index[counts > 0], key=lambda level: (-counts[level], level))[:MOST_LEVELS]
        return pd.Index(commonest).get_indexer(values), list(map(_name, commonest))

    def level_among(self, names: tuple[str, ...], values: pd.Series) -> np.ndarray:
        """Each value's level, among those that `levels` named for other values."""
        if self.cuts:
            return self.levels(values)[0]
        codes, seen = pd.factorize(values)
        return np.append(pd.Index(names).get_indexer(list(map(_name, seen))), -1)[codes]

    @property
    def _ranges(self) -> list[str]:
        shown = [f"{np.expm1(cut):+.0%}" if self.is_log else f"{cut:g}" for cut in self.cuts]
        middle = [
            low if self.advances and gap == 1 else f"{low} to under {high}"
            for low, high, gap in zip(shown, shown[1:], np.diff(self.cuts), strict=False)
        ]
        return [f"under {shown[0]}", *middle, f"{shown[-1]} or more"]


def _name(level: str | float) -> str:
    return level if isinstance(level, str) else ("no", "yes")[int(level)]


def _logs(*percents: int) -> tuple[float, ...]:
    return tuple(np.log1p(np.array(percents) / 100))


PREDICTORS = (
    Predictor("age", "Age", tuple(range(23, 73)), advances=True),
    Predictor("years_in_district", "Years in the district", (2, 3, 4, 5, 7, 10), advances=True),
    Predictor("fte", "Share of full time", (0.25, 0.5, 0.75, 0.95)),
    Predictor(
        "pay_gap",
        "Pay against colleagues at the same career year",
        _logs(-60, -45, -30, -20, -12, -6, -2, 2, 6, 12, 20, 35),
        is_log=True,
    ),
    Predictor(
        "pay_rise", "Last rise against colleagues'", _logs(-25, -10, -4, -1, 1, 4, 10, 25), is_log=True
    ),
    Predictor("is_unpaid", "Listed with no pay"),
    Predictor("changed_school", "Changed school this year"),
    Predictor("subject", "Subject"),
    Predictor("special_education", "Special education"),
    Predictor("licence", "Licence"),
)
AGE = PREDICTORS[0].column


@dataclass(frozen=True)
class OwnEffect:
    """A predictor's log risk at each level, what each phase of a career adds, and its mean risk by stage."""

    predictor: Predictor
    names: tuple[str, ...]
    effect: np.ndarray
    by_phase: np.ndarray | None
    usual: np.ndarray

    def risk(self, level: np.ndarray, career_year: np.ndarray) -> np.ndarray:
        """NaN where there is no level."""
        logs = self.effect[level]
        if self.by_phase is not None:
            logs += self.by_phase.reshape(-1, len(self.names))[
                np.searchsorted(PHASE_ENDS, career_year), level
            ]
        return np.where(level < 0, np.nan, np.exp(logs))


@dataclass(frozen=True)
class RiskIndex:
    """What `learn_predictors` found, in the form that gives any teacher a risk. By default, nothing.

    The covariates keep what they explain of the `parts`, and `usual` is the mean by stage of the rest.
    """

    clocks: tuple[Predictor, ...] = ()
    parts: tuple[OwnEffect, ...] = ()
    stages: Stages = field(default_factory=lambda: Stages(1))
    on_covariates: np.ndarray = field(default_factory=lambda: np.zeros(0))
    usual: np.ndarray = field(default_factory=lambda: np.ones(0))

    @property
    def columns(self) -> list[str]:
        return [predictor.column for predictor in (*self.clocks, *(part.predictor for part in self.parts))]

    def apply(self, panel: pd.DataFrame, design: Design) -> pd.DataFrame:
        """The panel with the columns that a model reads in place of its predictors."""
        bare = panel.drop(columns=[predictor.column for predictor in PREDICTORS], errors="ignore")
        for predictor in self.clocks:
            bare[predictor.column] = panel[predictor.column].clip(upper=predictor.cuts[-1])
        if self.parts:
            career_year = panel["career_year"].to_numpy(dtype=float)
            stage, own = self.stages.index(career_year), np.zeros(len(panel))
            for part in self.parts:
                level = part.predictor.level_among(part.names, panel[part.predictor.column])
                own += np.nan_to_num(np.log(part.risk(level, career_year) / part.usual[stage]))
            own -= design.matrix(panel) @ self.on_covariates + np.log(self.usual)[stage]
            bare[OWN_RISK] = np.exp(RISK_STEP * np.round(own / RISK_STEP))
        return bare
