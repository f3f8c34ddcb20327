"""Each district against the state's median district and against its peers, and how such verdicts turn out.

The measure is the share of today's staff expected to stay three years. Peers are districts in the same
circumstances, with teachers at the same career years: what the model expects before it sees the record.
"""

import numpy as np
import pandas as pd

from smel_core.config.model import ScoreSettings
from smel_core.inference.intervals import summarise
from smel_core.models.forecast import among_peers, mean_staying
from smel_core.models.outlook import YEARS
from smel_core.models.panel import distinct, recent
from smel_core.models.protocol import FittedModel

from .rivals import MIN_TEACHERS

FEWEST_DISTRICTS = 3  # of MIN_TEACHERS, for a median to mean anything
# A gap can be certain and still too small to notice: two like districts never have quite the same staff.
# It must reach this, and the SD of luck in who leaves.
LEAST_GAP = 0.04
PLACE = "place()"  # a column that no covariate can be named after


def judge(
    fit: FittedModel,
    staff: pd.DataFrame,
    panel: pd.DataFrame,
    settings: ScoreSettings,
    forecast: np.ndarray | None = None,
    ordinary: np.ndarray | None = None,
) -> pd.DataFrame:
    """A row for each district of `staff`, which is today's teachers as `mean_staying` takes them.

    The draws are of ordinary years, so that no verdict rests on luck to come. `forecast` is the published
    share, with which the verdicts must also agree. `ordinary` is `Outlook`'s draws for these districts, if it
    has made them.
    """
    district = pd.factorize(staff["district_id"])[0]
    teachers = np.bincount(district, staff["count"])

    def staying(rows: pd.DataFrame) -> np.ndarray:
        return np.column_stack([years[-1] for years in mean_staying(fit, rows, YEARS)])

    own = (staying(staff) if ordinary is None else ordinary[-1].T).clip(1e-9, 1 - 1e-9)
    # Without their own predictors, many of the peers' rows are the same.
    alike = among_peers(staff, panel, fit.design).assign(**{PLACE: district})
    traits = [*fit.design.inputs(alike), *fit.design.staff_columns, "career_year"]
    alike = distinct(alike, [PLACE, "district_id", *traits])[0]
    peers = staying(alike).clip(1e-9, 1 - 1e-9)
    is_judged = can_be_judged(teachers)
    field = is_judged if is_judged.any() else ~is_judged
    # The median district is as good as its peers.
    peers **= np.median((np.log(own) / np.log(peers))[:, field], axis=1, keepdims=True)
    forecast = own.mean(axis=0) if forecast is None else forecast
    median = np.median(forecast[field])

    def verdict(p_below: np.ndarray, gap: np.ndarray) -> np.ndarray:
        return np.where(is_judged, calls(p_below, gap, median, teachers, settings), "too_small")

    p_below_median = share_below(own, np.median(own[:, field], axis=1, keepdims=True))
    p_below_peers, peer_gap = share_below(own, peers), (own - peers).mean(axis=0)
    table = pd.DataFrame(summarise("excess_leavers_3y", teachers * (peers - own))).assign(
        standing=verdict(p_below_median, forecast - median),
        peer_standing=verdict(p_below_peers, peer_gap),
        p_below_median=p_below_median,
        p_below_peers=p_below_peers,
        median_retention_3y=median,
        peer_retention_3y=(forecast - peer_gap).clip(0, 1),
    )
    if "exited" in panel:
        ids = staff["district_id"].astype(str).unique()
        is_doubted = ~_is_borne_out(table["standing"].set_axis(ids), panel) & is_judged
        table["standing"] = table["standing"].mask(is_doubted, "similar")
    table["leavers_at_stake_3y"] = at_stake = teachers * (median - forecast)
    is_called = (table["standing"] == "worse") & (peer_gap < -1e-9) & (at_stake >= settings.priority_leavers)
    order = table["leavers_at_stake_3y"].where(is_called).rank(method="first", ascending=False)
    table["is_priority"] = order <= settings.priority_share * is_judged.sum() + 1e-9
    table["priority_rank"] = order.where(table["is_priority"])
    return table.join(
        ranks("staff_rank", forecast[is_judged], own[:, is_judged]).set_axis(table.index[is_judged])
    )


