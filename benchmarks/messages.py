"""Marks what districts were told against what followed.

EARLIER and LATER are copies of one workspace, after `smel run --as-of YEAR` and after `smel run`.
"""

import argparse
from pathlib import Path

from smel_core.store.reading import read
from smel_core.workspace import Workspace

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("earlier", type=Path)
parser.add_argument("later", type=Path)
folders = parser.parse_args()

with read(Workspace(folders.earlier)) as warehouse:
    year = warehouse.value("SELECT school_year FROM latest_run")
    told = warehouse.frame(
        "SELECT district_id, verdict FROM district_messages JOIN district_scores USING (district_id) "
        "WHERE is_district AND verdict <> 'too_small'"
    )
with read(Workspace(folders.later)) as warehouse:
    seen = warehouse.frame("FROM backtest_districts").query("origin == @year")

horizon = seen["horizon"].max()
rows = told.merge(seen[seen["horizon"] == horizon], on="district_id")
rows = rows.assign(left=1 - rows["observed"], is_worse=rows["observed"] < rows["observed"].median())
marks = rows.groupby("verdict").agg(
    districts=("left", "size"), left=("left", "mean"), worse_than_median=("is_worse", "mean")
)
print(f"Told as of {year}, and marked {horizon} years later")
print(marks.sort_values("left", ascending=False).round(3).to_string())
