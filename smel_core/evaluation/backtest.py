"""Forecasts made as of earlier years, set against who then stayed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import xlogy

from smel_core.config.model import ScoreSettings
from smel_core.config.priors import Priors
from smel_core.models.blend import Blend
from smel_core.models.design import Covariate
from smel_core.models.entrants import Entrants
from smel_core.models.forecast import DRAWS, count_interval, follow, worth_keeping
from smel_core.models.outlook import Outlook
from smel_core.models.panel import IS_OTHER, TO_CHECK, distinct, latest, tally, why_unfittable
from smel_core.models.protocol import FittedModel
from smel_core.models.risk_index import learn_predictors
from smel_core.threads import in_threads
from smel_core.thresholds import LIMITS

from .beginners import mark_beginners
from .rivals import BLENDED, MODELS, Fitter
from .verdicts import is_right, judge_outlook, mark_verdicts

MAX_HORIZON = 3
MAX_ORIGINS = 5
MIN_SHARE_KNOWN = 0.9
VERDICT_DRAWS = DRAWS  # a released name
MISS_WEIGHT = 2 / 0.05  # in the score of a 95% interval
KNOWN, LATER_ID = "known()", "district_id(later)"  # columns that no covariate can be named after

Rosters = Callable[[int], tuple[pd.DataFrame, Sequence[Covariate]]]


@dataclass(frozen=True)
class Backtest:
    backtest: pd.DataFrame
    backtest_districts: pd.DataFrame
    backtest_verdicts: pd.DataFrame = field(default_factory=pd.DataFrame)


def forecast_earlier_years(
    panel: pd.DataFrame,
    covariates: Sequence[Covariate] = (),
    priors: Priors | None = None,
    seed: int = 1,
    models: Mapping[str, Fitter] = MODELS,
    rosters: Rosters | None = None,
    settings: ScoreSettings | None = None,
    on_origin: Callable[[pd.DataFrame, Mapping[str, FittedModel]], None] | None = None,
    choose: Callable[[pd.DataFrame], str] | None = None,
    on_beginners: Callable[[pd.DataFrame], None] | None = None,
    latest_first: bool = False,
) -> pd.DataFrame:
    """Every model's forecast for each origin, horizon and district, beside what happened.

    It is empty when there are too few years: an origin needs a year before it and a year after it.
    A model whose fit broke down at any origin is left out at all of them.

    `rosters` gives the panel and covariates as they were known in a year, with `teacher` as in `panel`.
    Without it, each origin sees `panel` cut short, whose cleaning may have used later years.
    `on_origin` is shown each origin's panel and fitted models.
    `choose` names, from the forecasts, the one model whose verdicts are wanted. Without it, all are judged.
    `on_beginners` is shown each origin's rows of `backtest_beginners`, for each model that is judged.
    With `latest_first`, the longest panel is built while no other origin is held, which saves memory.
    """
    years = [int(year) for year in np.unique(panel.loc[panel["exited"].notna(), "school_year"])]

    def forecast_from(year: int) -> _Origin | None:
        """A function of its own, so that one origin's panel is let go before the next is built."""
        seen, seen_covariates = (
            rosters(year) if rosters else (panel[panel["school_year"] <= year], covariates)
        )
        seen = seen.assign(exited=seen["exited"].where(seen["school_year"] < year))
        if why_unfittable(seen):
            return None
        predicted = learn_predictors(seen, seen_covariates)
        del seen
        design, inputs = predicted.design, predicted.design.inputs(predicted.panel)
        past, today = tally(predicted.panel, inputs), _followed(latest(predicted.panel), panel, inputs)
        if (staff := today[today.groupby("district_id", observed=True)["known(1)"].transform("any")]).empty:
            return None
        fitted, futures = _fit_all(models, past, today, [seed, year], design=design, priors=priors)
        if on_origin:
            on_origin(predicted.panel, fitted)
        reach = range(1, min(MAX_HORIZON, years[-1] - year + 1) + 1)

        def outcomes(name: str) -> pd.DataFrame:
            rows = _outcomes(fitted[name], staff, reach, futures[name])
            return pd.DataFrame(rows).assign(model=name, origin=year)

        flags = predicted.panel.columns.intersection([IS_OTHER, TO_CHECK])
        kept = ["district_id", "school_year", "exited", *design.columns, *flags]
        record = distinct(predicted.panel, kept)[0]
        forecasts, entrants = list(in_threads(outcomes, fitted)), Entrants.of(predicted.panel, design)
        return _Origin(
            year, reach, forecasts, today, record, entrants, set(fitted), worth_keeping(fitted), futures
        )

    made = map(forecast_from, sorted(years[1:][-MAX_ORIGINS:], reverse=latest_first))
    origins = sorted(filter(None, made), key=lambda origin: origin.year)
    if not (rows := [frame for origin in origins for frame in origin.forecasts]):
        return pd.DataFrame()
    failed = {name for origin in origins for name in {*models, "blend"} - origin.sound}
    forecasts = pd.concat(rows, ignore_index=True)
    keys = ["model", "origin", "district_id"]
    forecasts = forecasts.loc[~forecasts["model"].isin(failed), [*keys, *forecasts.columns.drop(keys)]]
    judged = set(forecasts["model"])
    if choose and judged:
        judged &= {choose(forecasts)}
    verdicts = []
    for name, origin in product(sorted(judged), origins):
        if name in origin.models:
            verdicts.append(origin.verdicts(name, settings or ScoreSettings()))
            if on_beginners:
                on_beginners(origin.beginners(name))
    return (
        forecasts.merge(pd.concat(verdicts), "left", keys) if verdicts else forecasts.reset_index(drop=True)
    )


