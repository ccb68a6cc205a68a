"""One ensemble, run to T."""

import functools
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..engine.batch import Batch, Progress, Sink
from ..engine.chunk import Cloud
from ..engine.summary import Counts
from ..engine.threads import thread_count
from ..model.errors import ScenarioError
from ..model.formula.expression import Floats
from ..model.scenario import Scenario
from ..model.steps import step_size
from .result import Result, judge
from .tabular import Record, Tabular
from .target import target_of

MAX_KEPT_NUMBERS = 400_000_000


def run(
    scenario: Scenario, *, threads: int | None = None, progress: Progress | None = None
) -> Result:
    """Sample M paths to time T. The seed fixes the result, whatever the number of `threads`.

    `progress` is called with the share done, from 0 to 1. To stop the run, raise from it.
    """
    return run_into(None, scenario, threads, progress)


def run_into(
    sink: Sink | None, scenario: Scenario, threads: int | None, progress: Progress | None
) -> Result:
    batch = Batch(scenario, target_of(scenario).bins, sink)
    batch.warm_up()
    began = time.perf_counter()
    summary = batch.run(threads, progress)
    seconds = time.perf_counter() - began
    if sink is not None:  # sampling goes on during part of the sink's time
        seconds = max(seconds - batch.sink_seconds, batch.processor_seconds / thread_count(threads))
    result = judge(scenario, summary, scenario._steps, step_size(scenario.T, scenario.h), seconds)
    return replace(result, _processor_seconds=max(batch.processor_seconds, 1e-6))


@dataclass(frozen=True, eq=False)
class Samples(Tabular):
    """The particles that `result` counts, at T: `x[particle, coordinate]`, and regimes from 1."""

    x: Floats = field(repr=False)
    regimes: Counts = field(repr=False)
    result: Result

    @property
    def _subject(self) -> Scenario:
        return self.result.scenario

    def to_dict(self) -> Record:
        return self.result.to_dict()


def sample(
    scenario: Scenario, *, threads: int | None = None, progress: Progress | None = None
) -> Samples:
    """As `run`, but keeping every particle in memory."""
    if scenario.M * (scenario.dimension + 1) > MAX_KEPT_NUMBERS:
        most = MAX_KEPT_NUMBERS // (scenario.dimension + 1)
        raise ScenarioError(
            "M",
            f"is too many to keep in memory. Lower it to {most:,}, or use `mixsde run --out`.",
            remedies=({"M": most},),
        )
    clouds: list[Cloud] = []
    result = run_into(clouds.append, scenario, threads, progress)
    x = np.concatenate([cloud.x.T for cloud in clouds])
    return Samples(x, np.concatenate([cloud.regimes + 1 for cloud in clouds]), result)


def in_parts(progress: Progress | None, sizes: Sequence[float]) -> list[Progress]:
    """A reporter for each of several jobs in a row, which together report to `progress`."""
    marks = np.cumsum([0, *sizes], dtype=float) / sum(map(float, sizes))

    def report(part: int, share: float) -> None:
        if progress is not None:
            progress(min(float(np.interp(part + share, range(len(marks)), marks)), 1.0))

    return [functools.partial(report, part) for part in range(len(sizes))]
