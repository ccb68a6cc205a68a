"""Adaptive integration against a density, over every cell of a grid at once, in up to 3-D.

SciPy's integrators take one region at a time; a histogram needs thousands within a frame.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..formula.calculus import degree
from ..formula.expression import (
    Expr,
    Floats,
    at_points,
    calls_python,
    coordinate_name,
    evaluate,
    walk,
)
from ..formula.intervals import Range, enclose
from .features import narrow_features

MAX_DIMENSION = 3

_NODES_PER_AXIS = {1: 9, 2: 5, 3: 5}
_TOLERANCE = {1: 1e-12, 2: 1e-9, 3: 1e-7}
_BUDGET = {1: 200_000, 2: 4_000_000, 3: 16_000_000}  # points, after the first halving
_MOST_MARKS = {1: 1000, 2: 60, 3: 4}
_MOST_NODES = 1000
_MAX_HALVINGS = 40
_BATCH = 30_000  # points evaluated together, so that they stay in the cache
_LASTING = 0.7  # of an excess, after a halving. Bounds that are merely loose lose half


@dataclass(frozen=True, eq=False)
class Integrand:
    """exp(−depth), which is at most about one, and each function times it."""

    axes: Sequence[int]
    depth: Expr
    functions: Sequence[Expr] = ()

    @property
    def parts(self) -> list[Expr]:
        return [self.depth, *self.functions]

    @functools.cached_property
    def can_hide(self) -> list[int]:
        """The parts that are not polynomials, and whose bounds can be had in good time."""
        plain = (
            len(walk([part])) < _MOST_NODES and not calls_python([part]) for part in self.parts
        )
        return [row for row, ok in enumerate(plain) if ok and degree(self.parts[row]) == math.inf]

    @functools.cached_property
    def costliness(self) -> float:
        """How many times slower it is than the longest formula, or one."""
        costs = (n.data.function.cost / 30 if n.op == "function" else 1 for n in walk(self.parts))
        return max(sum(costs) / _MOST_NODES, 1)


class _Cells(NamedTuple):
    """Arrays are [part, cell]."""

    integrals: Floats
    ridge: Floats  # [cell]: the mass that a thin one between the nodes could hold
    excess: Floats  # how far the bounds pass all that the nodes saw, where that is far
    hidden: Floats  # what that could add to the integrals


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


def _bounds(integrand: Integrand, low: Floats, size: Floats) -> dict[int, Range]:
    """Over each cell, of the parts that can hide something."""
    ends = zip(integrand.axes, low + 1e-11 * size, low + (1 - 1e-11) * size, strict=True)
    box = {coordinate_name(axis): Range(*pair) for axis, *pair in ends}
    found = enclose([integrand.parts[row] for row in integrand.can_hide], box)
    return {row: found[integrand.parts[row]] for row in integrand.can_hide}


def _excess(bounds: dict[int, Range], seen: list[Floats]) -> Floats:
    """From the values `seen[part][node, cell]`. Of the depth, only a dip counts."""
    found = np.zeros((len(seen), seen[0].shape[1]))
    for row, (bottom, top) in bounds.items():
        least, most = seen[row].min(0), seen[row].max(0)
        excess = np.maximum(least - bottom, top - most if row else 0)
        found[row] = np.where(excess > most - least + 1e-9 * np.abs(most), excess, 0)
    return np.minimum(found, 1e30)


def _estimate_batch(integrand: Integrand, low: Floats, size: Floats) -> _Cells:
    nodes, weights, bends = _unit_rule(len(low))
    points = at_points(low[:, None] + size[:, None] * nodes[:, :, None], integrand.axes)
    depths, *values = evaluate(integrand.parts, points)
    levels = np.fmin(depths, 1e30)  # far out, inf − inf is NaN where there is no mass
    density = np.exp(-np.minimum(levels, 700)) * (levels < 700)
    weighed = np.array([density, *(np.where(density > 0, density * own, 0) for own in values)])
    volume, lowest = size.prod(axis=0), levels.min(axis=0)
    dip = np.where(lowest < 1e30, (bends @ levels).max(axis=0) / 4, 0)
    bounds = _bounds(integrand, low, size)
    floor = np.fmax(bounds[0][0], 0) if 0 in bounds else 0
    ridge = np.where(dip > 3, np.exp(-np.maximum(lowest - dip, floor)) * volume, 0)
    excess = _excess(bounds, [levels, *values])
    hidden = excess * np.exp(-lowest)
    hidden[0] = (excess[0] > 0) * (np.exp(-floor) - np.exp(-np.maximum(lowest, 0)))
    return _Cells(weights @ weighed * volume, ridge, excess, hidden * volume)


def _estimate(integrand: Integrand, lows: Floats, sizes: Floats) -> _Cells:
    stride = _BATCH // len(_unit_rule(len(lows))[1])
    batches = [
        _estimate_batch(
            integrand, lows[:, first : first + stride], sizes[:, first : first + stride]
        )
        for first in range(0, lows.shape[1], stride)
    ]
    return _Cells(*(np.concatenate(parts, axis=-1) for parts in zip(*batches, strict=True)))


def _resolving(integrand: Integrand, edges: Sequence[Floats]) -> list[Floats]:
    """With further edges at narrow features that lie across an axis. The rest are chased."""
    names = list(map(coordinate_name, integrand.axes))
    middles = {name: own[len(own) // 2] for name, own in zip(names, edges, strict=True)}
    marks = [
        narrow_features([integrand.parts[row] for row in integrand.can_hide], name, own, middles)
        for name, own in zip(names, edges, strict=True)
    ]
    most = _MOST_MARKS[len(edges)]
    return [
        own if more is None or len(more) > most else np.union1d(own, more)
        for own, more in zip(edges, marks, strict=True)
    ]


def integrate_cells(
    integrand: Integrand, edges: Sequence[Floats], quick: bool = False
) -> tuple[Floats, Floats]:
    """[part, cell…] integrals, and their errors.

    An error is that of the sum over cells, relative to the sum of the cells' magnitudes.
    Cells are halved until they agree with their halves, or the budget is spent.
    `quick` is for many small cells: only the heavy or doubtful ones are checked at all.
    """
    dimension = len(edges)
    tolerance = _TOLERANCE[dimension] * (100 if quick else 1) * min(integrand.costliness**8, 100)
    corners = grid_points([np.array([0.0, 1.0])] * dimension)
    children = corners.shape[1]
    points = int(_BUDGET[dimension] / integrand.costliness**2)
    budget = points // (children * len(_unit_rule(dimension)[1]))  # in cells
    shape, resolving = tuple(len(edge) - 1 for edge in edges), _resolving(integrand, edges)
    lows = grid_points([edge[:-1] for edge in resolving])
    sizes = grid_points([np.diff(edge) for edge in resolving])
    places = [
        np.searchsorted(edge, low, "right") - 1 for edge, low in zip(edges, lows, strict=True)
    ]
    owners = np.ravel_multi_index(places, shape)
    with np.errstate(all="ignore"):
        coarse = _estimate(integrand, lows, sizes)
        totals = np.array([np.bincount(owners, row) for row in coarse.integrals], float)
        scale = np.abs(totals).sum(axis=1, keepdims=True) + 1e-300
        shares = np.maximum(np.abs(coarse.integrals), coarse.hidden) / scale
        share = np.maximum(shares.max(axis=0), coarse.ridge / scale[0])
        open_cells = np.flatnonzero(share > tolerance * (1 if quick else 1e-3))
        bias, variance, unseen = np.zeros((3, len(totals)))
        for halvings_left in reversed(range(_MAX_HALVINGS)):
            if not len(open_cells):
                break
            halves = sizes[:, open_cells, None] / 2
            lows = (lows[:, open_cells, None] + halves * corners[:, None]).reshape(dimension, -1)
            sizes, parents = (
                np.repeat(halves[:, :, 0], children, axis=1),
                open_cells.repeat(children),
            )
            fine = _estimate(integrand, lows, sizes)
            change = fine.integrals.reshape(len(totals), -1, children).sum(axis=2)
            change -= coarse.integrals[:, open_cells]
            np.add.at(totals.T, owners[open_cells], change.T)
            hidden = fine.hidden * (fine.excess > _LASTING * coarse.excess[:, parents])
            hidden[0] += fine.ridge
            coarse, owners, before = fine, owners[parents], scale
            scale = np.abs(totals).sum(axis=1, keepdims=True) + 1e-300
            doubt = np.repeat(change / scale / children, children, axis=1)
            badness = (np.maximum(np.abs(doubt), hidden / scale)).max(axis=0)
            affordable = budget // (5 - dimension) if halvings_left else 0
            count = min(affordable, np.count_nonzero(badness > tolerance))
            if not halvings_left:  # what a cell this small still holds is a singularity
                doubt = np.where(badness > tolerance, np.abs(fine.integrals) / scale, doubt)
            open_cells = np.argsort(-badness)[:count]
            budget -= count
            doubt[:, open_cells] = hidden[:, open_cells] = 0
            rescaled = (before / scale)[:, 0]  # a feature that was just found changes the scale
            bias = bias * rescaled + doubt.sum(axis=1)
            variance = variance * rescaled**2 + (doubt**2).sum(axis=1) * children
            unseen += hidden.sum(axis=1)
        errors = np.abs(bias) + np.sqrt(variance) + unseen / scale[:, 0]
    return totals.reshape(-1, *shape), errors
