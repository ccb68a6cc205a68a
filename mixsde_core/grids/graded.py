"""Grids that cover a density: fine near its modes, and coarse out in its tails."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..formula.expression import Floats
from .cubature import Depth, Functions, grid_points, integrate_cells

TRUSTED_ERROR = 1e-4

_MAX_CELLS = {1: 10_000, 2: 12_000, 3: 1_800}


@dataclass(frozen=True, eq=False)
class Grid:
    """Mass in the outermost cells, the `rim`, means that more lies beyond them."""

    edges: tuple[Floats, ...]
    rim: NDArray[np.bool_]

    def integrate(
        self, depth: Depth, functions: Functions | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """As `integrate_cells`, with each function's share in the rim between its two results."""
        cells, error = integrate_cells(depth, self.edges, functions)
        sizes = np.abs(cells).reshape(len(cells), -1)
        with np.errstate(all="ignore"):
            rim = sizes[:, self.rim.ravel()].sum(axis=1) / (sizes.sum(axis=1) + 1e-300)
        return cells, rim, error

    def expectation(self, depth: Depth, function: Functions) -> float | None:
        """None if it is infinite or undefined, or the quadrature can't be trusted."""

        def with_size(points: Floats) -> Floats:
            values = function(points)
            return np.vstack([values, np.abs(values)])  # 1/x cancels itself, but has no mean

        (mass, moment, _), rim, error = self.integrate(depth, with_size)
        error[2] /= 30  # that has kinks, and need only be seen to converge
        trusted = (rim < TRUSTED_ERROR / 10).all() and (error < TRUSTED_ERROR).all()
        value = float(moment.sum() / mass.sum()) if trusted else math.nan
        return value if math.isfinite(value) else None


def _graded_edges(centres: Floats, widths: Floats, ends: Floats, coarseness: float) -> Floats:
    sizes = np.maximum(widths * coarseness, 1e-13 * np.abs(centres))
    marks = [float(centres[0])]
    for end, sign in zip(ends, (-1, 1), strict=True):
        mark = marks[0]
        while sign * (end - mark) > 0:
            ahead = sign * (centres - mark)
            growth = np.where(ahead > 0, ahead / 2, -ahead * 0.7 * coarseness)
            mark += sign * np.maximum(sizes, growth).min()
            marks.append(mark)
    return np.sort(marks)


def graded_grid(centres: Floats, widths: Floats, extents: Floats, reach: float) -> Grid | None:
    """Cells of about `widths` at the `centres`, out to `reach` extents. All are [axis, mode].

    None if that takes too many cells.
    """
    ends = np.array([(centres - reach * extents).min(1), (centres + reach * extents).max(1)]).T
    for coarseness in 1.25 ** np.arange(12):
        edges = [
            _graded_edges(*axis, coarseness) for axis in zip(centres, widths, ends, strict=True)
        ]
        if math.prod(len(edge) - 1 for edge in edges) <= _MAX_CELLS[len(edges)]:
            break
    else:
        return None
    outer = [
        (np.abs((edge[1:] + edge[:-1])[:, None] / 2 - centre) > reach / 2 * extent).all(axis=1)
        for edge, centre, extent in zip(edges, centres, extents, strict=True)
    ]
    rim = grid_points(outer).any(axis=0)
    return Grid(tuple(edges), np.reshape(rim, [len(flags) for flags in outer]))
