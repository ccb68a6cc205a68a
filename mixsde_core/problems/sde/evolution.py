"""What a general SDE should come to, at every time up to T. In 1-D the PDE says; above that
only the regimes' shares are known, and only for constant rates.
"""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Floats
from ...formula.observable import Observable
from ...grids.bins import Bins, bins_over
from ...reference import WORST_ACCEPTED
from ...regimes.system import System
from ..answers import BinnedTarget
from .pilot_run import extents, pilot_run

if TYPE_CHECKING:
    from ...reference.fokker_planck.solve import Refined, Solver

_AIM = 5e-5  # of the observable's spread: the error bar of 10⁹ particles
_WORST_DENSITY = 0.003


def solver_for(system: System, observable: Observable, tick: Callable[[], object]) -> "Solver":
    from ...reference.fokker_planck.mesh import LANDMARKS
    from ...reference.fokker_planck.solve import Solver  # SciPy is slow to import

    return Solver(system, observable, pilot_run(system).quantiles(LANDMARKS)[:, 0], tick)


def system_bins(system: System, axes: tuple[int, ...]) -> Bins:
    return bins_over(extents(system), axes)


@dataclass(frozen=True, eq=False)
class Evolution:
    system: System
    found: "Refined | None"
    why_no_mean: str = ""

    def mean(self, t: Any) -> Any:
        """NaN where it isn't known."""
        if self.found is None or self.why_no_mean:
            return np.full(np.shape(t), np.nan)
        return np.interp(t, self.found.levels[-1].times, self.found.trusted_means)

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
        final = pilot_run(self.system).x[0, -1]
        if len(np.unique(final, equal_nan=False)) < 0.99 * len(final):
            return None  # mass sits at single points, which a grid smears
        return self.found.in_bins(bins, t)[0]


@dataclass(frozen=True)
class _Question:
    """A cache's key: all that the PDE depends on."""

    system: System
    identity: Hashable  # the observable's
    observable: Observable = field(compare=False)


@functools.lru_cache(maxsize=16)
def _solved(question: _Question) -> Evolution:
    system = question.system
    if system.dimension > 1:
        return Evolution(system, None, "a grid can give it in 1-D only")
    try:
        found, _ = solver_for(system, question.observable, bool).fokker_planck(_AIM)
    except ScenarioError as error:
        reason = error.problem.removesuffix(". Sample it.")
        return Evolution(system, None, f"the {error.field} {reason}")
    too_coarse = (
        "it still changes on the finest grid, as for a rare event, or a drift that dwarfs the noise"
    )
    if not found.relative_error() < WORST_ACCEPTED:
        return Evolution(system, None, too_coarse)
    if not found.covered:
        return Evolution(system, found, "it is infinite or undefined, or rests on the far tails")
    return Evolution(system, found, too_coarse * (not found.is_sure))


def evolution_of(system: System, observable: Observable) -> Evolution:
    return _solved(_Question(system, observable.identity, observable))


@functools.lru_cache(maxsize=32)
def moving_target(
    evolution: Evolution, axes: tuple[int, ...], parts: int, t: float
) -> BinnedTarget:
    bins = system_bins(evolution.system, axes).split(parts)
    return BinnedTarget(bins, evolution.in_bins(bins, t))
