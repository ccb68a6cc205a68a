"""A curved valley in the first two coordinates. The rest are Gaussian."""

import math
from dataclasses import dataclass
from typing import ClassVar

from ..formula import latex
from ..formula.expression import Expr
from .base import Parameter
from .named import STEEP, Named, normal_rest


@dataclass(frozen=True)
class Banana(Named):
    """A Gaussian that is bent into an arc. It has two or more coordinates.

    Parameters
    ----------
    centre : float or list of float
        Where it sits: one number for each coordinate.
    width : float or list of float, default 1
        Its scale: one number, or one for each coordinate.
    bend : float, default 0.5
        The second coordinate is shifted by `bend`·(z₁² − 1) widths.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Banana([0, 0], bend=1)], observable="y^2", M=1)).exact, 3)
    3.0
    """

    kind = "banana"
    label = "Banana"
    caveat = f"{STEEP}, and its arms have heavier tails than a Gaussian's"
    parameters: ClassVar = {"bend": Parameter("Bend", -3, 3, "How strongly the banana is curved.")}
    least_dimension = 2

    bend: float = 0.5

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return normal_rest([z[0], z[1] - self.bend * (z[0] ** 2 - 1), *z[2:]])

    def _standard_log_integral(self, dimension: int) -> float:
        return dimension / 2 * math.log(2 * math.pi)

    def _latex(self) -> str:
        shift = f"{'-' if self.bend >= 0 else '+'} {latex.number(abs(self.bend), 4)}"
        return self._then_normal(rf"z_1^2/2 + (z_2 {shift}(z_1^2 - 1))^2/2", 2)
