"""The exact mean of an observable: in closed form, by quadrature, or None."""

import math

import numpy as np

from ...components.density import MixtureDensity
from ...components.gaussian import GaussianPotential
from ...components.potential import Potential
from ...components.survey.potential import SurveyedPotential
from ...formula.calculus import degree, summands
from ...formula.expression import Expr, Floats, at_points, axes_of, evaluate, substitute, total
from ...formula.meaning import read_observable
from ...grids.cubature import MAX_DIMENSION
from ...grids.graded import Grid, graded_grid


def _gaussian_mean(term: Expr, axes: tuple[int, ...], potential: GaussianPotential) -> float | None:
    centre = potential.shape.centre[list(axes), None]
    root = np.linalg.cholesky(potential.shape.covariance[np.ix_(axes, axes)])

    def value(standard: Floats) -> Floats:
        return evaluate([term], at_points(centre + root @ standard, axes))[0][None]

    if degree(term) <= 3:  # these 2n points match every moment up to the third
        unit = math.sqrt(len(axes)) * np.eye(len(axes))
        return float(value(np.hstack([unit, -unit])).mean())
    if len(axes) > MAX_DIMENSION:
        return None
    ones = np.ones((len(axes), 1))
    grid = graded_grid(0 * ones, ones, ones, reach=30)
    assert grid is not None  # one mode never needs too many cells
    return grid.expectation(lambda standard: (standard**2).sum(axis=0) / 2, value)


def _formula_mean(term: Expr, axes: tuple[int, ...], potential: SurveyedPotential) -> float | None:
    factors = [f for f in potential.factors if set(f.wells.axes) & set(axes)]
    grids = [factor.grid for factor in factors if factor.grid is not None]
    joint_axes = [axis for factor in factors for axis in factor.wells.axes]
    if len(grids) < len(factors) or len(joint_axes) > MAX_DIMENSION:
        return None
    rim = np.array(False)
    for grid in grids:
        rim = np.logical_or.outer(rim, grid.rim)
    if rim.size > 20_000:
        return None
    depth = total(factor.wells.potential - factor.wells.least for factor in factors)
    return Grid(tuple(edge for grid in grids for edge in grid.edges), rim).expectation(
        lambda points: evaluate([depth], at_points(points, joint_axes))[0],
        lambda points: evaluate([term], at_points(points, joint_axes))[0][None],
    )


def _component_mean(observable: Expr, potential: Potential) -> float | None:
    """Term by term, so that a sum of small terms has an answer in any dimension."""
    terms: dict[tuple[int, ...], list[Expr]] = {}
    for term in summands(observable):
        terms.setdefault(axes_of(term), []).append(term)
    result = 0.0
    for axes, group in terms.items():
        if not axes:
            mean = total(group).data
        elif isinstance(potential, GaussianPotential):
            mean = _gaussian_mean(total(group), axes, potential)
        else:
            assert isinstance(potential, SurveyedPotential)
            mean = _formula_mean(total(group), axes, potential)
        if mean is None:
            return None
        result += mean
    return result


def regime_means(mixture: MixtureDensity, observable: str) -> dict[int, float | None]:
    """Within each active component."""
    expression = read_observable(observable, mixture.dimension)
    return {
        m: _component_mean(substitute([expression], {"m": m + 1})[0], mixture.potentials[m])
        for m in mixture.active
    }


def mixed_mean(mixture: MixtureDensity, means: dict[int, float | None]) -> float | None:
    masses = mixture.masses
    if masses is None or None in means.values():
        return None
    result = sum(float(masses[m]) * (mean or 0) for m, mean in means.items())
    return result if math.isfinite(result) else None
