"""Staffing forecasts made as of earlier years, set against what then happened."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from smel_core.config import Settings
from smel_core.config.subjects import ALL
from smel_core.evaluation.backtest import MIN_SHARE_KNOWN, marked
from smel_core.models.forecast import worth_keeping
from smel_core.models.protocol import FittedModel

from .forecast import Forecast, Staffing
from .roster import NUMBERED, YEARS, district_ids, numbered

ORIGINS = 3  # the latest, of which the first can be followed for three years
DRAWS = 200
Marks = Iterator[dict[str, Any]]


@dataclass
class EarlierStaffing:
    """Is shown each origin of the backtest, and marks the forecasts once the published model is known."""

    panel: pd.DataFrame
    settings: Settings
    origins: list[tuple[Staffing, dict[str, FittedModel]]] = field(default_factory=list)

    def __call__(self, seen: pd.DataFrame, fitted: Mapping[str, FittedModel]) -> None:
        last = self.panel["school_year"][self.panel["exited"].notna()].max()
        models = {name: model.thin(DRAWS) for name, model in worth_keeping(fitted).items()}
        if models and seen["school_year"].max() > last - ORIGINS:
            self.origins.append((Staffing.learn(seen, next(iter(models.values())), self.settings), models))

    def marks(self, published: str) -> pd.DataFrame:
        """The table `backtest_staffing`."""
        rows = []
        for staffing, models in self.origins:
            if published in models:
                origin = staffing.roster.school_year
                forecast = staffing.forecast(models[published], self.settings.sampler.seed + origin)
                rows += [{"origin": origin, **row} for row in _Outcomes(self.panel, staffing).marks(forecast)]
        return pd.DataFrame(rows)


class _Outcomes:
    """What became of an origin's teachers and districts. A district that has since merged is left out."""

    def __init__(self, panel: pd.DataFrame, staffing: Staffing) -> None:
        roster = staffing.roster
        self.origin, self.staffing = roster.school_year, staffing
        self.today = roster.today.assign(district_id=roster.district_ids[roster.today["district"]])
        is_near = (panel["school_year"] - self.origin).between(1 - YEARS, YEARS)
        near = panel.loc[is_near, panel.columns.intersection(["district_id", *NUMBERED])]
        self.rows = numbered(near, ids := district_ids(near))
        self._years: dict[int, pd.DataFrame] = {}
        later = self._in_year(0)["district"].groupby(self.today["district_id"].to_numpy()).first().dropna()
        then = pd.Series(later.index, later.astype(int))[~later.duplicated(keep=False).to_numpy()]
        self.rows["district_id"] = pd.Categorical(then.reindex(range(len(ids))))[self.rows["district"]]

    def marks(self, forecast: Forecast) -> Marks:
        for horizon in range(1, YEARS + 1):
            yield from self._hires(forecast.hiring_forecast, horizon)
            if not forecast.exit_forecast.empty:
                yield from self._destinations(forecast.exit_forecast, horizon)
        for horizon in (1, YEARS):
            if not forecast.school_scores.empty:
                table = forecast.school_scores.rename(columns={"school_id": "school"})
                yield from self._units(table, "school", "left_school", horizon)
            if not forecast.subject_scores.empty:
                yield from self._units(forecast.subject_scores, "subject", "exited", horizon)

    def _in_year(self, ahead: int) -> pd.DataFrame:
        """The rows of the origin's teachers, in their order, so many years on."""
        if ahead not in self._years:
            rows = self.rows[self.rows["school_year"] == self.origin + ahead].set_index("teacher")
            self._years[ahead] = rows.reindex(self.today["teacher"]).reset_index(drop=True)
        return self._years[ahead]

    def _stayed(self, event: str, horizon: int) -> np.ndarray:
        stayed = np.ones(len(self.today))
        for ahead in range(horizon):
            stayed = np.where(
                stayed == 0, 0, stayed * (1 - self._in_year(ahead)[event].to_numpy(dtype=float))
            )
        return stayed if self._in_year(horizon - 1)[event].notna().any() else stayed * np.nan

    def _hires(self, table: pd.DataFrame, horizon: int) -> Marks:
        told = self.rows.loc[
            self.rows["is_hire"].notna(), ["district_id", "subject", "school_year", "is_hire"]
        ]
        whole = told.groupby(["district_id", "school_year"], observed=True)["is_hire"].sum().unstack()
        if self.origin + horizon not in whole:
            return
        by_subject = told.groupby(["district_id", "subject", "school_year"], observed=True)["is_hire"].sum()
        rows = table[table["horizon"] == horizon]
        for name, own in (
            ("hires", rows[rows["subject"] == ALL]),
            ("subject_hires", rows[rows["subject"] != ALL]),
        ):
            keys = ["district_id", "subject"][: 1 + (name != "hires")]
            own, yearly = own.set_index(keys), whole.reindex(own["district_id"])
            if name != "hires" and len(own):
                counts = by_subject.unstack().reindex(index=own.index, columns=whole.columns).fillna(0)
                yearly = counts + 0 * yearly.to_numpy()
            yearly = yearly.set_axis(own.index)
            own = own.assign(
                teachers=self.today.groupby(keys, observed=True).size(),
                observed=yearly[self.origin + horizon],
                three_year_mean=yearly.loc[:, : self.origin].mean(axis=1),
            )
            yield from _errors(name, horizon, own, "hires", "three_year_mean")

    def _destinations(self, table: pd.DataFrame, horizon: int) -> Marks:
        went = pd.Series(None, self.today.index, object)
        for ahead in reversed(range(horizon)):
            rows = self._in_year(ahead)
            went = went.mask(rows["exited"] == 1, rows["destination"].astype(object))
        if self.staffing.destinations and "moved" not in self.staffing.destinations.names:
            went = went.mask(went == "moved", "left")
        by_district = pd.Series(self._stayed("exited", horizon)).groupby(self.today["district_id"])
        is_followed = by_district.count() >= MIN_SHARE_KNOWN * by_district.size()
        counts = went.groupby([self.today["district_id"], went]).size()
        own = table[(table["horizon"] == horizon) & table["district_id"].map(is_followed)]
        pairs = pd.MultiIndex.from_frame(own[["district_id", "destination"]])
        own = own.assign(
            observed=counts.reindex(pairs, fill_value=0).to_numpy(),
            teachers=own["district_id"].map(by_district.size()),
        )
        yield from _errors("destinations", horizon, own, "leavers")

    def _units(self, table: pd.DataFrame, unit: str, event: str, horizon: int) -> Marks:
        keys, ours = ["district_id", unit], f"staff_retention_{horizon}y"
        teachers = self.today.assign(
            stayed=self._stayed(event, horizon), later=self._in_year(0)[unit].astype(object)
        )
        teachers["later_district"] = self._in_year(0)["district"]
        earlier = self.rows[self.rows["school_year"] == self.origin - 1].astype({unit: object})
        last = 1 - earlier.groupby(["district", unit])[event].mean()
        pairs = pd.MultiIndex.from_frame(teachers[["later_district", "later"]])
        by_unit = teachers.assign(last=last.reindex(pairs).to_numpy()).groupby(keys, observed=True)
        own = table.set_index(keys)
        own["observed"] = (
            by_unit["stayed"].mean().where(by_unit["stayed"].count() >= MIN_SHARE_KNOWN * by_unit.size())
        )
        own["district_average"] = _district_mean(own, ours)
        own["last_rate"] = (
            (by_unit["last"].mean() ** horizon).reindex(own.index).fillna(own["district_average"])
        )
        seen = own[own["observed"].notna()]
        judged = seen[seen["standing"] != "too_small"]
        kind = judged.index.get_level_values(unit) if unit == "subject" else np.zeros(len(judged))
        calls = _calls("", judged, "standing", judged["observed"].groupby(kind).transform("median"))
        calls |= _calls("district_", seen, "district_standing", _district_mean(seen, "observed"))
        for row in _errors(f"{unit}s", horizon, own, ours, "district_average", "last_rate"):
            yield row | (calls if row["method"] == "smel" else {})


