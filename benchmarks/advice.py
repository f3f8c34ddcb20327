"""Checks the verdicts and the measured effects of programmes.

DATA and WORK are as for forecasts.py, whose runs are used again if they are there.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from forecasts import ORIGINS, arguments, copied, followed, rosters, scores

from smel_core.config import Settings, load_settings
from smel_core.models.panel import tally
from smel_core.models.retention.fitting import approximate_retention
from smel_core.policy.annual import advise
from smel_core.policy.cohorts import Staff
from smel_core.policy.measured import Adoptions
from smel_core.scoring.scores import score
from smel_core.store import frames, ingest
from smel_core.store.draft import draft
from smel_core.workspace import Workspace

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.districts import simulate

ADOPTERS, YEARS_RUN, PLANTED = 35, 4, 0.2


def verdicts(data, work):
    folder = copied(data, work, "texas")
    years = rosters(folder)
    print("\nTexas: the share of districts given each verdict, and of those on that side three years later")
    for origin in ORIGINS["texas"]:
        seen = followed(years, origin, 3).query("size >= 10").join(scores(folder, origin), how="inner")
        side = np.sign(seen["mean"] - seen["mean"].median())
        for name, called, right in (
            ("worse", seen["standing"] == "worse", side < 0),
            ("better", seen["standing"] == "better", side > 0),
            ("priority", seen["is_priority"], side < 0),
        ):
            print(f"{origin} {name:<9}{called.mean():6.1%} of {len(seen)}, {right[called].mean():6.1%} right")


def identical(data, work):
    print("\nSimulated states of 60 identical districts: the share called different")
    states = (15, 6, 0), (40, 3, 0), (150, 6, 0), (1000, 4, 0), (150, 4, 0.2), (60, 4, 0.3)
    for teachers, years, shock in states:
        shares = []
        for seed in range(1, 5):
            panel = simulate(seed, 60, teachers, years, shock=shock)
            fit = approximate_retention(panel, seed=seed)
            table = score(panel, fit).district_scores
            found = advise(panel, [], fit, table, None, 3, Settings(agency={"name": "-"})).district_findings
            calls = [
                table["standing"],
                table["peer_standing"],
                found.query("topic in ('beginners', 'mid_career')")["verdict"],
            ]
            shares.append([call.isin(["worse", "better"]).mean() for call in calls])
        standing, peers, findings = np.mean(shares, axis=0)
        print(
            f"{teachers} teachers, {years} years, shocks {shock}: standing {standing:.1%}, "
            f"peer_standing {peers:.1%}, findings {findings:.1%}",
            flush=True,
        )


def _starts(rates, way, rng):
    """The first year of each adopter. Each trial draws on a random half of the districts."""
    rates, years = rates.sample(frac=0.5, random_state=rng), rates.columns
    year = rng.choice(years[3 : 1 - YEARS_RUN])
    if way == "at random":
        return pd.Series(year, rates.index[:ADOPTERS])
    if way == "in staggered years":
        return pd.Series(rng.choice(years[2 : 1 - YEARS_RUN], ADOPTERS), rates.index[:ADOPTERS])
    if way == "after their worst year so far":
        rise = rates[year - 1] - rates.loc[:, : year - 2].mean(axis=1)
        return pd.Series(year, rise.nlargest(ADOPTERS).index)
    worst = rates.idxmax(axis=1)  # which takes hindsight
    return worst[worst.between(years[1], years[-3])].head(ADOPTERS) + 1


def programmes(data, work, trials=100):
    workspace = Workspace(copied(data, work / "programmes", "texas"))
    settings = load_settings(workspace)
    with draft(workspace) as copy:
        ingest.ingest(copy, workspace, settings)
        panel, covariates = frames.panel(copy, settings)
    district = panel["district_id"].astype(str)
    yearly = panel["exited"].groupby([district, panel["school_year"]]).agg(["mean", "count"])
    rates = yearly["mean"].where(yearly["count"] >= 10).unstack().iloc[:, :-1].dropna()
    staff = Staff.from_panel(panel, covariates, district.unique(), 3, 10)
    panel = tally(panel, [covariate.name for covariate in covariates])
    print(f"\nTexas: {trials} trials of a programme in {ADOPTERS} districts for {YEARS_RUN} years")
    for way in (
        "at random",
        "in staggered years",
        "after their worst year so far",
        "after their worst year of all",
    ):
        for cut in (0, PLANTED):
            rng, found = np.random.default_rng(15), []
            for _ in range(trials):
                first = _starts(rates, way, rng)
                listed = pd.DataFrame({"district_id": first.index, "first_year": first.to_numpy()}).assign(
                    programme="trial", last_year=first.to_numpy() + YEARS_RUN - 1, cost=np.nan
                )
                since = panel["school_year"] - panel["district_id"].map(first).astype(float)
                is_spared = since.between(0, YEARS_RUN - 1) & (panel["exited"] == 1)
                kept = rng.binomial(panel["count"].astype(int), cut * is_spared)
                stayers = panel.assign(count=kept, exited=0.0)[kept > 0]
                treated = pd.concat([panel.assign(count=panel["count"] - kept), stayers], ignore_index=True)
                found.append(Adoptions(listed, treated, staff).measure({})[0].iloc[0])
            found = pd.DataFrame(found)
            holds = (found["exit_cut_lo"] <= cut) & (cut <= found["exit_cut_hi"])
            print(
                f"{way}, true cut {cut:.0%}: mean {found['exit_cut'].mean():.1%}, mean absolute error "
                f"{(found['exit_cut'] - cut).abs().mean():.1%}, interval above zero in "
                f"{(found['exit_cut_lo'] > 0).mean():.0%} and holding the truth in {holds.mean():.0%}",
                flush=True,
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (verdicts, identical, programmes)}
    args = arguments(__doc__, parts)
    for name in args.only:
        parts[name](args.data, args.work)