def _fit_all(
    models: Mapping[str, Fitter], past: pd.DataFrame, staff: pd.DataFrame, seed: list[int], **options: Any
) -> tuple[dict[str, FittedModel], dict[str, int]]:
    """The models whose fit is sound, with their blend, and the seed of each one's years to come."""
    # Each model has random numbers of its own, so that later outcomes do not reach it even as noise.
    seeds = [np.random.default_rng([*seed, n]).integers(2**31, size=2).tolist() for n in range(len(models))]
    fit_seeds, futures = ({name: pair[i] for name, pair in zip(models, seeds, strict=True)} for i in (0, 1))

    def sound_fit(name: str) -> FittedModel | None:
        fit = models[name](past, draws=DRAWS, seed=fit_seeds[name], **options)
        return fit if _is_sound(fit, staff, futures[name]) else None

    fits = zip(models, in_threads(sound_fit, models), strict=True)
    fitted = {name: fit for name, fit in fits if fit is not None}
    if fitted.keys() >= set(BLENDED):
        fitted["blend"] = Blend.of([fitted[name] for name in BLENDED], staff)
        futures["blend"] = futures[BLENDED[0]]
    return fitted, futures


@dataclass(frozen=True)
class _Origin:
    """An origin's forecasts, and the little that verdicts need, kept until it is known whose are wanted."""

    year: int
    reach: range
    forecasts: list[pd.DataFrame]
    staff: pd.DataFrame
    record: pd.DataFrame
    entrants: Entrants
    sound: set[str]
    models: dict[str, FittedModel]
    futures: dict[str, int]

    def verdicts(self, name: str, settings: ScoreSettings) -> pd.DataFrame:
        row = np.arange(len(self.staff)).repeat(self.staff["count"].to_numpy(int))
        outlook = Outlook(self.models[name], self.futures[name], self.staff, row, {})
        found = judge_outlook(outlook, self.record, settings)
        by_district = self.staff.groupby("district_id", observed=True, sort=False)
        teachers, ids = by_district["count"].sum().to_numpy(), by_district[LATER_ID].first().to_numpy()
        own = found["peer_retention_3y"] - found["excess_leavers_3y"] / teachers
        return found[["standing", "peer_standing", "is_priority", "is_district"]].assign(
            peer_hazard_ratio=np.log(found["peer_retention_3y"]) / np.log(own),
            model=name,
            origin=self.year,
            district_id=ids,
        )

    def beginners(self, name: str) -> pd.DataFrame:
        new = self.staff[self.staff["career_year"] == 1]
        ids = {"origin_id": new["district_id"].astype(str), "district_id": new[LATER_ID]}
        followed = pd.concat(
            pd.DataFrame(ids | {"horizon": h, "teachers": new[f"known({h})"], "stayed": new[f"stayed({h})"]})
            for h in self.reach
        )
        cohort = followed.groupby([*ids, "horizon"], as_index=False).sum().query("teachers > 0")
        marks = mark_beginners(self.entrants, self.models[name], self.futures[name], cohort)
        return marks.assign(origin=self.year)


def evaluate(forecasts: pd.DataFrame, baseline: str = "flexible", *, published: str = "") -> Backtest:
    """The errors of `forecast_earlier_years`. The `published` model is by default PMRL with `baseline`."""
    if forecasts.empty:
        return Backtest(pd.DataFrame(), pd.DataFrame())
    published = published or f"pmrl_{baseline}"
    keys = ["origin", "horizon"]
    table = pd.DataFrame(
        {"model": model, "origin": origin, "horizon": horizon, **_errors(rows)}
        for (origin, horizon, model), rows in forecasts.groupby([*keys, "model"])
    )
    table["is_published"] = table["model"] == published
    ours = table[keys].merge(table[table["is_published"]], on=keys, how="left")
    table["chance_rmse"], table["is_better"] = ours["chance_rmse"], table["rmse"] < ours["rmse"]
    columns = ["district_id", *keys, "teachers", "forecast", "forecast_lo", "forecast_hi", "observed"]
    own = forecasts[forecasts["model"] == published].reset_index(drop=True)
    districts = own[columns]
    if "standing" in own:
        districts = districts.assign(standing=own["standing"], is_standing_right=is_right(own, "standing"))
    return Backtest(table, districts, mark_verdicts(own))


