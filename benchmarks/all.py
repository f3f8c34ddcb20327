"""Runs every speed benchmark in turn, after naming the hardware. It takes about an hour on two cores."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import psutil

BENCHMARKS = [
    "samplers.py",
    "whole_run.py --teachers 37000 370000",
    "covariates.py",
    "covariates.py --teachers 370000 --gradients-only",
    "load.py",
    "assessments.py",
    "briefs.py --briefs 300",
    "explorer.py",
    "policy.py",
    "replicate.py",
]


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


memory = psutil.virtual_memory().total / 2**30
print(f"{processor()}, {os.cpu_count()} cores, {memory:.0f} GiB")
print(f"{platform.system()}, Python {platform.python_version()}")
for benchmark in BENCHMARKS:
    print(f"\n{benchmark}", flush=True)
    script, *options = benchmark.split()
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, Path(__file__).with_name(script), *options], check=True, env=environment)
