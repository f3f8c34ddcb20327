"""The smallest simulated state that still exercises every step of a run."""

import numpy as np
import pandas as pd

from smel_core.simulation.state import Scenario, simulate_state

SMALL = Scenario(teachers=500, districts=5, years=4, seed=3, district_sd=0.3)


def write_small_state(folder):
    return simulate_state(SMALL).write(folder)


def write_uneven_state(folder, seed, employers):
    """A state of small districts, schools and subjects.

    `employers` are the sizes of some more, which are carved from the largest with some of its past teachers.
    """
    scenario = Scenario(teachers=600, districts=12, years=4, seed=seed, district_sd=0.4, has_details=True)
    workspace, rng = simulate_state(scenario).write(folder), np.random.default_rng(seed)
    rosters = {path: pd.read_csv(path, dtype=str) for path in sorted(workspace.inbox.glob("hr/*.csv"))}
    teachers = pd.concat(rosters.values()).query("role == 'Teacher'")
    largest = teachers["district_id"].mode()[0]
    last = teachers.query("district_id == @largest").groupby("staff_id")["school_year"].max()
    here, gone = (list(rng.permutation(last.index[(last == last.max()) == now])) for now in (True, False))
    homes = {
        pool.pop(): f"9{number:03}"
        for number, size in enumerate(employers)
        for pool in [here] * size + [gone] * (size // 2)
    }
    for path, roster in rosters.items():
        home = roster["staff_id"].map(homes).where(roster["district_id"] == largest)
        carved = {"district_id": home, "district_name": "Employer " + home, "school_id": home + "-1"}
        roster.update(pd.DataFrame(carved))
        is_apart = roster["staff_id"].astype(int) % 40 == 0
        roster.loc[is_apart, "school_id"] = roster["district_id"] + "-annex"
        roster.loc[roster["district_id"].isin(["0003", "9006"]) & ~is_apart, "subject"] = "Mathematics"
        roster.to_csv(path, index=False)
    path = workspace.inbox / "districts" / "districts.csv"
    districts = pd.read_csv(path, dtype=str)
    ids = pd.Series(sorted(set(homes.values())))
    more = (
        districts.query("district_id == @largest")
        .drop(columns="district_id")
        .merge(ids.rename("district_id"), how="cross")
    )
    more = more.assign(
        district_name="Employer " + more["district_id"],
        contact_email="district" + more["district_id"] + "@example.org",
    )
    pd.concat([districts, more]).to_csv(path, index=False)
    return workspace
