"""The component whose potential is a formula."""

import functools
from dataclasses import dataclass

import numpy as np

from ..errors import ScenarioError
from ..formula.calculus import gradient
from ..formula.expression import Expr, axes_of, coordinate_name
from ..formula.latex import to_latex
from ..formula.meaning import highest_coordinate, resolve
from ..formula.parser import parse
from .base import Component, Shape
from .factor import Factor, independent_parts, measure
from .wells import no_finite_integral


@dataclass(frozen=True, eq=False)
class _Survey:
    tree: Expr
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


@functools.lru_cache(maxsize=64)
def _survey(text: str) -> _Survey:
    tree = parse(text, "potential")
    dimension = max(highest_coordinate(tree), 1)
    potential = resolve(tree, "potential", dimension)
    if unused := sorted(set(range(dimension)) - set(axes_of(potential))):
        name = "xy"[unused[0]] if dimension <= 2 else coordinate_name(unused[0])
        raise no_finite_integral(f"U does not depend on {name}")
    offset, parts = independent_parts(potential)
    factors = tuple(measure(part, axes) for axes, part in parts.items())
    return _Survey(tree, potential, factors, _product_shape(factors, offset, dimension))


@dataclass(frozen=True)
class Formula(Component):
    """A component α·exp(−U), with U a formula in x (1-D), x and y (2-D), or x1 … xd.

    Size it with `alpha` or with `weight`, its share of the probability. Its particles begin
    at `start`, or else at its mean.
    """

    kind = "formula"
    dimension_field = "potential"

    potential: str

    def __post_init__(self) -> None:
        parse(self.potential, "potential")  # before the cache, which needs text
        self._check_common_fields()
        if self._shape.log_integral is None and self.weight is not None:
            raise ScenarioError(
                "weight",
                "needs the integral of exp(−U), which can't be computed for this potential. "
                "Size every component with alpha instead.",
            )

    @functools.cached_property
    def _surveyed(self) -> _Survey:
        return _survey(self.potential)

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

    def _latex(self) -> str:
        return to_latex(self._surveyed.tree)
