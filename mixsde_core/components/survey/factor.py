"""A formula's density over one group of coordinates, measured by quadrature.

Coordinates that share no term of U are independent, so a sum of small terms can be
integrated in any dimension, one group at a time.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...formula.calculus import summands
from ...formula.expression import Expr, Floats, axes_of, coordinate_name, total, variable
from ...grids.cubature import MAX_DIMENSION
from ...grids.graded import TRUSTED_ERROR, Grid, graded_grid
from ..potential import PLOT_TAIL, Shape
from .faults import fault_at, no_finite_integral
from .jumps import find_jump
from .wells import Wells, find_wells

# How far the grid is grown, in the wells' extents, until its rim holds no mass.
_REACHES = {1: (40, 512, 2**36), 2: (40, 512, 2**13, 2**36), 3: (40, 512)}
_EMPTY_RIM = 1e-13
_TOO_LEVEL = "U levels off or grows too slowly in some direction"


@dataclass(frozen=True, eq=False)
class Factor:
    """`grid` is None where quadrature can't be trusted, and the shape is then approximate."""

    wells: Wells
    grid: Grid | None
    shape: Shape


def independent_parts(potential: Expr) -> tuple[float, dict[tuple[int, ...], Expr]]:
    """U as a constant plus potentials that share no coordinate."""
    offset = 0.0
    groups: dict[tuple[int, ...], list[Expr]] = {}
    for term in summands(potential):
        axes = set(axes_of(term))
        if not axes:
            offset += term.data
            continue
        joined = [group for group in groups if axes & set(group)]
        terms = [earlier for group in joined for earlier in groups.pop(group)]
        groups[tuple(sorted(axes.union(*joined)))] = [*terms, term]
    return offset, {axes: total(terms) for axes, terms in groups.items()}


def _tail_point(edges: Floats, masses: Floats, tail: float) -> float:
    """Where the mass to the left reaches `tail`."""
    below = np.log(np.maximum(np.cumsum([0, *masses]) / masses.sum(), 1e-30))
    return float(np.interp(math.log(tail), below, edges))


def _ranges(grid: Grid, cells: Floats, tail: float) -> Floats:
    """[side, axis]: the interval that leaves out `tail` at each end."""
    ends = []
    for axis, edges in enumerate(grid.edges):
        masses = np.moveaxis(cells, axis, 0).reshape(len(edges) - 1, -1).sum(axis=1).clip(0)
        ends.append(
            [_tail_point(edges, masses, tail), -_tail_point(-edges[::-1], masses[::-1], tail)]
        )
    return np.array(ends).T


def _moments(wells: Wells, grid: Grid) -> tuple[Floats, Floats] | None:
    origin, unit = wells.bottoms[:, :1], wells.extents[:, :1]
    pairs = list(itertools.combinations_with_replacement(range(len(origin) + 1), 2))
    places = zip(wells.axes, origin[:, 0], unit[:, 0], strict=True)
    terms: list[Any] = [
        1.0,
        *((variable(coordinate_name(axis)) - at) / size for axis, at, size in places),
    ]
    cells, rim, _ = grid.integrate(wells.integrand([terms[i] * terms[j] for i, j in pairs[1:]]))
    if not (rim < 1e-3).all():
        return None
    raw = np.zeros((len(origin) + 1,) * 2)
    for (i, j), values in zip(pairs, cells, strict=True):
        raw[i, j] = raw[j, i] = values.sum() / cells[0].sum()
    mean = raw[0, 1:]
    return origin[:, 0] + unit[:, 0] * mean, (raw[1:, 1:] - np.outer(mean, mean)) * np.outer(
        unit, unit
    )


def _measured(wells: Wells, grid: Grid, cells: Floats) -> Factor:
    fallback = wells.bottoms[:, 0], np.diag(wells.extents[:, 0] ** 2)
    centre, covariance = _moments(wells, grid) or fallback
    centre = np.where(np.abs(centre) < 1e-7 * wells.extents[:, 0], 0, centre)  # symmetric wells
    # A heavy tail would stretch the plots until the bulk fell into one bin.
    core = _ranges(grid, cells, 0.02)
    margin = np.array([[-0.6], [0.6]]) * (core[1] - core[0])
    bounds = _ranges(grid, cells, PLOT_TAIL).clip(*(core + margin))
    shape = Shape(
        log_integral=math.log(cells.sum()) - wells.least,
        least_potential=wells.least,
        centre=centre,
        covariance=covariance,
        modes=wells.bottoms,
        bounds=bounds,
        core=core,
        reach=float(np.linalg.norm(np.abs(_ranges(grid, cells, 1e-15) - centre).max(axis=0))),
        curvature=wells.curvature(),
        own_curvature=wells.curvature(covariance),
    )
    return Factor(wells, grid, shape)


