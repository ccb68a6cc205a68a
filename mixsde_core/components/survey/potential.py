"""A potential whose mass, centre and widths were found by a survey."""

from dataclasses import dataclass

import numpy as np

from ...formula.expression import Expr, Floats, coordinate_name
from ..potential import Potential, Shape
from .factor import Factor, independent_parts, measure
from .faults import no_finite_integral


@dataclass(frozen=True, eq=False)
class SurveyedPotential(Potential):
    formula: Expr
    factors: tuple[Factor, ...]
    shape: Shape

    def expression(self) -> Expr:
        return self.formula


def _product_shape(factors: tuple[Factor, ...], offset: float, dimension: int) -> Shape:
    shapes = [factor.shape for factor in factors]
    mode_count = max(shape.modes.shape[1] for shape in shapes)
    centre, covariance = np.zeros(dimension), np.zeros((dimension, dimension))
    modes, (bounds, core) = np.zeros((dimension, mode_count)), np.zeros((2, 2, dimension))
    for factor, shape in zip(factors, shapes, strict=True):
        axes = list(factor.wells.axes)
        centre[axes], bounds[:, axes] = shape.centre, shape.bounds
        core[:, axes] = shape.bounds if shape.core is None else shape.core
        covariance[np.ix_(axes, axes)] = shape.covariance
        modes[axes] = shape.modes[:, np.arange(mode_count) % shape.modes.shape[1]]
    logs = [shape.log_integral for shape in shapes if shape.log_integral is not None]
    return Shape(
        log_integral=sum(logs) - offset if len(logs) == len(shapes) else None,
        least_potential=offset + sum(shape.least_potential for shape in shapes),
        centre=centre,
        covariance=covariance,
        modes=modes,
        bounds=bounds,
        core=core,
        reach=float(np.linalg.norm([shape.reach for shape in shapes])),
        curvature=max(shape.curvature for shape in shapes),
        own_curvature=max(shape.own_curvature for shape in shapes),
    )


def survey(potential: Expr, dimension: int, hint: Floats | None = None) -> SurveyedPotential:
    """`hint` is a point that may be near a well."""
    offset, parts = independent_parts(potential)
    if unused := sorted(set(range(dimension)).difference(*parts)):
        name = "xy"[unused[0]] if dimension <= 2 else coordinate_name(unused[0])
        raise no_finite_integral(f"U does not depend on {name}")
    factors = tuple(measure(part, axes, hint) for axes, part in parts.items())
    return SurveyedPotential(potential, factors, _product_shape(factors, offset, dimension))
