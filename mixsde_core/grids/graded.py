"""Grids that cover a density: fine near its modes, and coarse out in its tails."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import UnknownError
from ..formula.expression import Floats, apply, coordinate_name, total
from ..formula.intervals import Range, enclose
from .cubature import Integrand, grid_points, integrate_cells

TRUSTED_ERROR = 1e-4
DIVERGES = "it is infinite, or comes from the farthest tails"

_DIVERGING_RIM = 0.02
_MAX_CELLS = {1: 10_000, 2: 12_000, 3: 1_800}


@dataclass(frozen=True, eq=False)
class Grid:
    """Mass in the outermost cells, the `rim`, means that more lies beyond them."""

    edges: tuple[Floats, ...]
    rim: NDArray[np.bool_]

    def integrate(self, integrand: Integrand) -> tuple[Floats, Floats, Floats]:
        """As `integrate_cells`, with each part's share in the rim between its two results."""
        cells, error = integrate_cells(integrand, self.edges)
        sizes = np.abs(cells).reshape(len(cells), -1)
        with np.errstate(all="ignore"):
            rim = sizes[:, self.rim.ravel()].sum(axis=1) / (sizes.sum(axis=1) + 1e-300)
        return cells, rim, error

    def _vanishes_outside(self, integrand: Integrand) -> bool:
        names, function = list(map(coordinate_name, integrand.axes)), total(integrand.functions)
        everywhere = dict.fromkeys(names, Range(-math.inf, math.inf))
        return not any(
            np.any(enclose([function], everywhere | {name: side})[function])
            for name, edges in zip(names, self.edges, strict=True)
            for side in (Range(-math.inf, edges[0]), Range(edges[-1], math.inf))
        )

    def expectation(self, integrand: Integrand) -> float:
        """Of the functions' sum, or an UnknownError."""
        sizes = [apply("abs", part) for part in integrand.functions]  # 1/x cancels, but has no mean
        both = replace(integrand, functions=[*integrand.functions, *sizes])
        cells, rim, error = self.integrate(both)
        mass, *sums = cells.reshape(len(cells), -1).sum(axis=1).tolist()
        moment, size = sum(sums[: len(sizes)]), sum(sums[len(sizes) :])
        error[-len(sizes) :] /= 30  # those have kinks, and need only be seen to converge
        if not math.isfinite(size):
            raise UnknownError("the observable is infinite or undefined where the target has mass")
        if (rim > _DIVERGING_RIM).any():
            raise UnknownError(DIVERGES)
        if not (rim < TRUSTED_ERROR / 10).all() or not (size or self._vanishes_outside(integrand)):
            raise UnknownError("it rests on tails too far out to integrate")
        if not (error < TRUSTED_ERROR).all():
            raise UnknownError("the observable has a pole, or detail too fine for the quadrature")
        return moment / mass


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
