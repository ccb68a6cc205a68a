"""The exact answers that a run is judged against."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..components.base import Component
from ..components.density import Mixture
from ..formula.expression import Floats
from ..grids.bins import Bins, bins_for
from ..reference.quadrature.means import mixed_mean, regime_means
from ..reference.quadrature.probabilities import bin_probabilities, noise_floor, total_variation
from .scenario import Scenario
from .sde.reference import Course, course_of, extents, system_bins


@dataclass(frozen=True, eq=False)
class Target:
    bins: Bins
    by_regime: Floats | None  # [regime, bin…]

    @functools.cached_property
    def probabilities(self) -> Floats | None:
        return None if self.by_regime is None else self.by_regime.sum(axis=0)

    def tvd(self, shares: Floats) -> float | None:
        return None if self.probabilities is None else total_variation(shares, self.probabilities)

    def tvd_floor(self, samples: int) -> float | None:
        return _floor(self, samples)


@functools.lru_cache(maxsize=64)
def _floor(target: Target, samples: int) -> float | None:
    return None if target.probabilities is None else noise_floor(target.probabilities, samples)


@functools.lru_cache(maxsize=32)
def _target(components: tuple[Component, ...], axes: tuple[int, ...], parts: int) -> Target:
    mixture = Mixture(components)
    bins = bins_for(mixture, axes).split(parts)
    return Target(bins, bin_probabilities(mixture, bins))


@functools.lru_cache(maxsize=32)
def _moving_target(course: Course, axes: tuple[int, ...], parts: int, t: float) -> Target:
    bins = system_bins(course.system, axes).split(parts)
    return Target(bins, course.in_bins(bins, t))


def target_of(
    scenario: Scenario, axes: tuple[int, ...] | None = None, parts: int = 1, t: float | None = None
) -> Target:
    """On the bins that TVD uses, or over other `axes`, or with bins cut into `parts`.

    A general SDE's target moves: it is that at `t`, by default T. A mixture's stands still.
    """
    axes = axes or (0, 1)[: scenario.dimension]
    if scenario._general:
        return _moving_target(course_of(scenario), axes, parts, scenario.T if t is None else t)
    return _target(tuple(scenario.components), axes, parts)


def masses_of(scenario: Scenario, t: float | None = None) -> Floats | None:
    """What the occupancy should be."""
    if scenario._general:
        return course_of(scenario).occupancy(scenario.T if t is None else t)
    return scenario._mixture.masses


def bounds_of(scenario: Scenario) -> Floats:
    """[side, axis]: the box worth plotting."""
    return extents(scenario._system)[0] if scenario._general else scenario._mixture.bounds


@functools.lru_cache(maxsize=32)  # each key keeps its formulas' grids alive
def _means(components: tuple[Component, ...], observable: str) -> dict[int, float | None]:
    return regime_means(Mixture(components), observable)


def regime_means_of(scenario: Scenario) -> dict[int, float | None]:
    return _means(tuple(scenario.components), scenario._observable_text)


def exact_of(
    scenario: Scenario, observable: str | None = None, t: float | None = None
) -> float | None:
    if scenario._general:
        mean = float(course_of(scenario).mean(scenario.T if t is None else t))
        return mean if math.isfinite(mean) else None
    means = _means(tuple(scenario.components), observable or scenario._observable_text)
    return mixed_mean(scenario._mixture, means)


class Goals(NamedTuple):
    """What the occupancy and the estimate should be, from time 0 to T."""

    t: Floats
    occupancy: Floats  # [regime, time]; no rows if it isn't known
    mean: Floats  # NaN if it isn't known


def goals_of(scenario: Scenario) -> Goals:
    if scenario._general:
        t, course = scenario.T * np.linspace(0, 1, 81) ** 1.5, course_of(scenario)
        shares, mean = course.occupancy(t), course.mean(t)
    else:
        t, masses, exact = np.array([0.0, scenario.T]), scenario._mixture.masses, exact_of(scenario)
        shares = None if masses is None else np.outer(masses, [1.0, 1.0])
        mean = np.full(2, math.nan if exact is None else exact)
    return Goals(t, np.empty((0, len(t))) if shares is None else shares, mean)
