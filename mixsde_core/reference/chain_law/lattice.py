"""The evenly spaced nodes that the law lives on, and interpolation between them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray
from scipy import sparse

from ...formula.expression import Floats
from ...grids.cubature import grid_points

Indices = NDArray[np.int64]

STENCIL = 8  # nodes in one Lagrange interpolation

_OFFSETS = np.arange(STENCIL) - (STENCIL // 2 - 1)


def lagrange(positions: Floats) -> tuple[Indices, Floats]:
    """[…, STENCIL] node numbers and weights, for positions measured in spacings."""
    below = np.floor(positions)
    gaps = (positions - below)[..., None] - _OFFSETS
    ones = np.ones_like(gaps[..., :1])
    left = np.cumprod(np.concatenate([ones, gaps[..., :-1]], axis=-1), axis=-1)
    right = np.cumprod(np.concatenate([ones, gaps[..., :0:-1]], axis=-1), axis=-1)[..., ::-1]
    scale = [np.prod([a - b for b in _OFFSETS if b != a]) for a in _OFFSETS]
    return below.astype(np.int64)[..., None] + _OFFSETS, left * right / scale


@dataclass(frozen=True, eq=False)
class Lattice:
    low: Floats
    spacing: float
    shape: tuple[int, ...]

    @classmethod
    def over(cls, box: Floats, spacing: float) -> "Lattice":
        counts = np.minimum(np.ceil((box[1] - box[0]) / spacing) + 1, 1e15)
        low = box.mean(axis=0) - (counts - 1) * spacing / 2
        return cls(low, spacing, tuple(int(count) for count in counts))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def box(self) -> Floats:
        """[side, axis]"""
        return np.array([self.low, self.low + self.spacing * (np.array(self.shape) - 1)])

    @property
    def cell(self) -> float:
        return self.spacing ** len(self.shape)

    @cached_property
    def axes(self) -> tuple[Floats, ...]:
        return tuple(
            low + self.spacing * np.arange(count)
            for low, count in zip(self.low, self.shape, strict=True)
        )

    @cached_property
    def points(self) -> Floats:
        return grid_points(self.axes)

    def interpolation(self, axis: int, values: Floats) -> sparse.csr_array:
        """[value, node]: interpolates along one axis, taking all beyond the ends as zero."""
        count = self.shape[axis]
        positions = ((values - self.low[axis]) / self.spacing).clip(-STENCIL, count + STENCIL)
        nodes, weights = lagrange(positions)
        rows, inside = np.indices(nodes.shape)[0], (nodes >= 0) & (nodes < count)
        return sparse.csr_array(
            (weights[inside], (rows[inside], nodes[inside])), (len(values), count)
        )

    def at(self, values: Floats, points: Floats) -> Floats:
        """`values[node…]` interpolated at scattered `points[axis, point]`."""
        along_first = self.interpolation(0, points[0]) @ values
        if len(points) == 1:
            return along_first
        return np.ravel(self.interpolation(1, points[1]).multiply(along_first).sum(axis=1))

    def binning(self, axis: int, edges: Floats) -> sparse.csr_array:
        """[bin, node]: the share of each node's mass that lies in each bin."""
        nodes = self.axes[axis]
        cuts = np.union1d(edges, nodes[(edges[0] < nodes) & (nodes < edges[-1])])
        unit_nodes, unit_weights = leggauss(STENCIL // 2)
        halves = np.diff(cuts)[:, None] / 2
        values = (cuts[:-1, None] + halves * (unit_nodes + 1)).ravel()
        bins = np.repeat(np.searchsorted(edges, cuts[:-1], "right") - 1, len(unit_nodes))
        weights = (halves * unit_weights).ravel() / self.spacing
        summing = sparse.csr_array(
            (weights, (bins, np.arange(len(values)))), (len(edges) - 1, len(values))
        )
        return summing @ self.interpolation(axis, values)


def along_axes(matrices: list[sparse.csr_array], values: Floats) -> Floats:
    """Apply one matrix along each axis of `values[regime, node…]`."""
    for axis, matrix in enumerate(matrices, 1):
        moved = np.moveaxis(values, axis, 0)
        product = matrix @ moved.reshape(len(moved), -1)
        values = np.moveaxis(product.reshape(-1, *moved.shape[1:]), 0, axis)
    return values
