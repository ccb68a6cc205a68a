"""Counts and moments of a chunk, several times faster than NumPy and free of the GIL."""

import numpy as np
from numpy.typing import NDArray

from .compiling import entry_point, inlined, summing_entry_point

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


@inlined
def _less(a: float, b: float) -> float:
    """Compiled apart, so that it is never reordered with the sum around it."""
    return a - b


@summing_entry_point
def pair_moments(table: Floats, firsts: Floats, seconds: Floats) -> None:
    """For each pair of rows, a column of `table`: both means, the sums of their squared
    deviations, and the sum of their products.
    """
    for pair in range(len(firsts)):
        a, b = firsts[pair], seconds[pair]
        sum_a = sum_b = 0.0
        for particle in range(len(a)):
            sum_a += _less(a[particle], a[0])  # about a value of their own, to keep digits
            sum_b += _less(b[particle], b[0])
        mean_a, mean_b = a[0] + sum_a / len(a), b[0] + sum_b / len(a)
        squares_a = squares_b = products = 0.0
        for particle in range(len(a)):
            from_a, from_b = _less(a[particle], mean_a), _less(b[particle], mean_b)
            squares_a += from_a * from_a
            squares_b += from_b * from_b
            products += from_a * from_b
        table[0, pair], table[1, pair] = mean_a, mean_b
        table[2, pair], table[3, pair], table[4, pair] = squares_a, squares_b, products
