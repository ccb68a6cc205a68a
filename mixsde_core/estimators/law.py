"""The chain's law with no sampling: what a run would give with infinitely many particles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import fields
from ..diagnostics import warnings_before
from ..diagnostics.undefined_observable import UNRESOLVED_OBSERVABLE
from ..diagnostics.warning import RunWarning, as_dicts
from ..digits import finite
from ..engine.batch import Progress
from ..errors import ScenarioError
from ..formula.expression import Floats
from ..grids.time_steps import step_size
from ..problems.answers import ChainLaw
from ..problems.scenario import Scenario, problem_of
from .tabular import Estimated

MAX_TIMES = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class Law(Estimated):
    """The distribution of the scheme's chain at one time, free of sampling noise.

    `density(x)`, or `density(x, y)`, gives it by regime. A value that can't be known is None.
    `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    estimate, sd : float
        The observable's mean and standard deviation.
    grid_error : float
        How far the grid may have moved the estimate.
    exact, error : float
        The true mean, and the estimate less that.
    tvd, tvd_unbinned : float
        The total variation distance from the target, on a run's bins and without bins.
    occupancy : tuple of float
        Each regime's share.
    lost, rejected : float
        The shares that left the grid, and that were rejected.
    t, steps, h : float, int, float
        The time, and the steps that lead to it.
    warnings : tuple of RunWarning
        Reasons not to trust these numbers. Read them.
    scenario : Scenario
        The question.

    Examples
    --------
    >>> round(law(load("example1")).occupancy[0], 2)
    0.83
    """

    scenario: Scenario = field(repr=False)
    t: float
    steps: int
    h: float  # as used
    estimate: float | None
    grid_error: float | None  # how much the estimate changed on the last refinement
    sd: float | None  # the observable's standard deviation
    exact: float | None
    occupancy: tuple[float, ...]
    lost: float  # the mass that left the grid, and is left out
    rejected: float  # the mass that the scheme's rule rejects
    warnings: tuple[RunWarning, ...]
    _snapshot: Any = field(repr=False)

    @property
    def tvd(self) -> float | None:
        """On the bins that a run uses, so a run's TVD tends to it as M grows."""
        return problem_of(self.scenario).target(t=self.t).tvd(law_shares(self))

    @property
    def tvd_unbinned(self) -> float | None:
        """Between the densities themselves, near enough: on bins many times finer."""
        parts = 10 if self.scenario.dimension == 1 else 3
        return problem_of(self.scenario).target(parts=parts, t=self.t).tvd(law_shares(self, parts))

    def density(self, *axes: ArrayLike) -> Floats:
        """[regime, point…]: the density at the values of x, or on the grid of x and y values."""
        if len(axes) != self.scenario.dimension:
            raise ScenarioError(
                "axes", f"must be {self.scenario.dimension}: one array for each coordinate."
            )
        return self._snapshot.density([np.array(fields.vector(axis, "axes")) for axis in axes])

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde law --json` prints."""
        names = ("estimate", "grid_error", "exact", "error", "sd", "tvd", "tvd_unbinned")
        masses = problem_of(self.scenario).masses(self.t)
        return {
            **{
                name: getattr(self, name)
                for name in (*names, "lost", "rejected", "t", "steps", "h")
            },
            "scheme": self.scenario.scheme,
            "occupancy": list(self.occupancy),
            "masses": None if masses is None else masses.tolist(),
            "warnings": as_dicts(self.warnings),
        }


def snapshot_of(law: Law) -> Any:
    """Its masses on the grid."""
    return law._snapshot


def law_shares(law: Law, parts: int = 1) -> Floats:
    """In each of a run's bins, cut into `parts`."""
    return law._snapshot.in_bins(problem_of(law.scenario).target(parts=parts).bins).sum(axis=0)


def _law(scenario: Scenario, steps: int, found: ChainLaw) -> Law:
    problem = problem_of(scenario)
    t, warnings = float(f"{steps * problem.h:.12g}"), warnings_before(problem)
    if found.rejected > 1e-7:
        message = f"{100 * found.rejected:.3g}% of paths are rejected. Use a smaller h."
        warnings.append(RunWarning("rejected_paths", message))
    if not math.isfinite(found.mean):
        warnings.append(UNRESOLVED_OBSERVABLE)
    return Law(
        scenario=scenario,
        t=t,
        steps=steps,
        h=problem.h,
        estimate=finite(found.mean),
        grid_error=finite(found.grid_error),
        sd=finite(math.sqrt(found.variance)),
        exact=problem.exact(t),
        occupancy=tuple(found.occupancy.tolist()),
        lost=found.lost,
        rejected=found.rejected,
        warnings=tuple(warnings),
        _snapshot=found.snapshot,
    )


def laws_after(
    scenario: Scenario, steps: Sequence[int], progress: Progress | None, aim: float | None = None
) -> tuple[Law, ...]:
    rising = sorted(set(steps))
    found = problem_of(scenario).laws(rising, lambda: progress and progress(0.0), aim)
    return tuple(_law(scenario, count, found[rising.index(count)]) for count in steps)


def law(scenario: Scenario, *, progress: Progress | None = None) -> Law:
    """Compute what a run would give with endless particles.

    It takes a mixture in 1-D or 2-D, or a general SDE in 1-D, with Gaussian noise. Where it can't
    be accurate, it raises `ScenarioError` with the reason.

    Parameters
    ----------
    scenario : Scenario
        The question.
    progress : callable, optional
        Called often, with 0, as the length of the work is not known. Raise from it to stop.

    Returns
    -------
    Law
        The distribution of the scheme's chain at T.

    Examples
    --------
    >>> round(law(load("example1", h=0.4)).estimate, 3)
    4.913
    """
    return laws_after(scenario, [problem_of(scenario).steps], progress)[0]


def laws(
    scenario: Scenario, times: Sequence[float], *, progress: Progress | None = None
) -> tuple[Law, ...]:
    """Compute the law, as `law` does, at several times.

    Parameters
    ----------
    scenario : Scenario
        The question.
    times : list of float
        Each is rounded to whole steps, and may pass T.
    progress : callable, optional
        Called often, with 0, as the length of the work is not known. Raise from it to stop.

    Returns
    -------
    tuple of Law
        One for each time.

    Examples
    --------
    >>> [one.steps for one in laws(load("example1"), [1, 10])]
    [10, 100]
    """
    h, times = scenario.h, fields.vector(times, "times", math.inf)
    if min(times) < 0 or max(times) > 1e9 * h or len(times) > MAX_TIMES:
        raise ScenarioError("times", f"must be up to {MAX_TIMES} times from 0 to {1e9 * h:g}.")
    if step_size(scenario.T, h) != h:  # T plays no part here, so it must not shorten the step
        scenario = scenario.replace(T=problem_of(scenario).steps * h)
    return laws_after(scenario, [round(t / h) for t in times], progress)
