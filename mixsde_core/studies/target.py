"""The exact answers that a run is judged against."""

import functools
from dataclasses import dataclass

from ..model.bins import Bins, bins_for
from ..model.components import Component
from ..model.formula.expression import Floats
from ..model.mixture import Mixture
from ..model.scenario import Scenario
from ..reference.expectation import mixed_mean, regime_means
from ..reference.probabilities import bin_probabilities, noise_floor, total_variation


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


def target_of(scenario: Scenario, axes: tuple[int, ...] | None = None, parts: int = 1) -> Target:
    """On the bins that TVD uses, or over other `axes`, or with bins cut into `parts`."""
    return _target(tuple(scenario.components), axes or (0, 1)[: scenario.dimension], parts)


@functools.lru_cache(maxsize=256)
def _means(components: tuple[Component, ...], observable: str) -> dict[int, float | None]:
    return regime_means(Mixture(components), observable)


def regime_means_of(scenario: Scenario) -> dict[int, float | None]:
    return _means(tuple(scenario.components), scenario.observable)


def exact_of(scenario: Scenario, observable: str | None = None) -> float | None:
    means = _means(tuple(scenario.components), observable or scenario.observable)
    return mixed_mean(scenario._mixture, means)
