"""Retention by group, raw and at equal career years.

Teachers of one district share its good and bad years, so an interval comes from leaving out each district in
turn. It is never narrower than independent teachers would give.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit, logit
from scipy.stats import t as student

from smel_core.thresholds import LIMITS

from .roster import ratio, totals

FEWEST_CLUSTERS, LEAST_WORTH = 3, 6


def retention_gaps(counts: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """`counts` has `teacher_years` and `exits` by `grouping`, `group`, `cluster` and `stage` of career.

    `groups` has a row for each group, in order, with its `people`.
    """
    rows = []
    for grouping, own in counts.groupby("grouping"):
        (group, names), *others = (
            pd.factorize(own[name], sort=True) for name in ("group", "cluster", "stage")
        )
        shape, places = (len(names), *(len(levels) for _, levels in others)), [group, *(c for c, _ in others)]
        years, stayed = (
            totals(x, shape, *places) for x in (own["teacher_years"], own["teacher_years"] - own["exits"])
        )
        for number, name in enumerate(names):
            pair = np.array([[x[number], x.sum(axis=0) - x[number]] for x in (years, stayed)])
            rows.append({"grouping": grouping, "group": name, **_compare(pair)})
    if not rows:
        return pd.DataFrame()
    table = groups.merge(pd.DataFrame(rows), how="left")
    others = table.groupby("grouping")["people"].transform("sum") - table["people"]
    is_judged = (np.minimum(table["people"], others) >= LIMITS.fewest_teachers) & table["p"].notna()
    is_clear = (table["p"] * is_judged.sum() <= LIMITS.wrong_claims) & (
        table["adjusted_gap"].abs() >= LIMITS.least_group_gap
    )
    calls = [~is_judged, is_clear & (table["adjusted_gap"] < 0), is_clear]
    return table.drop(columns="p").assign(
        verdict=np.select(calls, ["too_small", "worse", "better"], "similar"),
        position=table.groupby("grouping").cumcount() + 1,
        beginner_share=table["beginners"] / table["known_career_years"].replace(0, np.nan),
    )


def _compare(counts: np.ndarray) -> dict[str, float]:
    """`counts` is (teacher-years or those who stayed, the group or the rest, clusters, stages)."""
    whole, sizes = counts.sum(axis=2), counts[0].sum(axis=2)
    # Clusters of unequal size are worth fewer than their number.
    worth = np.maximum(ratio(sizes.sum(axis=1) ** 2, (sizes**2).sum(axis=1)), LEAST_WORTH)
    clusters = np.minimum(np.count_nonzero(sizes, axis=1), worth)
    years, stayed = whole.sum(axis=2)
    # Half a stayer and half a leaver keep a rate of 0 or 1 from seeming certain.
    rate = (stayed + 0.5) / (years + 1)
    spread = rate * (1 - rate)

    def error(estimate: Callable[[np.ndarray], np.ndarray], least: float, seen: float) -> tuple[float, float]:
        """A standard error, and its degrees of freedom."""
        if seen < FEWEST_CLUSTERS:
            return np.sqrt(least), np.inf
        without = estimate(np.moveaxis(whole[:, :, None] - counts, 2, 0))
        variance = np.nanvar(without) * (len(without) - 1) if np.isfinite(without).any() else 0
        return np.sqrt(max(variance, least)), seen - 1

    own = stayed[0] / years[0]
    se, df = error(lambda x: _rate(x.sum(axis=-1))[..., 0], spread[0] / years[0], clusters[0])
    lo, hi = expit(logit(rate[0]) + np.array([-1, 1]) * student.ppf(0.975, df) * se / spread[0])
    found = {"teacher_years": years[0], "exits": years[0] - stayed[0], "retention": own}
    found |= dict.fromkeys(("gap", "adjusted_gap", "p"), np.nan)
    found |= {"retention_lo": min(lo, own), "retention_hi": max(hi, own)}
    for name, by_stage in (("gap", False), ("adjusted_gap", True)):
        (n, rest), (kept, rest_kept) = whole if by_stage else whole.sum(axis=-1, keepdims=True)
        if (n := n * (rest > 0)).any():
            # Were there no gap, both sides would stay at their common rate.
            common = (kept + rest_kept + 0.5) / (n + rest + 1)
            least = np.sum(common * (1 - common) * n * (1 + ratio(n, rest))) / n.sum() ** 2
            least = max(least, spread[0] / n.sum())
            gap, (se, df) = (
                _gap(whole, by_stage),
                error(partial(_gap, by_stage=by_stage), least, clusters.min()),
            )
            reach = student.ppf(0.975, df) * se
            found |= {name: float(gap), f"{name}_lo": max(gap - reach, -1), f"{name}_hi": min(gap + reach, 1)}
            found["p"] = 2 * student.sf(abs(gap) / se, df) if by_stage else np.nan
    return found


def _rate(counts: np.ndarray) -> np.ndarray:
    return counts[..., 1, :] / np.where(counts[..., 0, :] > 0, counts[..., 0, :], np.nan)


def _gap(counts: np.ndarray, by_stage: bool) -> np.ndarray:
    """The group's rate less the rest's at the group's own mix of stages, of those that both have."""
    counts = counts if by_stage else counts.sum(axis=-1, keepdims=True)
    years, stayed = counts[..., 0, :, :], counts[..., 1, :, :]
    weight, rates = years[..., 0, :] * (years[..., 1, :] > 0), ratio(stayed, years)
    total = weight.sum(axis=-1)
    return np.sum(weight * (rates[..., 0, :] - rates[..., 1, :]), axis=-1) / np.where(
        total > 0, total, np.nan
    )
