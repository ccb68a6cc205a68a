"""Adaptive integration against a density, over every cell of a grid at once, in up to 3-D.

SciPy's integrators take one region at a time; a histogram needs thousands within a frame.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..formula.expression import Floats

MAX_DIMENSION = 3

Depth = Callable[[Floats], Floats]  # points[axis, n] → U[n], where the density is exp(−U) ≲ 1
Functions = Callable[[Floats], Floats]  # points[axis, n] → values[function, n]

_NODES_PER_AXIS = {1: 9, 2: 5, 3: 5}
_TOLERANCE = {1: 1e-12, 2: 1e-9, 3: 1e-7}
_BUDGET = {1: 200_000, 2: 4_000_000, 3: 16_000_000}  # points, after the first halving
_MAX_HALVINGS = 40
_BATCH = 30_000  # points evaluated together, so that they stay in the cache


def grid_points(axes: Sequence[Floats]) -> Floats:
    """Every combination of the axes' values, one row for each axis."""
    return np.array([grid.ravel() for grid in np.meshgrid(*axes, indexing="ij")])


@functools.cache
def _unit_rule(dimension: int) -> tuple[Floats, Floats, Floats]:
    """Gauss–Lobatto nodes and weights on the unit cube, and a matrix for second differences.

    The end nodes see a jump just inside a cell's edge, which Gauss nodes would miss.
    """
    count = _NODES_PER_AXIS[dimension]
    basis = legendre.Legendre.basis(count - 1)
    nodes = np.concatenate([[-1.0], np.sort(basis.deriv().roots().real), [1.0]])
    weights = 1 / (count * (count - 1) * basis(nodes) ** 2)
    nodes[[0, -1]] *= 1 - 1e-11  # a formula may be undefined at the very point of an edge
    gaps = np.diff(nodes)[:, None]
    bend = np.diff(np.diff(np.eye(count), axis=0) / gaps, axis=0) * np.maximum(gaps[1:], gaps[:-1])
    kron: Any = np.kron
    bends = [
        functools.reduce(kron, [bend if i == axis else np.eye(count) for i in range(dimension)])
        for axis in range(dimension)
    ]
    unit_nodes = grid_points([(nodes + 1) / 2] * dimension)
    return unit_nodes, grid_points([weights] * dimension).prod(axis=0), np.vstack(bends)


def _estimate(
    depth: Depth, functions: Functions | None, lows: Floats, sizes: Floats
) -> tuple[Floats, Floats]:
    """[function, cell] integrals, and the mass that a thin ridge between nodes could hide."""
    nodes, weights, bends = _unit_rule(len(lows))
    stride = _BATCH // len(weights)
    integrals, hidden = [], []
    for first in range(0, lows.shape[1], stride):
        low, size = lows[:, first : first + stride], sizes[:, first : first + stride]
        points = (low[:, None] + size[:, None] * nodes[:, :, None]).reshape(len(low), -1)
        levels = np.fmin(depth(points), 1e30)  # far out, inf − inf is NaN where there is no mass
        values = density = np.exp(-np.minimum(levels, 700))[None] * (levels < 700)
        if functions is not None:
            values = np.vstack([density, np.where(density > 0, density * functions(points), 0)])
        volume = size.prod(axis=0)
        integrals.append(weights @ values.reshape(len(values), len(weights), -1) * volume)
        levels = levels.reshape(len(weights), -1)
        lowest = levels.min(axis=0)
        dip = np.where(lowest < 1e30, (bends @ levels).max(axis=0) / 4, 0)
        hidden.append(np.where(dip > 3, np.exp(-np.maximum(lowest - dip, 0)) * volume, 0))
    return np.concatenate(integrals, axis=1), np.concatenate(hidden)


def integrate_cells(
    depth: Depth, edges: Sequence[Floats], functions: Functions | None = None, quick: bool = False
) -> tuple[Floats, Floats]:
    """[function, cell…] integrals of exp(−U), then of each function times it, and their errors.

    An error is that of the sum over cells, relative to the sum of the cells' magnitudes.
    Cells are halved until they agree with their halves, or the budget is spent.
    `quick` is for many small cells: only the heavy or doubtful ones are checked at all.
    """
    dimension = len(edges)
    tolerance = _TOLERANCE[dimension] * (100 if quick else 1)
    corners = grid_points([np.array([0.0, 1.0])] * dimension)
    children = corners.shape[1]
    budget = _BUDGET[dimension] // (children * len(_unit_rule(dimension)[1]))  # in cells
    lows = grid_points([edge[:-1] for edge in edges])
    sizes = grid_points([np.diff(edge) for edge in edges])
    owners = np.arange(lows.shape[1])
    with np.errstate(all="ignore"):
        coarse, hidden = _estimate(depth, functions, lows, sizes)
        totals = coarse.copy()
        scale = np.abs(totals).sum(axis=1, keepdims=True) + 1e-300
        share = np.maximum((np.abs(coarse) / scale).max(axis=0), hidden / scale[0])
        open_cells = np.flatnonzero(share > tolerance * (1 if quick else 1e-3))
        bias, variance, unseen = np.zeros(len(totals)), np.zeros(len(totals)), 0.0
        for halvings_left in reversed(range(_MAX_HALVINGS)):
            if not len(open_cells):
                break
            halves = sizes[:, open_cells, None] / 2
            lows = (lows[:, open_cells, None] + halves * corners[:, None]).reshape(dimension, -1)
            sizes = np.repeat(halves[:, :, 0], children, axis=1)
            fine, hidden = _estimate(depth, functions, lows, sizes)
            change = fine.reshape(len(fine), -1, children).sum(axis=2) - coarse[:, open_cells]
            np.add.at(totals.T, owners[open_cells], change.T)
            coarse, owners = fine, np.repeat(owners[open_cells], children)
            scale = np.abs(totals).sum(axis=1, keepdims=True) + 1e-300
            doubt = np.repeat(change / scale / children, children, axis=1)
            badness = np.maximum(np.abs(doubt).max(axis=0), hidden / scale[0])
            affordable = budget // (5 - dimension) if halvings_left else 0
            count = min(affordable, np.count_nonzero(badness > tolerance))
            if not halvings_left:  # what a cell this small still holds is a singularity
                doubt = np.where(badness > tolerance, np.abs(fine) / scale, doubt)
            open_cells = np.argsort(-badness)[:count]
            budget -= count
            doubt[:, open_cells] = hidden[open_cells] = 0
            bias += doubt.sum(axis=1)
            variance += (doubt**2).sum(axis=1) * children
            unseen += hidden.sum() / scale[0, 0]
    shape = (len(totals), *(len(edge) - 1 for edge in edges))
    return totals.reshape(shape), np.abs(bias) + np.sqrt(variance) + unseen
