"""A mixture's exact answers, kept for scenarios that share their components."""

import functools

import numpy as np

from ...components.base import Component
from ...components.density import MixtureDensity
from ...errors import UnknownError
from ...formula.expression import apply, substitute
from ...formula.meaning import read_observable
from ...grids.bins import bins_over
from ...reference.quadrature.means import component_mean
from ...reference.quadrature.probabilities import bin_probabilities
from ..answers import BinnedTarget


@functools.lru_cache(maxsize=32)
def binned_target(
    components: tuple[Component, ...], axes: tuple[int, ...], parts: int
) -> BinnedTarget:
    mixture = MixtureDensity(components)
    boxes = np.array([shape.bounds for shape in mixture.shapes.values()])
    bins = bins_over(boxes, axes).split(parts)
    return BinnedTarget(bins, bin_probabilities(mixture, bins))


@functools.lru_cache(maxsize=32)  # each key keeps its formulas' grids alive
def means_by_regime(
    components: tuple[Component, ...], observable: str, size_power: int = 0
) -> dict[int, float | str]:
    """Within each active component: the mean, or the reason why it can't be had.

    With a `size_power`, it is the mean of |φ| to that power.
    """
    mixture, means = MixtureDensity(components), dict[int, float | str]()
    expression = read_observable(observable, mixture.dimension)
    expression = apply("abs", expression) ** size_power if size_power else expression
    for m, potential in mixture.potentials.items():
        try:
            means[m] = component_mean(substitute([expression], {"m": m + 1})[0], potential)
        except UnknownError as reason:
            means[m] = str(reason)
    return means
