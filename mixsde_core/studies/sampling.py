"""One ensemble, run to T."""

import functools
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..engine.batch import Batch, Progress
from ..model.scenario import Scenario, step_size
from .result import Result, judge
from .target import target_of


def run(
    scenario: Scenario, *, threads: int | None = None, progress: Progress | None = None
) -> Result:
    """Sample M paths to time T. The seed fixes the result, whatever the number of `threads`.

    `progress` is called with the share done, from 0 to 1. To stop the run, raise from it.
    """
    batch = Batch(scenario, target_of(scenario).bins)
    batch.warm_up()
    began = time.perf_counter()
    summary = batch.run(threads, progress)
    seconds = time.perf_counter() - began
    result = judge(scenario, summary, scenario._steps, step_size(scenario.T, scenario.h), seconds)
    return replace(result, _processor_seconds=max(batch.processor_seconds, 1e-6))


def in_parts(progress: Progress | None, sizes: Sequence[float]) -> list[Progress]:
    """A reporter for each of several jobs in a row, which together report to `progress`."""
    marks = np.cumsum([0, *sizes], dtype=float) / sum(map(float, sizes))

    def report(part: int, share: float) -> None:
        if progress is not None:
            progress(min(float(np.interp(part + share, range(len(marks)), marks)), 1.0))

    return [functools.partial(report, part) for part in range(len(sizes))]