def _principal_directions(wells: Wells) -> Floats:
    """[axis, direction]: both ways along each of the deepest well's own axes."""
    unit = wells.extents[:, :1]
    _, vectors = np.linalg.eigh(wells.hessians(wells.bottoms[:, :1])[0] * np.outer(unit, unit))
    return np.hstack([vectors, -vectors]) * unit


def _has_level_valley(wells: Wells) -> bool:
    bottom = wells.bottoms[:, :1]
    far_out = wells.depth(bottom + 1e4 * _principal_directions(wells))
    # Wells strewn over many scales are the floor of one curved valley.
    distances = np.abs((wells.bottoms - bottom) / wells.widths.min(axis=1, keepdims=True)).max(0)
    scales = set(np.log10(distances[distances > 1e3]).astype(int))
    return len(scales) > 2 or bool((far_out < len(wells.axes) * math.log(1e4) / 2).any())


def _approximate(wells: Wells) -> Factor:
    """From the wells alone."""
    bottom, directions = wells.bottoms[:, :1], _principal_directions(wells)
    distances = 2.0 ** np.arange(-4, 14, 0.25)
    risen = ~(wells.depth(bottom[:, :, None] + directions[:, :, None] * distances) < 0.5)
    spans = distances[risen.argmax(axis=1)]
    covariance = (directions * spans**2) @ directions.T / 2
    margin = 4 * np.sqrt(np.diag(covariance))
    bounds = np.array([wells.bottoms.min(axis=1) - margin, wells.bottoms.max(axis=1) + margin])
    reach = 10 * float(np.linalg.norm(bounds[1] - bounds[0]))
    shape = Shape(
        None,
        wells.least,
        bottom[:, 0],
        covariance,
        wells.bottoms,
        bounds,
        reach,
        wells.curvature(),
        wells.curvature(covariance),
    )
    return Factor(wells, None, shape)


def measure(potential: Expr, axes: tuple[int, ...], hint: Floats | None) -> Factor:
    wells = find_wells(potential, axes, hint)
    nearby = wells.scatter(2000, reach=12)
    if (undefined := np.isnan(wells.depth(nearby))).any():
        remedy = (
            "It needs a value wherever particles can go: check its log, sqrt and fractional "
            "powers, or confine it with lower and upper."
        )
        raise fault_at(axes, nearby[:, undefined.argmax()], "is undefined", remedy)
    factor = _integrated(wells)
    if (jump := find_jump(wells)) is not None:
        remedy = (
            "Particles that follow its gradient would not feel that. Make it continuous: tanh(10x) "
            "can stand in for a step, and lower or upper for a wall."
        )
        raise fault_at(axes, jump, "jumps", remedy)
    return factor


def _integrated(wells: Wells) -> Factor:
    axes = wells.axes
    if len(axes) > 1 and _has_level_valley(wells):
        raise no_finite_integral(_TOO_LEVEL)
    if len(axes) > MAX_DIMENSION:
        return _approximate(wells)
    for reach in _REACHES[len(axes)]:
        grid = graded_grid(wells.bottoms, wells.widths, wells.extents, reach)
        if grid is None:
            return _approximate(wells)
        (cells,), (rim,), (error,) = grid.integrate(wells.integrand())
        # Further out, a level valley between the axes would slip between the nodes.
        if rim < _EMPTY_RIM or (len(axes) > 1 and reach > 40 and not rim < 0.2):
            break
    if not rim < (1e-6 if len(axes) < MAX_DIMENSION else 0.05):
        raise no_finite_integral(_TOO_LEVEL)
    trusted = rim < 1e-6 and error < TRUSTED_ERROR and cells.sum() > 0
    return _measured(wells, grid, cells) if trusted and grid else _approximate(wells)
