"""Measures smel against its speed targets, and prints them as a table. It takes under an hour on two cores.

Each measurement is kept in --work, so a stopped script goes on where it was. Times are processor time. The
release that whole runs are set against comes from git's history, and runs on the same libraries.
"""

import argparse
import json
import multiprocessing
import os
import platform
import shutil
import subprocess
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

import psutil
from states import TEXAS_TEACHERS

ROOT = Path(__file__).parents[1]
RELEASE = "a8970bc"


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
    # Within its own limit, a8970bc more often than not fails to load the large state.
    connection = folder / "smel_core" / "store" / "connection.py"
    connection.write_text(connection.read_text().replace('LIMIT = "1200MB"', 'LIMIT = "1600MB"'))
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


def rows(work, illinois, release, code):
    """Each measure, its target, what was measured, and whether that meets it."""

    def run(name, source, flags=(), keep=None):
        if keep and not (work / f"{name}.json").exists():
            shutil.rmtree(keep, ignore_errors=True)
        return measured(work / f"{name}.json", "whole_run", source, None, keep, flags)

    def beside(ours, name, source, share, gigabytes=None):
        theirs = measured(work / f"{name}-{release}.json", "whole_run", source, code)
        figures = [
            f"{each['cpu_seconds']:,.0f} s and {each['peak_mb'] / 1000:.2f} GB" for each in (ours, theirs)
        ]
        found = ours["cpu_seconds"] / theirs["cpu_seconds"]
        target = f"{share} of {release}" + (f", and under {gigabytes} GB" if gigabytes else "")
        is_met = found <= share and (not gigabytes or ours["peak_mb"] < 1000 * gigabytes)
        return target, f"{found:.2f}: {figures[0]}, against {figures[1]}", is_met

    if illinois:
        whole = run("illinois", illinois, keep=work / "illinois")
        draft = run("illinois-quick", illinois, ("--quick", "--no-briefs"))
        asked = measured(work / "illinois-scenario.json", "scenario", work / "illinois")
        amended = measured(work / "illinois-amended.json", "amend", work / "illinois")
        yield "All Illinois, by NUTS, with briefs", *beside(whole, "illinois", illinois, 0.45, 2)
        yield "All Illinois, `--quick --no-briefs`", *beside(draft, "illinois", illinois, 0.12)
        yield "All Illinois, `--amend` for one district", *beside(amended, "illinois", illinois, 0.07)
        yield "All Illinois, a scenario with its PDF", "15 s by the clock", f"{asked:.1f} s", asked < 15

    large = run("texas-size", TEXAS_TEACHERS)
    yield (
        "370,000 teachers, 1,200 districts, six years",
        *beside(large, "texas-size", TEXAS_TEACHERS, 0.6, 2.5),
    )

    tenth = run("tenth", TEXAS_TEACHERS // 10)["cpu_seconds"]
    times = large["cpu_seconds"] / tenth
    yield "The same, against a tenth of it", "10 times", f"{times:.1f} times {tenth:.0f} s", times <= 10

    cpu = measured(work / "briefs.json", "briefs", 300)
    yield "One district's brief", "0.3 s", f"{cpu:.2f} s", cpu <= 0.3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, help="a folder in which to keep the measurements")
    parser.add_argument("--release", default=RELEASE, help="the commit or tag to measure against")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SMEL_TEST_DATA"),
        help="the folder that holds illinois-whole",
    )
    args = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        (work := args.work or Path(scratch)).mkdir(parents=True, exist_ok=True)
        illinois = args.data and args.data.resolve() / "illinois-whole"
        table = list(rows(work, illinois, args.release, check_out(args.release, Path(scratch))))

    print(f"\n{processor()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB")
    print(f"{platform.system()}, Python {platform.python_version()}\n")
    print("| Measure | Target | Measured | Met |\n|---|---|---|---|")
    for *words, is_met in table:
        print(f"| {' | '.join(words)} | {'Yes' if is_met else 'No'} |")
    if not illinois:
        print("\nIllinois was left out. Set SMEL_TEST_DATA to the folder of public rosters.")


if __name__ == "__main__":
    main()
