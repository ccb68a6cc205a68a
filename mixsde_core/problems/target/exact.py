"""A formula's answers by quadrature, in one or two dimensions. They check the search."""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...errors import UnknownError
from ...formula.expression import Expr, Floats, evaluate, variables
from ...grids.bins import Bins
from ...grids.cubature import Integrand, grid_points, integrate_cells
from ...grids.graded import TRUSTED_ERROR
from ...reference.quadrature.probabilities import sum_into
from .boxed import BoxedDensity
from .search import Split

WHY_UNKNOWN = "a target has exact answers only as a formula in 1-D or 2-D, without too fine detail"
_MOST_CELLS = {1: 2000, 2: 48}  # along an axis


class Quadrature:
    def __init__(self, density: BoxedDensity, split: Split) -> None:
        self._density, self._split = density, split
        self._level = float(split.pool.logs.max())

    @cached_property
    def _edges(self) -> list[Floats]:
        """Even ones over the box, and more where the samples are."""
        count = _MOST_CELLS[self._density.dimension]
        edges = []
        for ends, x in zip(self._density.box.T, self._split.pool.x, strict=True):
            marks = np.quantile(x, np.linspace(0, 1, count // 2), method="nearest")
            edges.append(np.union1d(np.linspace(ends[0], ends[1], count // 2), marks))
        return edges

    def _integrated(self, edges: list[Floats], *functions: Expr, quick: bool = False) -> Floats:
        density = self._density
        integrand = Integrand(range(density.dimension), self._level - density.plain, functions)
        cells, errors = integrate_cells(integrand, edges, quick)
        if not ((errors < TRUSTED_ERROR * (10 if quick else 1)).all() and np.isfinite(cells).all()):
            raise UnknownError(WHY_UNKNOWN)
        return cells

    @cached_property
    def _cells(self) -> Floats | None:
        if self._density.calls_python or self._density.dimension > 2:
            return None
        try:
            return self._integrated(self._edges)[0]
        except UnknownError:
            return None

    @property
    def log_evidence(self) -> float | None:
        return None if self._cells is None else math.log(self._cells.sum()) + self._level

    def _by_mode(self, cells: Floats, edges: list[Floats]) -> Floats:
        """Each cell is shared as its middle is, which is near enough where modes hardly meet."""
        held = np.flatnonzero(cells > 1e-14 * cells.sum())
        middles = grid_points([(own[1:] + own[:-1]) / 2 for own in edges])[:, held]
        shared = np.zeros((self._split.mode_count, cells.size))
        shared[:, held] = self._split.mode_shares(middles) * cells.flat[held]
        return shared.reshape(-1, *cells.shape) / cells.sum()

    @cached_property
    def masses(self) -> Floats | None:
        if self._cells is None:
            return None
        return self._by_mode(self._cells, self._edges).reshape(self._split.mode_count, -1).sum(1)

    def mean(self, observable: Expr) -> float:
        if self._cells is None or "m" in variables(observable):
            raise UnknownError(WHY_UNKNOWN if self._cells is None else "it depends on the split")
        mass, moment = self._integrated(self._edges, observable)
        return float(moment.sum() / mass.sum())

    def _plainly(self, edges: list[Floats]) -> Floats:
        """By Gauss's rule alone, which is far quicker, and nearly always enough on many cells."""
        nodes, weights = leggauss(3)
        halves = [np.diff(own)[:, None] / 2 for own in edges]
        x = [
            (own[:-1, None] + h * (nodes + 1)).ravel() for own, h in zip(edges, halves, strict=True)
        ]
        values = dict(zip(("x1", "x2"), np.ix_(*x), strict=False))
        cells = np.exp(evaluate([self._density.plain], values)[0] - self._level)
        for h in halves:  # each turn sums the first axis, and puts it last
            cells = np.einsum(
                "cn...,cn->...c", cells.reshape(*h.shape[:1], 3, *cells.shape[1:]), h * weights
            )
        return cells

    def in_bins(self, bins: Bins) -> Floats | None:
        """[mode, bin…]"""
        if self._cells is None:
            return None
        wanted = [bins.edges[bins.axes.index(a)] if a in bins.axes else None for a in (0, 1)]
        edges = [
            own if more is None else np.union1d(own, more.clip(own[0], own[-1]))
            for own, more in zip(self._edges, wanted, strict=False)
        ]
        cells = self._plainly(edges)
        if not abs(cells.sum() / self._cells.sum() - 1) < TRUSTED_ERROR:
            try:
                cells = self._integrated(edges, quick=True)[0]
            except UnknownError:
                return None
        shares = self._by_mode(cells, edges)
        for axis, (own, more) in enumerate(zip(edges, wanted, strict=False)):
            if more is not None:
                shares = sum_into(shares, own, more.clip(own[0], own[-1]), axis + 1)
        kept = "".join("xy"[axis] for axis in bins.axes)
        return np.einsum(f"m{'xy'[: len(edges)]}->m{kept}", shares).clip(0)