def _district_mean(units: pd.DataFrame, column: str) -> pd.Series:
    sums = (
        units[["teachers"]].assign(total=units["teachers"] * units[column]).groupby(level=0).transform("sum")
    )
    return sums["total"] / sums["teachers"]


def _calls(prefix: str, units: pd.DataFrame, column: str, bar: pd.Series) -> dict[str, int]:
    side = units[column].map({"worse": -1, "better": 1})
    return {
        f"{prefix}called": side.count(),
        f"{prefix}proved_right": (side * (units["observed"] - bar) > 0).sum(),
    }


def _errors(name: str, horizon: int, rows: pd.DataFrame, ours: str, *rivals: str) -> Marks:
    """Every method is marked on the same rows."""
    rivals = tuple(rival for rival in rivals if rows[rival].notna().any())
    if (rows := rows.dropna(subset=["observed", *rivals])).empty:
        return
    rows = marked(rows)
    is_inside = rows["observed"].between(rows[f"{ours}_lo"] - 1e-9, rows[f"{ours}_hi"] + 1e-9)
    for method in (ours, *rivals):
        error = (rows[method] - rows["observed"]).astype(float)
        yield {
            "forecast": name,
            "method": "smel" if method == ours else method,
            "horizon": horizon,
            "forecasts": len(rows),
            "mae": error.abs().mean(),
            "rmse": np.sqrt(np.mean(error**2)),
            "bias": error.mean(),
            "coverage": is_inside.mean() if method == ours else np.nan,
        }
