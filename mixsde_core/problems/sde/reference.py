"""What a general SDE should come to, at every time up to T. In 1-D the PDE says; above that
only the regimes' shares are known, and only for constant rates.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Floats
from ...formula.functions import captured_by
from ...grids.bins import Bins, bins_over
from ...regimes.system import System, values_of
from ..scenario import Scenario
from .pilot_run import scouting

if TYPE_CHECKING:
    from ...reference.fokker_planck.solve import Refined, Solver

_AIM = 5e-5  # of the observable's spread: the error bar of 10⁹ particles
_WORST_DENSITY = 0.003
_PLOT_TAIL = 1e-3


def solver_for(scenario: Scenario, tick: Callable[[], object] = lambda: None) -> "Solver":
    from ...reference.fokker_planck.mesh import LANDMARKS
    from ...reference.fokker_planck.solve import Solver  # SciPy is slow to import

    return Solver(scenario, scouting(scenario._system).quantiles(LANDMARKS)[:, 0], tick)


@functools.lru_cache(maxsize=16)
def extents(system: System) -> Floats:
    """[whole run or T alone, side, axis]: the boxes worth plotting."""
    low, core_low, core_high, high = scouting(system).quantiles(
        [_PLOT_TAIL, 0.02, 0.98, 1 - _PLOT_TAIL]
    )
    margin = 0.6 * (core_high - core_low)  # a heavy tail would squeeze the bulk into one bin
    low, high = np.maximum(low, core_low - margin), np.minimum(high, core_high + margin)
    whole = np.array([low.min(axis=1), high.max(axis=1)])
    least = np.where(
        whole[1] > whole[0], (whole[1] - whole[0]) / 20, np.maximum(np.abs(whole[0]) / 5, 1)
    )
    boxes = np.array([whole, [low[:, -1], high[:, -1]]])
    padding = np.maximum(
        0.04 * (boxes[:, 1] - boxes[:, 0]), (least - boxes[:, 1] + boxes[:, 0]) / 2
    )
    return boxes + padding[:, None] * [[-1], [1]]


def system_bins(system: System, axes: tuple[int, ...]) -> Bins:
    return bins_over(extents(system), axes)


@dataclass(frozen=True, eq=False)
class Course:
    system: System
    found: "Refined | None"

    def mean(self, t: Any) -> Any:
        """NaN where it isn't known."""
        if self.found is None or not self.found.covered:
            return np.full(np.shape(t), np.nan)
        return (
            np.interp(t, self.found.levels[-1].times, self.found.numbers[:, 0]) + self.found.shift
        )

    def occupancy(self, t: Any) -> Floats | None:
        """[regime, time…]"""
        if (rates := self.system.constant_rates) is not None:
            from scipy.linalg import expm

            first = np.isin(np.arange(len(rates)), list(self.system.starts)) / len(
                self.system.starts
            )
            generator = rates - np.diag(rates.sum(axis=1))
            return np.moveaxis(first @ expm(np.multiply.outer(t, generator)), -1, 0).clip(0, 1)
        if self.found is None:
            return None
        times = self.found.levels[-1].times
        return np.array([np.interp(t, times, own) for own in self.found.numbers[:, 2:].T]).clip(
            0, 1
        )

    def in_bins(self, bins: Bins, t: float) -> Floats | None:
        if self.found is None or self.found.in_bins(bins, self.system.T)[1] > _WORST_DENSITY:
            return None
        final = scouting(self.system).x[0, -1]
        if len(np.unique(final, equal_nan=False)) < 0.99 * len(final):
            return None  # mass sits at single points, which a grid smears
        return self.found.in_bins(bins, t)[0]


@dataclass(frozen=True)
class _Question:
    """A cache's key: all that the PDE depends on."""

    system: System
    observable: Any
    captured: tuple[Any, ...]
    scenario: Scenario = field(compare=False)


@functools.lru_cache(maxsize=16)
def _course(question: _Question) -> Course:
    if question.system.dimension > 1:
        return Course(question.system, None)
    from ...reference.fokker_planck.solve import WORST_ACCEPTED

    try:
        found, _ = solver_for(question.scenario).fokker_planck(_AIM)
    except ScenarioError:
        return Course(question.system, None)
    return Course(question.system, found if found.relative_error() < WORST_ACCEPTED else None)


def course_of(scenario: Scenario) -> Course:
    observable = scenario.observable
    return _course(_Question(scenario._system, observable, captured_by(observable), scenario))


@functools.lru_cache(maxsize=16)
def stiffest(system: System) -> tuple[int, float]:
    """The regime whose drift pulls back fastest where its paths commonly are, and that rate."""
    t, x, regimes = scouting(system).places
    nudges = np.diag(1e-4 * np.ptp(extents(system)[0], axis=0))[:, :, None]
    rates = np.zeros(len(system.regimes))
    for m, (drift, _) in enumerate(system.coefficients):
        here = np.flatnonzero(regimes == m)[:: 1 + system.dimension // 4]
        ahead, behind = (
            values_of(drift, t[here], x[:, None, here] + sign * nudges) for sign in (1, -1)
        )
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num((ahead - behind) / (2 * nudges.sum(axis=0)), posinf=0, neginf=0)
        if len(here):
            rates[m] = np.quantile(-np.linalg.eigvals(slopes.T).real.min(axis=1), 0.85)
    return int(rates.argmax()), float(rates.max())


@functools.lru_cache(maxsize=16)
def busiest(system: System) -> float:
    """The highest total rate that the scout's paths met, in any regime."""
    found = scouting(system)
    rates = system.rates_at(
        found.t[:, None], found.x[:, :, : 20_000 // len(system.regimes) ** 2 + 1]
    )
    return float(np.nan_to_num(rates.sum(axis=1), posinf=0).max())
