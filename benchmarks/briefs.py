"""Time and memory of district briefs: python benchmarks/briefs.py [--briefs 1000] [--workspace FOLDER]

It writes a finished workspace's briefs over and over in one worker process, as a run would, and leaves the
workspace as it was. With no workspace it runs the demo first.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil
from measure import measure

from smel_core.config import load_settings
from smel_core.reports.branding import load_brand
from smel_core.reports.briefs import BriefWriter, Job
from smel_core.reports.publish import prepare_facts
from smel_core.reports.workers import in_processes
from smel_core.store.draft import trial
from smel_core.workspace import Workspace

WARM_UP = 10


def benchmark(workspace: Workspace, count: int, folder: Path) -> float:
    settings = load_settings(workspace)
    with trial(workspace) as copy:
        facts = prepare_facts(copy, settings)
    brand = load_brand(settings.agency, workspace)
    make_writer = partial(BriefWriter, workspace.templates, brand, facts.shared, folder)
    districts = itertools.islice(itertools.cycle(facts.districts()), WARM_UP + count)
    jobs = (Job(district["district"]["district_id"], "brief.pdf", district) for district in districts)

    seconds, cpu_seconds, megabytes = [], [], []
    with measure(f"{count:,} district briefs on one core"):
        for _ in itertools.islice(in_processes(make_writer, jobs, 1), WARM_UP - 1, None):
            worker = max(psutil.Process().children(), key=lambda child: child.memory_info().rss)
            seconds.append(time.perf_counter())
            cpu_seconds.append(sum(worker.cpu_times()[:2]))
            megabytes.append(worker.memory_info().rss / 1e6)
    wall, cpu = ((times[-1] - times[0]) / count for times in (seconds, cpu_seconds))
    print(f"A brief takes {wall:.2f} s ({cpu:.2f} s of CPU), once {WARM_UP} have been written.")
    marks = sorted({count * quarter // 4 for quarter in range(5)})
    print("The worker's memory:", ", ".join(f"{megabytes[n]:.0f} MB after {n:,}" for n in marks))
    return cpu


def figures(count: int, workspace: Path | None = None) -> float:
    """The CPU seconds of a brief."""
    with tempfile.TemporaryDirectory() as scratch:
        root = workspace or Path(scratch, "demo")
        if not workspace:
            subprocess.run(
                [sys.executable, "-m", "smel_flows", "demo", root], check=True, stdout=subprocess.DEVNULL
            )
        return benchmark(Workspace(root), count, Path(scratch))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--briefs", type=int, default=1000)
    parser.add_argument("--workspace", type=Path)
    options = parser.parse_args()
    figures(options.briefs, options.workspace)