def can_be_judged(teachers: np.ndarray) -> np.ndarray:
    """Which are large enough to compare, if enough of them are."""
    is_large = teachers >= MIN_TEACHERS
    return is_large & (is_large.sum() >= FEWEST_DISTRICTS)


def calls(
    p_below: np.ndarray,
    gap: np.ndarray,
    usual: np.ndarray | float,
    teachers: np.ndarray,
    settings: ScoreSettings,
) -> np.ndarray:
    """worse or better, where a gap to the `usual` share who stay is both sure and large enough to notice."""
    least = np.maximum(LEAST_GAP, np.sqrt(usual * (1 - usual) / teachers))
    is_worse = (p_below >= settings.standing_from) & (gap <= -least)
    is_better = (1 - p_below >= settings.standing_from) & (gap >= least)
    return np.select(
        [teachers < MIN_TEACHERS, is_worse, is_better], ["too_small", "worse", "better"], "similar"
    )


def _is_borne_out(standing: pd.Series, panel: pd.DataFrame) -> np.ndarray:
    """Whether each district's recent exits lie on the side of its standing, even without its oddest year.

    One bad year leaves a staff of beginners, and so a poor forecast, in a district like any other.
    """
    known = recent(panel)
    counts = pd.DataFrame(
        {"teachers": known.get("count", 1), "exits": known["exited"] * known.get("count", 1)}
    )
    yearly = counts.groupby([known["district_id"], known["school_year"]], observed=True).sum()
    teachers, exits = (yearly[name].unstack().rename(str).reindex(standing.index) for name in counts)
    usual = (exits / teachers)[standing != "too_small"].median()
    beyond = (exits - teachers * usual).mul(np.where(standing == "worse", 1, -1), axis=0)
    return (beyond.sum(axis=1) > beyond.max(axis=1) * (beyond.count(axis=1) > 1)).to_numpy()


def share_below(draws: np.ndarray, bar: np.ndarray) -> np.ndarray:
    return (1 + np.sign(bar - draws).mean(axis=0)) / 2


def ranks(name: str, scores: np.ndarray, draws: np.ndarray) -> pd.DataFrame:
    """The rank of each score from the lowest, and the 95% interval of its rank over (draws, districts)."""
    rank, each = (values.argsort(kind="stable").argsort() + 1 for values in (scores, draws))
    lo, hi = np.quantile(each, [0.025, 0.975], axis=0, method="closest_observation")
    return pd.DataFrame({name: rank, f"{name}_lo": np.minimum(lo, rank), f"{name}_hi": np.maximum(hi, rank)})


def mark_verdicts(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The table `backtest_verdicts`, from one model's rows of `forecast_earlier_years`.

    A verdict is right if the district ends on that side of the median: of the shares who stayed, or for
    peers of those shares less what peers were expected to keep.
    """
    if "standing" not in forecasts:
        return pd.DataFrame()
    judged, marks = forecasts[forecasts["standing"].isin(["worse", "similar", "better"])], []
    for (origin, horizon), rows in judged.groupby(["origin", "horizon"]):
        surplus = rows["observed"] - rows["forecast"] ** rows["peer_hazard_ratio"]
        priority = rows["is_priority"].map({True: "worse"})
        for verdict, calls, outcome in (
            ("standing", rows["standing"], rows["observed"]),
            ("peer_standing", rows["peer_standing"], surplus),
            ("is_priority", priority, rows["observed"]),
        ):
            sides = {"worse": outcome < outcome.median(), "better": outcome > outcome.median()}
            marks += [
                {
                    "origin": origin,
                    "horizon": horizon,
                    "verdict": verdict,
                    "side": side,
                    "districts": len(rows),
                }
                | {"called": (calls == side).sum(), "proved_right": is_right[calls == side].sum()}
                for side, is_right in sides.items()
                if verdict != "is_priority" or side == "worse"
            ]
    return pd.DataFrame(marks)
