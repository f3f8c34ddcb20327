"""Wall time, CPU time and peak memory of a block, counting every process that it starts."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import psutil


@dataclass
class Measurement:
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    peak_mb: float = 0.0
    _recent_mb: float = 0.0

    def observe(self) -> None:
        now = tree_memory_mb()
        self.peak_mb, self._recent_mb = max(self.peak_mb, now), max(self._recent_mb, now)

    def lap_mb(self) -> float:
        """The peak since this was last asked."""
        self.observe()
        peak, self._recent_mb = self._recent_mb, 0.0
        return peak


def _over_tree(amount: Callable[[psutil.Process], float]) -> float:
    me, total = psutil.Process(), 0.0
    for process in [me, *me.children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            total += amount(process)
    return total


def tree_memory_mb() -> float:
    return _over_tree(lambda process: process.memory_info().rss) / 1e6


def tree_cpu_seconds() -> float:
    return _over_tree(lambda process: sum(process.cpu_times()[:4]))


@contextlib.contextmanager
def measure(stage: str) -> Iterator[Measurement]:
    result, done = Measurement(peak_mb=tree_memory_mb()), threading.Event()

    def watch() -> None:
        while not done.wait(0.2):
            result.observe()

    watcher = threading.Thread(target=watch, daemon=True)
    start, cpu_start = time.perf_counter(), sum(os.times()[:4])
    watcher.start()
    try:
        yield result
    finally:
        done.set()
        watcher.join()
    result.seconds, result.cpu_seconds = time.perf_counter() - start, sum(os.times()[:4]) - cpu_start
    print(
        f"{stage:<44} {result.seconds:8.2f} s  {result.cpu_seconds:8.2f} s of CPU  {result.peak_mb:6.0f} MB",
        flush=True,
    )
