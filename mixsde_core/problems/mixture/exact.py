"""A mixture's exact answers, kept for scenarios that share their components."""

import functools

import numpy as np

from ...components.base import Component
from ...components.density import MixtureDensity
from ...grids.bins import bins_over
from ...reference.quadrature.means import regime_means
from ...reference.quadrature.probabilities import bin_probabilities
from ..target import BinnedTarget


@functools.lru_cache(maxsize=32)
def binned_target(
    components: tuple[Component, ...], axes: tuple[int, ...], parts: int
) -> BinnedTarget:
    mixture = MixtureDensity(components)
    boxes = np.array([shape.bounds for shape in mixture.shapes.values()])
    bins = bins_over(boxes, axes).split(parts)
    return BinnedTarget(bins, bin_probabilities(mixture, bins))


@functools.lru_cache(maxsize=32)  # each key keeps its formulas' grids alive
def means_by_regime(components: tuple[Component, ...], observable: str) -> dict[int, float | None]:
    return regime_means(MixtureDensity(components), observable)
