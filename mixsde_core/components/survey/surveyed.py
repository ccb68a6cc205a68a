"""Components whose mass, centre and widths are found by surveying their potential."""

import functools
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ...errors import ScenarioError
from ...formula.calculus import gradient
from ...formula.expression import Expr, coordinate_name
from ..base import Component, Shape
from .factor import Factor, independent_parts, measure


@dataclass(frozen=True, eq=False)
class Survey:
    potential: Expr
    factors: tuple[Factor, ...]
    shape: Shape


def _product_shape(factors: tuple[Factor, ...], offset: float, dimension: int) -> Shape:
    shapes = [factor.shape for factor in factors]
    mode_count = max(shape.modes.shape[1] for shape in shapes)
    centre, covariance = np.zeros(dimension), np.zeros((dimension, dimension))
    modes, bounds = np.zeros((dimension, mode_count)), np.zeros((2, dimension))
    for factor, shape in zip(factors, shapes, strict=True):
        axes = list(factor.wells.axes)
        centre[axes], bounds[:, axes] = shape.centre, shape.bounds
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
        reach=float(np.linalg.norm([shape.reach for shape in shapes])),
        curvature=max(shape.curvature for shape in shapes),
        own_curvature=max(shape.own_curvature for shape in shapes),
    )


def survey(potential: Expr, dimension: int) -> Survey:
    offset, parts = independent_parts(potential)
    factors = tuple(measure(part, axes) for axes, part in parts.items())
    return Survey(potential, factors, _product_shape(factors, offset, dimension))


@dataclass(frozen=True, kw_only=True)
class Surveyed(Component):
    @abstractmethod
    def _survey(self) -> Survey: ...

    def _check_common_fields(self) -> None:
        super()._check_common_fields()
        if self._shape.log_integral is None and self.weight is not None:
            raise ScenarioError(
                "weight",
                "needs the integral of exp(−U), which can't be computed for this potential. "
                "Size every component with alpha instead.",
            )

    @functools.cached_property
    def _surveyed(self) -> Survey:
        return self._survey()

    def __getstate__(self) -> dict[str, object]:
        """Without the survey, whose graphs can be too deep to pickle."""
        return {name: value for name, value in vars(self).items() if name != "_surveyed"}

    @property
    def _shape(self) -> Shape:
        return self._surveyed.shape

    def _potential(self) -> Expr:
        return self._surveyed.potential

    def _gradient(self) -> list[Expr]:
        return gradient(self._potential(), [coordinate_name(i) for i in range(self.dimension)])
