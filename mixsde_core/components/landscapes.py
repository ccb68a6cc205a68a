"""Shapes that test a sampler. Each uses the first coordinate or two; the rest are Gaussian."""

import math
from dataclasses import dataclass
from typing import ClassVar

from ..formula import latex
from ..formula.expression import Expr, apply
from .named import Named, Parameter, normal_rest

_STEEP = "its gradient grows faster than x, so Euler's paths can explode"


@dataclass(frozen=True)
class DoubleWell(Named):
    """Wells at `centre` ± `width` along the first coordinate, with U = `barrier` between them."""

    kind = "double-well"
    label = "Double well"
    caveat = _STEEP
    parameters: ClassVar = {"barrier": Parameter("Barrier", 0.01, 100)}

    barrier: float = 1.0

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return self.barrier * (z[0] ** 2 - 1) ** 2 + normal_rest(z[1:])

    def _latex(self) -> str:
        first = "z" if self.dimension == 1 else "z_1"
        return self._then_normal(rf"{latex.number(self.barrier, 4)}({first}^2 - 1)^2", 1)


@dataclass(frozen=True)
class Banana(Named):
    """A Gaussian whose second coordinate is shifted by `bend`·(z₁² − 1) widths."""

    kind = "banana"
    label = "Banana"
    caveat = f"{_STEEP}, and its arms have heavier tails than a Gaussian's"
    parameters: ClassVar = {"bend": Parameter("Bend", -3, 3)}
    least_dimension = 2

    bend: float = 0.5

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return normal_rest([z[0], z[1] - self.bend * (z[0] ** 2 - 1), *z[2:]])

    def _standard_log_integral(self, dimension: int) -> float:
        return dimension / 2 * math.log(2 * math.pi)

    def _latex(self) -> str:
        shift = f"{'-' if self.bend >= 0 else '+'} {latex.number(abs(self.bend), 4)}"
        return self._then_normal(rf"z_1^2/2 + (z_2 {shift}(z_1^2 - 1))^2/2", 2)


@dataclass(frozen=True)
class Ring(Named):
    """A ring of radius `width`, whose standard deviation across is `thickness` times that."""

    kind = "ring"
    label = "Ring"
    caveat = "U has a cusp at the centre"
    parameters: ClassVar = {"thickness": Parameter("Thickness, in radii", 0.05, 2)}
    least_dimension = 2

    thickness: float = 0.2

    def _standard_potential(self, z: list[Expr]) -> Expr:
        radius = apply("sqrt", z[0] ** 2 + z[1] ** 2)
        return normal_rest([(radius - 1) / self.thickness, *z[2:]])

    def _latex(self) -> str:
        variance = latex.number(2 * self.thickness**2, 4)
        return self._then_normal(rf"(\sqrt{{z_1^2 + z_2^2}} - 1)^2/{variance}", 2)
