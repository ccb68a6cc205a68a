"""Counting particles into bins, several times faster than NumPy's histograms."""

import numpy as np
from numpy.typing import NDArray

from .compiling import entry_point, inlined

Floats = NDArray[np.float64]


@inlined
def _bin_of(value: float, edges: Floats, per_unit: float) -> int:
    """−1 outside. Equal bins are hit by the first guess; unequal ones fall to bisection."""
    low, high = 0, len(edges) - 1
    if not edges[low] <= value < edges[high]:
        return -1
    guess = min(int((value - edges[0]) * per_unit), high - 1)
    if edges[guess] <= value < edges[guess + 1]:
        return guess
    while high - low > 1:
        middle = (low + high) >> 1
        if value < edges[middle]:
            high = middle
        else:
            low = middle
    return low


@entry_point
def count_into(
    counts: NDArray[np.int64],
    regimes: NDArray[np.int64],
    first: Floats,
    first_edges: Floats,
    second: Floats,
    second_edges: Floats,
) -> None:
    """Add to `counts[regime, i, j]`. With no second edges, j is 0."""
    paired = len(second_edges) > 0
    first_scale = (len(first_edges) - 1) / (first_edges[-1] - first_edges[0])
    second_scale = (len(second_edges) - 1) / (second_edges[-1] - second_edges[0]) if paired else 0.0
    for particle in range(len(regimes)):
        i = _bin_of(first[particle], first_edges, first_scale)
        j = _bin_of(second[particle], second_edges, second_scale) if paired else 0
        if i >= 0 and j >= 0:
            counts[regimes[particle], i, j] += 1
