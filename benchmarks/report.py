"""What the benchmarks share: timing, and a verdict against each target."""

import os
import statistics
import time
from collections.abc import Callable

CORES = 2
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians_of(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Of the seconds that each takes, timed turn about."""
    timings = [[seconds_of(work) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*timings, strict=True)]


class Report:
    def __init__(self) -> None:
        self._missed = 0

    def check(self, what: str, measured: str, target: str, met: bool) -> None:
        self._missed += not met
        print(f"{'ok  ' if met else 'MISS'} {what}: {measured} (target: {target})", flush=True)

    def note(self, figure: str) -> None:
        print(f"     {figure}", flush=True)

    def finish(self) -> None:
        raise SystemExit(1 if self._missed else 0)
