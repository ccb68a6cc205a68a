"""The exact mean of an observable: in closed form, by quadrature, or an UnknownError."""

import math
from collections.abc import Sequence

import numpy as np

from ...components.gaussian import GaussianPotential
from ...components.potential import Potential
from ...components.survey.potential import SurveyedPotential
from ...errors import UnknownError
from ...formula.calculus import degree, summands
from ...formula.expression import (
    Expr,
    at_points,
    at_position,
    axes_of,
    coordinate_name,
    coordinates,
    evaluate,
    linear,
    substitute,
    total,
    variable,
)
from ...grids.cubature import MAX_DIMENSION, Integrand
from ...grids.graded import Grid, graded_grid

_COUPLED = f"more than {MAX_DIMENSION} coordinates are coupled, which is too many for quadrature"


def _apart(terms: Sequence[Expr]) -> list[Expr]:
    """The polynomial, and the rest, so that the one's slope can't hide a bump in the other."""
    kinds = ([t for t in terms if (degree(t) < math.inf) == wanted] for wanted in (True, False))
    return [total(kind) for kind in kinds if kind]


def _gaussian_mean(terms: list[Expr], axes: tuple[int, ...], potential: GaussianPotential) -> float:
    centre = potential.shape.centre[list(axes), None]
    root = np.linalg.cholesky(potential.shape.covariance[np.ix_(axes, axes)])
    if degree(whole := total(terms)) <= 3:  # these 2n points match every moment up to the third
        unit = math.sqrt(len(axes)) * np.eye(len(axes))
        points = centre + root @ np.hstack([unit, -unit])
        return float(evaluate([whole], at_points(points, axes))[0].mean())
    if len(axes) > MAX_DIMENSION:
        raise UnknownError(_COUPLED)
    ones, standard = np.ones((len(axes), 1)), [variable(coordinate_name(axis)) for axis in axes]
    grid = graded_grid(0 * ones, ones, ones, reach=30)
    assert grid is not None  # one mode never needs too many cells
    rows = zip(standard, root, centre[:, 0], strict=True)
    functions = substitute(
        _apart(terms), {z.data: linear(row, standard) + at for z, row, at in rows}
    )
    return grid.expectation(Integrand(axes, total(z**2 for z in standard) / 2, functions))


def _formula_mean(terms: list[Expr], axes: tuple[int, ...], potential: SurveyedPotential) -> float:
    factors = [f for f in potential.factors if set(f.wells.axes) & set(axes)]
    grids = [factor.grid for factor in factors if factor.grid is not None]
    joint_axes = [axis for factor in factors for axis in factor.wells.axes]
    if len(joint_axes) > MAX_DIMENSION:
        raise UnknownError(_COUPLED)
    rim = np.array(False)
    for grid in grids:
        rim = np.logical_or.outer(rim, grid.rim)
    if len(grids) < len(factors) or rim.size > 20_000:
        raise UnknownError("the density has detail too fine for the quadrature")
    depth = total(factor.wells.potential - factor.wells.least for factor in factors)
    joint = Grid(tuple(edge for grid in grids for edge in grid.edges), rim)
    return joint.expectation(Integrand(joint_axes, depth, terms))


def component_mean(observable: Expr, potential: Potential) -> float:
    """Term by term, so that a sum of small terms has an answer in any dimension."""
    terms: dict[tuple[int, ...], list[Expr]] = {}
    for term in summands(observable):
        terms.setdefault(axes_of(term), []).append(term)
    result = 0.0
    for axes, group in terms.items():
        if not axes:
            result += total(group).data
        elif isinstance(potential, GaussianPotential):
            result += _gaussian_mean(group, axes, potential)
        else:
            free = potential.free
            assert isinstance(free, SurveyedPotential)
            x = potential.walls.placed(coordinates(len(free.shape.centre)))
            result += _formula_mean(at_position(_apart(group), x), axes, free)
    if not math.isfinite(result):
        raise UnknownError("the observable is infinite or undefined")
    return result
