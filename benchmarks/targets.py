"""Measures smel against its speed targets, and prints them as a table. It takes an hour on two cores.

Each measurement is kept in --work, so a stopped script goes on where it was. The release that whole runs are
set against comes from git's history, and runs on the same libraries straight after.
"""

import argparse
import json
import multiprocessing
import os
import platform
import subprocess
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import psutil
from states import TEXAS_TEACHERS

ROOT = Path(__file__).parents[1]
RELEASE = "e30ee8c"


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def check_out(release, folder):
    """The release's packages, under the names by which they are imported."""
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "--output", archive, release], cwd=ROOT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    for name in ("flows", "stan", "templates", "warehouse"):
        (folder / name).rename(folder / f"smel_{name}")
    return folder


def call(script, *arguments):
    return import_module(script).figures(*arguments)


def measured(kept, script, *arguments):
    """A script's `figures`, from a process of their own so that no other's memory is counted."""
    if not kept.exists():
        print(f"\n{kept.stem}", flush=True)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            kept.write_text(json.dumps(pool.submit(call, script, *arguments).result()))
    return json.loads(kept.read_text())


def rows(work, illinois, release):
    """Each measure, its target, what was measured, and whether that meets it."""

    def run(name, source, code=None):
        return measured(work / f"{name}.json", "whole_run", source, code)

    def beside(ours, theirs):
        figures = [f"{each['seconds']:,.0f} s and {each['peak_mb'] / 1000:.1f} GB" for each in (ours, theirs)]
        return f"{figures[0]}, against {figures[1]}: {ours['seconds'] / theirs['seconds']:.2f} of the time"

    if illinois:
        ours, theirs = run("illinois", illinois), run("illinois-released", illinois, release)
        is_met = ours["seconds"] <= theirs["seconds"] / 2
        yield "Illinois, a whole run", f"Half the time of {RELEASE}", beside(ours, theirs), is_met

    ours, theirs = run("texas-size", TEXAS_TEACHERS), run("texas-size-released", TEXAS_TEACHERS, release)
    is_met = (ours["seconds"] <= 600 and ours["peak_mb"] <= 2000) or ours["seconds"] <= theirs["seconds"] / 2
    target = f"10 minutes and 2 GB, or half the time of {RELEASE}"
    yield "370,000 teachers, 1,200 districts, six years", target, beside(ours, theirs), is_met

    tenth = run("tenth", TEXAS_TEACHERS // 10)["seconds"]
    times = ours["seconds"] / tenth
    yield "The same, against a tenth of it", "10 times", f"{times:.1f} times {tenth:.0f} s", times <= 10

    cpu = measured(work / "briefs.json", "briefs", 300)
    yield "A district brief", "0.3 CPU s", f"{cpu:.2f} CPU s", cpu <= 0.3

    five, ten = measured(work / "covariates.json", "covariates", TEXAS_TEACHERS // 10, (5, 10))
    found = f"{ten / five:.1f} times: {ten:.0f} s against {five:.0f}"
    yield "Ten covariates against five", "Twice the fit's time", found, ten <= 2 * five

    lead = measured(work / "samplers.json", "samplers", ["stan"])["stan"]
    yield "Effective draws a second against plain Stan", "200 times", f"{lead:,.0f} times", lead >= 200


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, help="a folder in which to keep the measurements")
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("SMEL_TEST_DATA"), help="the folder that holds illinois"
    )
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        (work := args.work or Path(scratch)).mkdir(parents=True, exist_ok=True)
        illinois = args.data and args.data.resolve() / "illinois"
        table = list(rows(work, illinois, check_out(RELEASE, Path(scratch))))

    print(f"\n{processor()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB")
    print(f"{platform.system()}, Python {platform.python_version()}\n")
    print("| Measure | Target | Measured | Met |\n|---|---|---|---|")
    for *words, is_met in table:
        print(f"| {' | '.join(words)} | {'Yes' if is_met else 'No'} |")
    if not illinois:
        print("\nIllinois was left out. Set SMEL_TEST_DATA to the folder of public rosters.")


if __name__ == "__main__":
    main()
