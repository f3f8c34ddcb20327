"""`smel run` from start to finish: time and peak memory, counting every process, in all and by step."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

import states
from measure import measure, tree_cpu_seconds

from smel_core.store.reading import read
from smel_core.workspace import Workspace


def run(folder, title, code=None, flags=()):
    """Prints each step's line as it ends, with its processor time and peak memory. `code` is a release."""
    environment = os.environ | ({"PYTHONPATH": str(code)} if code else {})
    log, used = folder / "run.log", tree_cpu_seconds()
    command = [sys.executable, "-u", "-m", "smel_flows", "run", str(folder), *flags]
    with (
        measure(f"smel run: {title}") as whole,
        log.open("w") as output,
        log.open() as lines,
        subprocess.Popen(command, stdout=output, cwd=folder, env=environment) as process,
    ):
        while process.returncode is None:
            time.sleep(0.1)
            process.poll()
            for line in lines.readlines():
                if line.endswith(" s\n"):
                    before, used = used, tree_cpu_seconds()
                    lap = f"{used - before:6.0f} s of CPU {whole.lap_mb():6.0f} MB"
                    print(f"  {line.strip():<44} {lap}", flush=True)
    if process.returncode:
        sys.exit(f"smel run exited with status {process.returncode}")
    return whole


def describe(folder):
    with read(Workspace(folder)) as warehouse:
        print(f"  {warehouse.value('SELECT count(*) FROM briefs'):,} PDFs")
        for row in warehouse.rows(
            "SELECT model, attempt, max(r_hat) AS r_hat, min(ess_bulk) AS ess, max(divergences) AS "
            "divergences, count(*) FILTER (NOT is_converged) AS misses, bool_and(is_passed) AS passed "
            "FROM convergence GROUP BY ALL ORDER BY ALL"
        ):
            print(
                "  {model}, try {attempt}: worst R-hat {r_hat:.4f}, least ESS {ess:.0f}, {divergences} "
                "divergences, {misses} quantities miss, passed: {passed}".format(**row)
            )


def against_truth(folder, retention, theta):
    with read(Workspace(folder)) as warehouse:
        scores = warehouse.rows("FROM district_scores")
        estimates = warehouse.rows("FROM joint_estimates WHERE term = 'theta'")
    error = fmean(abs(row["retention_3y"] - retention[row["district_id"]]) for row in scores)
    covered = fmean(
        row["retention_3y_lo"] <= retention[row["district_id"]] <= row["retention_3y_hi"] for row in scores
    )
    print(f"  retention_3y: mean absolute error {error:.3f}, {covered:.1%} of intervals hold the truth")
    for row in estimates:
        print(f"  θ: {row['estimate']:.3f} ({row['lo']:.3f} to {row['hi']:.3f}), truly {theta:.3f}")


def figures(source, code=None, keep=None, flags=(), **options):
    """Of a run on a copy of a workspace, or on a simulated state of so many teachers."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, truth = (keep or Path(scratch, "run")).resolve(), None
        if isinstance(source, Path):
            shutil.copytree(source / "inbox", folder / "inbox", copy_function=shutil.copyfile)
            shutil.copyfile(source / "smel.toml", folder / "smel.toml")
            title = source.name
        else:
            title, *truth = states.write(
                folder, source, tested_share=states.TESTED_SHARE, **{"seed": 1} | options
            )
        whole = run(folder, title, code, flags)
        if not code:
            describe(folder)
            if truth:
                against_truth(folder, *truth)
    return {"seconds": whole.seconds, "cpu_seconds": whole.cpu_seconds, "peak_mb": whole.peak_mb}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--teachers", type=int, default=37_000, help="in a simulated state of six years")
    parser.add_argument("--extra-flags", type=int, default=0, help="covariates beyond the usual five")
    parser.add_argument("--seed", type=int, default=1, help="of the simulation")
    parser.add_argument("--workspace", type=Path, help="run on a copy of this workspace's inbox instead")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the run")
    parser.add_argument("--quick", action="store_true", help="run a draft, with no briefs")
    args = parser.parse_args()
    flags = ("--quick", "--no-briefs") if args.quick else ()
    figures(
        args.workspace or args.teachers,
        keep=args.keep,
        flags=flags,
        extra_flags=args.extra_flags,
        seed=args.seed,
    )


if __name__ == "__main__":
    main()
