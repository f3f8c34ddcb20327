"""Time and memory of `smel ingest` on simulated staff rosters, and of `smel sql` on the result.

python benchmarks/load.py [--rows 200000 2000000]
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import states
from measure import measure

YEARS = 6


def smel(*arguments: object) -> None:
    subprocess.run(
        [sys.executable, "-m", "smel_flows", *map(str, arguments)], check=True, capture_output=True
    )


def count_rows(folder: Path) -> int:
    return sum(file.read_bytes().count(b"\n") - 1 for file in (folder / "inbox" / "hr").iterdir())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[200_000, 2_000_000])
    seconds = []
    for rows in parser.parse_args().rows:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            states.write(folder, rows // YEARS)
            with measure(f"smel ingest, {count_rows(folder):,} staff rows") as load:
                smel("ingest", folder)
            with measure("smel --help"):
                smel("--help")
            with measure("smel sql, turnover by year"):
                smel("sql", "FROM turnover_by_year", folder)
            print(f"warehouse: {(folder / 'warehouse.duckdb').stat().st_size / 1e6:.0f} MB")
            seconds.append(load.seconds)
    if len(seconds) > 1:
        print(f"The last load took {seconds[-1] / seconds[0]:.1f} times as long as the first.")


if __name__ == "__main__":
    main()
