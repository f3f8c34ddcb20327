"""From covariate columns to the centred design matrix Z."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from .risk import Risk


@dataclass(frozen=True)
class Covariate:
    """A column of `teacher_years` that enters the models.

    Attributes:
        name: The column.
        label: What a reader is shown.
        kind: How it enters.
        prior_scale: The SD of its effect's prior, as a multiple of the usual one.
        advances: Whether it rises by one in each year of a forecast.
        bins: For a category that is cut from a number, where each level starts, and its name.
    """

    name: str
    label: str
    kind: Literal["flag", "number", "category"]
    prior_scale: float = 1.0
    advances: bool = False
    bins: tuple[tuple[float, str], ...] = ()

    @property
    def value_column(self) -> str | None:
        """A binned covariate that advances needs its number too, in this column."""
        return f"value({self.name})" if self.advances and self.bins else None

    @property
    def columns(self) -> list[str]:
        return [self.name, *filter(None, [self.value_column])]

    def after(self, frame: pd.DataFrame, years: np.ndarray | int) -> dict[str, pd.Series]:
        """Its columns as they will be in so many years."""
        if not self.advances or self.columns[-1] not in frame:
            return {}
        number = frame[self.columns[-1]].astype(float) + years
        if not self.bins:
            return {self.name: number}
        starts, levels = zip(*self.bins, strict=True)
        return {
            self.name: pd.cut(number, [*starts, np.inf], right=False, labels=levels),
            self.columns[-1]: number,
        }


@dataclass(frozen=True)
class Term:
    """One column of Z: a flag, a number, or one level of a category against its commonest level."""

    covariate: Covariate
    centre: float
    spread: float
    level: str | None = None
    reference: str | None = None

    @property
    def name(self) -> str:
        return self.covariate.name if self.level is None else f"{self.covariate.name}[{self.level}]"

    @property
    def label(self) -> str:
        if self.level is None:
            return self.covariate.label
        return f"{self.covariate.label}: {self.level} (against {self.reference})"


@dataclass(frozen=True)
class Design:
    """The terms of a model, centred so that Z = 0 is the average teacher.

    `dropped` names the terms whose effect the data cannot tell: constant, or a sum of earlier terms.
    `risk` is what `learn_predictors` found, if anything.
    """

    terms: tuple[Term, ...]
    dropped: tuple[str, ...] = ()
    risk: Risk | None = None

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, covariates: Sequence[Covariate]) -> Self:
        candidates = [term for covariate in covariates for term in _terms(frame, covariate)]
        z = cls(tuple(candidates)).matrix(frame)
        products = z.T @ z
        kept: list[int] = []
        for i, term in enumerate(candidates):
            explained = products[i, kept] @ np.linalg.solve(products[np.ix_(kept, kept)], products[kept, i])
            if term.spread > 1e-12 * (1 + abs(term.centre)) and explained < (1 - 1e-8) * products[i, i]:
                kept.append(i)
        dropped = tuple(term.name for i, term in enumerate(candidates) if i not in kept)
        return cls(tuple(candidates[i] for i in kept), dropped)

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]

    @property
    def columns(self) -> list[str]:
        """The covariate columns that the terms read."""
        return list(dict.fromkeys(term.covariate.name for term in self.terms))

    @property
    def covariates(self) -> list[Covariate]:
        return list(dict.fromkeys(term.covariate for term in self.terms))

    def inputs(self, frame: pd.DataFrame) -> list[str]:
        """The frame's columns that tell its teachers apart, in any year of a forecast."""
        names = [name for covariate in self.covariates for name in covariate.columns]
        names += self.risk.columns if self.risk else []
        return [name for name in names if name in self.columns or name in frame]

    def relative_risk(self, frame: pd.DataFrame, ahead: int = 0) -> np.ndarray:
        """The factor on each row's hazard from the predictors, `ahead` years from now."""
        return self.risk.relative(frame, ahead) if self.risk else np.ones(len(frame))

    def ageing(self, frame: pd.DataFrame, ahead: int) -> np.ndarray | None:
        """How far Z will have moved in `ahead` years; or None if no covariate advances."""
        later = {name: values for c in self.covariates for name, values in c.after(frame, ahead).items()}
        if not later:
            return None
        now = frame[self.columns]
        return self.matrix(now.assign(**later)) - self.matrix(now)

    def at_entry(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Teachers like these, in their first year."""
        back = 1 - frame["career_year"].fillna(1).to_numpy()
        then = {name: values for c in self.covariates for name, values in c.after(frame, back).items()}
        rows = frame.assign(**then, career_year=1.0)
        return self.risk.at_entry(rows) if self.risk else rows

    @property
    def staff_columns(self) -> list[str]:
        """For each term, the name of its mean over a district's whole staff."""
        return [f"mean({name})" for name in self.names]

    @property
    def centres(self) -> np.ndarray:
        return np.array([term.centre for term in self.terms])

    @property
    def units(self) -> np.ndarray:
        """The change that a term's prior is for. A number's is one SD, so that its unit does not matter."""
        units = [term.spread if term.covariate.kind == "number" else 1.0 for term in self.terms]
        return np.array(units) / [term.covariate.prior_scale for term in self.terms]

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """Z, a row for each of the frame's. A missing value takes the average, so nobody is dropped.

        A column named as a category's term, such as `subject[maths]`, is read as that level's share.
        """
        z = np.empty((len(frame), len(self.terms)))
        for i, term in enumerate(self.terms):
            name, level = (term.name, None) if term.name in frame else (term.covariate.name, term.level)
            z[:, i] = _values(frame[name], level) - term.centre
        return np.nan_to_num(z, copy=False)

    def means(self, counts: pd.DataFrame, group: np.ndarray) -> np.ndarray:
        """The mean of Z in each of the groups 0, 1, ..., where a row stands for `count` teachers."""
        weight = counts["count"].to_numpy(dtype=float)
        sums = np.array([np.bincount(group, z * weight) for z in self.matrix(counts).T])
        return (sums.reshape(-1, group.max() + 1) / np.bincount(group, weight)).T


def _values(column: pd.Series, level: str | None) -> np.ndarray:
    if level is None:
        return column.to_numpy(dtype=float, na_value=np.nan)
    codes, levels = pd.factorize(column)
    return np.append(np.asarray(levels.astype(str)) == level, np.nan)[codes]


def _terms(frame: pd.DataFrame, covariate: Covariate) -> list[Term]:
    column = frame[covariate.name]
    weight = frame["count"].to_numpy(dtype=float) if "count" in frame else np.ones(len(frame))
    if column.isna().all():
        return [Term(covariate, 0.0, 0.0)] if covariate.kind != "category" else []
    reference = None
    levels: list[str | None] = [None]
    if covariate.kind == "category":
        totals = pd.Series(weight, index=column.index).groupby(column, observed=True).sum()
        counts = {str(level): n for level, n in totals.items()}
        reference = min(counts, key=lambda level: (-counts[level], level))
        levels = [level for level in sorted(counts) if level != reference]
    terms = []
    for level in levels:
        values = _values(column, level)
        known = ~np.isnan(values)
        centre = float(np.average(values[known], weights=weight[known]))
        spread = float(np.average((values[known] - centre) ** 2, weights=weight[known]) ** 0.5)
        terms.append(Term(covariate, centre, spread, level, reference))
    return terms
