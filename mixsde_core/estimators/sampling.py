"""One ensemble, run to T."""

import functools
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.batch import Batch, Progress, Sink
from ..engine.chunk import Cloud
from ..engine.cluster import ClusterRun, connected
from ..engine.summary import Counts
from ..engine.threads import thread_count
from ..errors import ScenarioError
from ..formula.expression import Floats
from ..grids.bins import Bins
from ..io.checkpoint import Checkpoint
from ..problems.scenario import Scenario, problem_of
from .result import Result, judge
from .tabular import Record, Tabular

MAX_KEPT_NUMBERS = 400_000_000


def run(
    scenario: Scenario,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
) -> Result:
    """Run M particles to time T, and average the observable.

    Memory does not grow with M. The seed fixes the result, however the work is shared out.

    Parameters
    ----------
    scenario : Scenario
        The question.
    threads : int, optional
        The most cores to use. By default all. The result is the same on any number.
    progress : callable, optional
        Called with the share done, from 0 to 1. Raise from it to stop the work.
    checkpoint : path, optional
        A file that is kept up to date, and resumed from if it exists.
    scheduler : str or distributed.Client, optional
        A Dask scheduler, whose workers then do the sampling.

    Returns
    -------
    Result
        The estimate with its error bar, the exact answers, and any warnings.

    Examples
    --------
    >>> result = run(load("example1", M=100_000))
    >>> round(result.estimate), round(result.mc_error, 2)
    (5, 0.04)
    """
    progress = after_search(scenario, progress)
    keeper = None if checkpoint is None else Checkpoint(Path(checkpoint), scenario, warnings.warn)
    return run_ensemble(
        scenario, threads=threads, progress=progress, scheduler=scheduler, keeper=keeper
    )


def after_search(scenario: Scenario, progress: Progress | None) -> Progress | None:
    """Makes any search that the scenario needs. Returns the reporter for the rest of the work."""
    if not (problem := problem_of(scenario)).needs_search:
        return progress
    searching, rest = in_parts(progress, [problem.search_share, 1 - problem.search_share])
    problem.search(lambda glimpse: searching(glimpse.share_done))
    return rest


def _batch_of(scenario: Scenario, bins: Bins, sink: Sink | None = None) -> Batch:
    return Batch(problem_of(scenario).simulation(), bins, sink)


def run_ensemble(
    scenario: Scenario,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    scheduler: Any = None,
    keeper: Checkpoint | None = None,
    sink: Sink | None = None,
) -> Result:
    """`sink` is given the particles, and needs a local run with no `keeper`."""
    problem, progress = problem_of(scenario), after_search(scenario, progress)
    target = keeper.target if keeper else problem.target()
    make_batch = functools.partial(_batch_of, scenario, target.bins)
    if scheduler is not None:
        with connected(scheduler) as client:
            remote = ClusterRun(make_batch, scenario.M, client)
            summary = remote.run(progress, keeper)
        return judge(scenario, summary, problem.steps, remote.ledger.seconds, target=target)
    batch = make_batch(sink)
    batch.warm_up()
    summary, seconds = batch.run(threads, progress, keeper), batch.ledger.seconds
    if sink is not None:  # sampling goes on during part of the sink's time
        seconds = max(seconds - batch.sink_seconds, batch.processor_seconds / thread_count(threads))
    result = judge(scenario, summary, problem.steps, seconds, target=target)
    return replace(result, _processor_seconds=max(batch.processor_seconds, 1e-6))


@dataclass(frozen=True, eq=False)
class Samples(Tabular):
    """The particles at time T, as `sample` gives them. All have equal weight.

    Attributes
    ----------
    x : array
        `x[particle, coordinate]`.
    regimes : array
        Each particle's regime, counted from 1.
    result : Result
        Their statistics and warnings.

    Examples
    --------
    >>> drawn = sample(load("example1", M=1000))
    >>> sorted(set(drawn.regimes.tolist()))
    [1, 2]
    """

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
    """Run as `run` does, and keep every particle.

    Parameters
    ----------
    scenario : Scenario
        The question.
    threads : int, optional
        The most cores to use. By default all. The result is the same on any number.
    progress : callable, optional
        Called with the share done, from 0 to 1. Raise from it to stop the work.

    Returns
    -------
    Samples
        The positions and regimes, with their `Result`.

    Examples
    --------
    >>> sample(load("example3", M=1000)).x.shape
    (1000, 2)
    """
    if scenario.M * (scenario.dimension + 1) > MAX_KEPT_NUMBERS:
        most = MAX_KEPT_NUMBERS // (scenario.dimension + 1)
        raise ScenarioError(
            "M",
            f"is too many to keep in memory. Lower it to {most:,}, or use `mixsde run --out`.",
            remedies=({"M": most},),
        )
    clouds: list[Cloud] = []
    result = run_ensemble(scenario, threads=threads, progress=progress, sink=clouds.append)
    x = np.concatenate([cloud.x.T for cloud in clouds])
    return Samples(x, np.concatenate([cloud.regimes + 1 for cloud in clouds]), result)


def in_parts(progress: Progress | None, sizes: Sequence[float]) -> list[Progress]:
    """A reporter for each of several jobs in a row, which together report to `progress`."""
    marks = np.cumsum([0, *sizes], dtype=float) / sum(map(float, sizes))

    def report(part: int, share: float) -> None:
        if progress is not None:
            progress(min(float(np.interp(part + share, range(len(marks)), marks)), 1.0))

    return [functools.partial(report, part) for part in range(len(sizes))]
