"""The models in the backtest: the Bayesian ones, and forecasts that anyone could make in a spreadsheet."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from smel_core.models.design import Design
from smel_core.models.protocol import FittedModel
from smel_core.models.retention.fitting import approximate_retention
from smel_core.survival.stages import Stages
from smel_core.thresholds import LIMITS

# From past counts of teacher-years, and by keyword `design`, `priors`, `draws` and `seed`.
Fitter = Callable[..., FittedModel]

# A rate of exactly 0 or 1 would make one surprise an infinite log loss.
LEAST_RATE = 0.01
CAREER = Stages(40)
RECENT_YEARS, OWN_WEIGHT = 3, 0.75


@dataclass(frozen=True)
class ExitRates:
    """A `FittedModel` of one draw: the exit rate in `past` of each group, or else of all."""

    past: pd.DataFrame
    group: Callable[[pd.DataFrame, int], Any]  # of each row, so many years ahead
    design: Design = Design(())  # noqa: RUF009
    n_draws: int = 1

    def thin(self, n: int) -> Self:
        return self

    def exit_probability(self, teachers: pd.DataFrame, years: int, future: int | None = None) -> np.ndarray:
        count, exited = self.past["count"], self.past["exited"]
        totals = pd.DataFrame({"exits": count * exited, "known": count * exited.notna()})
        overall, totals = totals.sum(), totals.groupby(self.group(self.past, 0)).sum()
        rates = totals["exits"] / totals["known"]
        found = np.column_stack([rates.reindex(self.group(teachers, ahead)) for ahead in range(years)])
        found = np.nan_to_num(found, nan=overall["exits"] / overall["known"])
        return found.clip(LEAST_RATE, 1 - LEAST_RATE)[None]


def state_mean(past: pd.DataFrame, **options: Any) -> ExitRates:
    return ExitRates(past, lambda rows, ahead: np.zeros(len(rows)))


def district_last_rate(past: pd.DataFrame, **options: Any) -> ExitRates:
    last = past[past["school_year"] == past["school_year"][past["exited"].notna()].max()]
    return ExitRates(last, _district)


def shrunk_average(past: pd.DataFrame, **options: Any) -> ExitRates:
    """The mean of districts' rates over the last three years, plus 0.75 of a district's gap to it."""
    known = past[past["exited"].notna()]
    recent = known[known["school_year"].isin(np.unique(known["school_year"])[-RECENT_YEARS:])]
    by_district = recent.assign(exits=recent["count"] * recent["exited"]).groupby(
        "district_id", observed=True
    )
    rate = by_district["exits"].sum() / by_district["count"].sum()
    is_large = by_district["count"].sum() / by_district["school_year"].nunique() >= LIMITS.fewest_teachers
    mean = rate[is_large].mean() if is_large.any() else rate.mean()
    shrunk = (mean + OWN_WEIGHT * (rate - mean)).rename("exited").reset_index()
    return ExitRates(shrunk.assign(count=1.0), _district)


def _district(rows: pd.DataFrame, ahead: int) -> np.ndarray:
    return rows["district_id"].astype(str).to_numpy()


def state_by_career_year(past: pd.DataFrame, **options: Any) -> ExitRates:
    return ExitRates(past, lambda rows, ahead: CAREER.index(rows["career_year"] + ahead))


def _approximate(past: pd.DataFrame, **options: Any) -> FittedModel:
    return approximate_retention(past, **options).in_single()


# The arguments of `fit_model` that make each.
BAYESIAN: dict[str, dict[str, Any]] = {
    "pmrl_flexible": {"baseline": "flexible"},
    "pmrl_weibull_resilience": {"baseline": "weibull_resilience"},
    "proportional_hazards": {"baseline": "flexible", "link": "hazards"},
}
MODELS: dict[str, Fitter] = {
    **{name: partial(_approximate, **kind) for name, kind in BAYESIAN.items()},
    "district_last_rate": district_last_rate,
    "state_mean": state_mean,
    "state_by_career_year": state_by_career_year,
    "shrunk_average": shrunk_average,
}
BLENDED = ("pmrl_flexible", "proportional_hazards", "shrunk_average")
