"""What the benchmarks share: timing, and a verdict against each target."""

import time
from collections.abc import Callable


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


class Report:
    def __init__(self) -> None:
        self._missed = 0

    def check(self, what: str, measured: str, target: str, met: bool) -> None:
        self._missed += not met
        print(f"{'ok  ' if met else 'MISS'} {what}: {measured} (target: {target})", flush=True)

    def finish(self) -> None:
        raise SystemExit(1 if self._missed else 0)