def _followed(teachers: pd.DataFrame, panel: pd.DataFrame, inputs: list[str]) -> pd.DataFrame:
    """The distinct rows of an origin's `teachers`, with `known(h)` and `stayed(h)` for each horizon h.

    A district counts only if nearly all its teachers can be followed in `panel`. Otherwise those who left
    early would be known and those who stayed would not.
    """
    origin = teachers["school_year"].iloc[0]
    staff, row = distinct(teachers, ["district_id", *inputs, "career_year"])
    staff[LATER_ID] = staff["district_id"].astype(str).map(_later_ids(teachers, panel))
    stayed = np.ones(len(teachers))
    for horizon in range(1, MAX_HORIZON + 1):
        later = panel[panel["school_year"] == origin + horizon - 1]
        exited = later.set_index("teacher")["exited"].reindex(teachers["teacher"]).to_numpy(dtype=float)
        stayed = np.where(stayed == 0, 0, stayed * (1 - exited))
        staff[KNOWN] = np.bincount(row, ~np.isnan(stayed))
        totals = staff.groupby("district_id", observed=True)[[KNOWN, "count"]].transform("sum")
        is_counted = (totals[KNOWN] >= MIN_SHARE_KNOWN * totals["count"]) & ~np.isnan(exited).all()
        staff[f"known({horizon})"] = staff[KNOWN] * is_counted
        staff[f"stayed({horizon})"] = np.bincount(row, stayed == 1) * is_counted
    return staff


def _later_ids(teachers: pd.DataFrame, panel: pd.DataFrame) -> pd.Series:
    """By a district's id at the origin, the one it has now. Those that have since merged keep their own."""
    now = panel[panel["school_year"] == teachers["school_year"].iloc[0]].set_index("teacher")["district_id"]
    then = teachers["district_id"].astype(str).to_numpy()
    later = now.astype(str).reindex(teachers["teacher"]).groupby(then).first()
    return later.where(later.notna() & ~later.duplicated(keep=False), later.index)


def _is_sound(model: FittedModel, staff: pd.DataFrame, future: int) -> bool:
    with np.errstate(all="ignore"):
        chances = model.exit_probability(staff.drop_duplicates("district_id"), MAX_HORIZON, future)
    return bool(np.isfinite(chances).all())


def _outcomes(model: FittedModel, staff: pd.DataFrame, reach: range, future: int) -> Iterator[dict[str, Any]]:
    """A row for each district and each horizon to which it can be followed."""
    known, stayed = ({h: staff[f"{name}({h})"].to_numpy() for h in reach} for name in ("known", "stayed"))
    ids = staff[LATER_ID].to_numpy()
    for rows, chances, leavers in follow(model, staff, known, future):
        for horizon, chance, draws in zip(reach, chances, leavers, strict=True):
            followed, kept = known[horizon][rows], stayed[horizon][rows]
            if teachers := followed.sum():
                fewest, most = map(int, count_interval(draws))
                yield {
                    "district_id": ids[rows.start],
                    "horizon": horizon,
                    "teachers": teachers,
                    "forecast": followed @ chance / teachers,
                    "forecast_lo": (teachers - most) / teachers,
                    "forecast_hi": (teachers - fewest) / teachers,
                    "observed": kept.sum() / teachers,
                    "loss": -np.sum(xlogy(kept, chance) + xlogy(followed - kept, 1 - chance)),
                    "chance_variance": followed @ (chance * (1 - chance)) / teachers**2,
                }


def marked(rows: pd.DataFrame) -> pd.DataFrame:
    """The forecasts that count: for districts of ten teachers or more, or all where none is that large."""
    return rows[large] if (large := rows["teachers"] >= LIMITS.fewest_teachers).any() else rows


def interval_score(rows: pd.DataFrame) -> pd.Series:
    """Each 95% interval's width, and a penalty for a miss that makes the honest interval the best one."""
    lo, hi, observed = rows["forecast_lo"], rows["forecast_hi"], rows["observed"]
    return hi - lo + MISS_WEIGHT * (observed - observed.clip(lo, hi)).abs()


def _errors(rows: pd.DataFrame) -> dict[str, float]:
    rows = marked(rows)
    error = rows["forecast"] - rows["observed"]
    return {
        "districts": len(rows),
        "teachers": rows["teachers"].sum(),
        "rmse": np.sqrt(np.mean(error**2)),
        "mae": error.abs().mean(),
        "bias": error.mean(),
        "weighted_rmse": np.sqrt(np.average(error**2, weights=rows["teachers"])),
        "weighted_bias": np.average(error, weights=rows["teachers"]),
        "log_loss": rows["loss"].sum() / rows["teachers"].sum(),
        "coverage": rows["observed"].between(rows["forecast_lo"], rows["forecast_hi"]).mean(),
        "interval_width": (rows["forecast_hi"] - rows["forecast_lo"]).mean(),
        "interval_score": interval_score(rows).mean(),
        "chance_rmse": np.sqrt(rows["chance_variance"].mean()),
    }
