"""How far two runs on the same data agree, such as a draft and a full run, or two seeds."""

import argparse
from pathlib import Path

import pandas as pd

from smel_core.store.reading import read
from smel_core.workspace import Workspace

SHARES = ("retention_3y", "staff_retention_1y", "staff_retention_3y")
OTHERS = ("excess_leavers_3y", "district_effect")


def scores(folder):
    with read(Workspace(folder)) as warehouse:
        return warehouse.frame("FROM district_scores ORDER BY district_id").set_index("district_id")


def compare(ours, theirs):
    rows = {}
    for name in (*SHARES, *OTHERS):
        gap = (ours[name] - theirs[name]) * (100 if name in SHARES else 1)
        one, other = (table[f"{name}_hi"] - table[f"{name}_lo"] for table in (ours, theirs))
        rows[name] = {
            "mean gap": gap.mean(),
            "mean absolute gap": gap.abs().mean(),
            "largest": gap.abs().max(),
        }
        rows[name] |= {
            "ratio of mean widths": one.mean() / other.mean(),
            "median ratio": (one / other).median(),
        }
    print(f"{len(ours):,} districts. Gaps in shares are in points.")
    print(pd.DataFrame(rows).T.round(3).to_string())
    for name in ("standing", "peer_standing", "is_priority"):
        print(f"The same {name}: {(ours[name] == theirs[name]).mean():.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspaces", type=Path, nargs=2, help="the latest run of each is compared")
    compare(*map(scores, parser.parse_args().workspaces))
