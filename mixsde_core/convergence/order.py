"""Error and TVD against the step size, with the order fitted to them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import fields
from ..engine.batch import Progress
from ..engine.cluster import connected
from ..errors import ScenarioError
from ..estimators.result import Result
from ..estimators.richardson import Extrapolation
from ..estimators.sampling import in_parts, run
from ..estimators.tabular import Record, Tabular
from ..grids.time_steps import step_size
from ..problems.scenario import Scenario, problem_of

MAX_ROWS = 30

_CLEAR_OF_ERROR_BAR = 1.5  # three standard errors
_CLEAR_OF_FLOOR = 2.0
_STUDY_OPERATIONS = 4e11  # about ten seconds on two recent cores


@dataclass(frozen=True)
class Fit:
    """The line constant·h^order, fitted on log axes.

    Attributes
    ----------
    order, constant : float
        Its slope, and its value at h = 1.
    order_error : float
        Two standard errors of the order, from sampling alone.

    Examples
    --------
    >>> line = converge(load("bull-and-bear", M=400_000), [0.2, 0.1]).error_fit
    >>> abs(line.order - 1) < 2 * line.order_error
    True
    """

    order: float
    order_error: float
    constant: float


def lost_in_error_bar(error: float | None, bar: float | None) -> bool:
    """A bar of zero only means that no particle met a rare event."""
    return error is None or not bar or abs(error) <= _CLEAR_OF_ERROR_BAR * bar


def lost_in_floor(tvd: float | None, floor: float | None) -> bool:
    return tvd is None or floor is None or tvd <= _CLEAR_OF_FLOOR * floor


def error_in_noise(row: Result | Extrapolation) -> bool:
    return lost_in_error_bar(row.error, row.mc_error)


def tvd_in_noise(row: Result) -> bool:
    return lost_in_floor(row.tvd, row.tvd_floor)


def fit_power_law(points: Sequence[tuple[Any, Any, Any]]) -> Fit | None:
    """Weighted least squares on log axes, through (h, size, its error bar)."""
    if len({h for h, _, _ in points}) < 2:
        return None
    hs, sizes, bars = np.array(points, float).T
    weights = sizes / np.maximum(bars / 2, 1e-9 * sizes)
    (order, level), covariance = np.polyfit(np.log(hs), np.log(sizes), 1, w=weights, cov="unscaled")
    with np.errstate(over="ignore"):
        return Fit(float(order), 2 * math.sqrt(covariance[0, 0]), float(np.exp(level)))


@dataclass(frozen=True, eq=False)
class Convergence(Tabular):
    """Runs at several step sizes, as `converge` gives them.

    A value that can't be known is None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    rows : tuple of Result
        The largest step first.
    order : float
        The power of h by which the error falls.
    error_fit, tvd_fit : Fit
        Each needs two rows that stand clear of the noise.

    Examples
    --------
    >>> study = converge(load("bull-and-bear", M=400_000), [0.2, 0.1])
    >>> round(study.order)
    1
    """

    rows: tuple[Result, ...]
    _columns = ("h", "estimate", "mc_error", "error", "tvd", "tvd_floor", "error_in_noise")

    @property
    def _subject(self) -> Scenario:
        return self.rows[-1].scenario

    def _records(self) -> list[Record]:
        fits = self.to_dict()
        return [row | fits for row in fits.pop("rows")]

    @property
    def error_fit(self) -> Fit | None:
        """None unless two rows stand clear of the noise."""
        clear = [row for row in self.rows if not error_in_noise(row)]
        return fit_power_law([(row.h, abs(row.error or 0), row.mc_error) for row in clear])

    @property
    def tvd_fit(self) -> Fit | None:
        clear = [row for row in self.rows if not tvd_in_noise(row)]
        return fit_power_law([(row.h, row.tvd, row.tvd_floor) for row in clear])

    @property
    def order(self) -> float | None:
        """The fitted order of the estimate's error."""
        return fit.order if (fit := self.error_fit) else None

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde converge --json` prints."""
        error, tvd = self.error_fit, self.tvd_fit
        return {
            "rows": [
                row.to_dict()
                | {"error_in_noise": error_in_noise(row), "tvd_in_noise": tvd_in_noise(row)}
                for row in self.rows
            ],
            "order": error and error.order,
            "order_error": error and error.order_error,
            "tvd_order": tvd and tvd.order,
            "tvd_order_error": tvd and tvd.order_error,
        }


def _usable(scenario: Scenario, h: float) -> bool:
    if h > scenario.T or problem_of(scenario).switches_too_fast(h):
        return False
    try:
        return problem_of(scenario.replace(h=h)).overshoot() is None
    except ScenarioError:
        return False


def default_steps(scenario: Scenario) -> list[float]:
    """Steps around the scenario's own, moved down until they are stable and allowed."""
    factors = problem_of(scenario).step_ladder
    for halvings in range(40):
        ladder = [float(f"{scenario.h * factor / 2**halvings:.6g}") for factor in factors]
        usable = [step_size(scenario.T, h) for h in ladder if _usable(scenario, h)]
        if len(set(usable)) >= len(factors) - 1:
            return sorted(set(usable), reverse=True)
    raise ScenarioError("h", "is far above any stable step. Lower h and T.")


def scenarios_for(scenario: Scenario, hs: Sequence[float] | None) -> list[Scenario]:
    """Every step is validated before the first one runs."""
    if not (problem := problem_of(scenario)).schemes():
        raise ScenarioError(problem.part, problem.declining)
    steps = fields.vector(default_steps(scenario) if hs is None else hs, "hs", math.inf)
    if len(steps) > MAX_ROWS:
        raise ScenarioError("hs", f"has {len(steps)} step sizes. Give at most {MAX_ROWS}.")
    try:
        return [scenario.replace(h=h) for h in sorted(set(steps), reverse=True)]
    except ScenarioError as error:
        raise ScenarioError("hs", f"one step size won't do: {error.problem}") from None


def affordable_particles(scenarios: Sequence[Scenario]) -> int:
    """A round M at which running them all takes a fixed, short time."""
    cost = sum(problem_of(row).path_cost for row in scenarios)
    return int(min(max(float(f"{_STUDY_OPERATIONS / cost:.1g}"), 1000), 1e7))


def converge(
    scenario: Scenario,
    hs: Sequence[float] | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    on_row: Callable[[Convergence], object] | None = None,
    scheduler: Any = None,
) -> Convergence:
    """Measure how the error and the total variation distance fall with the step.

    Parameters
    ----------
    scenario : Scenario
        The question.
    hs : list of float, optional
        The step sizes. By default five around its own h.
    threads : int, optional
        The most cores to use. By default all. The result is the same on any number.
    progress : callable, optional
        Called with the share done, from 0 to 1. Raise from it to stop the work.
    on_row : callable, optional
        Called with the study so far, after each step size.
    scheduler : str or distributed.Client, optional
        A Dask scheduler, whose workers then do the sampling.

    Returns
    -------
    Convergence
        A run for each step size, and the order fitted to them.

    Examples
    --------
    >>> study = converge(load("example3", M=20_000), [0.5, 0.25])
    >>> [row.h for row in study.rows]
    [0.5, 0.25]
    """
    scenarios = scenarios_for(scenario, hs)
    study = Convergence(())
    reports = in_parts(progress, [problem_of(row).steps for row in scenarios])
    with connected(scheduler) as client:
        for row, report in zip(scenarios, reports, strict=True):
            result = run(row, threads=threads, progress=report, scheduler=client)
            study = Convergence((*study.rows, result))
            if on_row is not None:
                on_row(study)
    return study
