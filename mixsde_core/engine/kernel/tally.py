"""Counts and moments of a chunk, several times faster than NumPy and free of the GIL."""

import numpy as np
from numpy.typing import NDArray

from .compiling import entry_point, inlined, summing_entry_point

Floats = NDArray[np.float64]
_FEW_REGIMES = 5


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
def _regime_moments(table: Floats, first: int, a: Floats, b: Floats) -> None:
    """As `pair_moments` for each regime's indicator, into zeros from the column `first` on."""
    if table.shape[1] - first <= _FEW_REGIMES:  # a pass for each is quicker, as it vectorises
        for m in range(table.shape[1] - first):
            in_a = in_b = in_both = 0
            for particle in range(len(a)):
                in_a += a[particle] == m
                in_b += b[particle] == m
                in_both += (a[particle] == m) & (b[particle] == m)
            table[0, first + m], table[1, first + m], table[4, first + m] = in_a, in_b, in_both
    else:
        for particle in range(len(a)):
            table[0, first + int(a[particle])] += 1
            table[1, first + int(b[particle])] += 1
            table[4, first + int(a[particle])] += a[particle] == b[particle]
    for column in range(first, table.shape[1]):
        table[4, column] -= table[0, column] * (table[1, column] / len(a))
        for side in range(2):
            count = table[side, column]
            table[side, column] = count / len(a)
            table[2 + side, column] = count * (1 - count / len(a))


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


@entry_point
def compare_with_last(tables: Floats, features: Floats) -> None:
    """`pair_moments` of each `features[instant]` with the last, into zeros.

    The final feature is the regime, which gets a column for each of its values.
    """
    numeric, now = features.shape[1] - 1, features[-1]
    for instant in range(len(tables)):
        then = features[instant]
        pair_moments(tables[instant], then[:numeric], now[:numeric])
        _regime_moments(tables[instant], numeric, then[numeric], now[numeric])
