"""Counts and moments of a chunk, several times faster than NumPy and free of the GIL."""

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


@entry_point
def count_regimes(counts: NDArray[np.int64], a: NDArray[np.int64], b: NDArray[np.int64]) -> None:
    """Add to `counts[0]` by `a`, to `counts[1]` by `b`, and to `counts[2]` where they agree."""
    for particle in range(len(a)):
        counts[0, a[particle]] += 1
        counts[1, b[particle]] += 1
        counts[2, a[particle]] += a[particle] == b[particle]


@entry_point
def pair_moments(a: Floats, b: Floats) -> tuple[float, float, float, float, float]:
    """Both means, then the sums of their squared deviations, then the sum of their products."""
    sum_a = sum_b = 0.0
    for particle in range(len(a)):
        sum_a += a[particle] - a[0]  # about a value of their own, to keep digits far from zero
        sum_b += b[particle] - b[0]
    mean_a, mean_b = a[0] + sum_a / len(a), b[0] + sum_b / len(a)
    squares_a = squares_b = products = 0.0
    for particle in range(len(a)):
        from_a, from_b = a[particle] - mean_a, b[particle] - mean_b
        squares_a += from_a * from_a
        squares_b += from_b * from_b
        products += from_a * from_b
    return mean_a, mean_b, squares_a, squares_b, products
