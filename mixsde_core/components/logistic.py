"""The logistic distribution. `centre` and `width` are SciPy's `loc` and `scale`."""

import math
from dataclasses import dataclass

from ..formula.expression import Expr, apply, exp, total
from .named import HEAVY_TAILS, Named


@dataclass(frozen=True)
class Logistic(Named):
    """The logistic distribution, independently along each coordinate."""

    kind = "logistic"
    label = "Logistic"
    caveat = HEAVY_TAILS

    def _standard_potential(self, z: list[Expr]) -> Expr:
        sizes = [apply("abs", part) for part in z]  # so that exp can't overflow
        return total(size + 2 * apply("log", 1 + exp(-size)) - 2 * math.log(2) for size in sizes)

    def _latex(self) -> str:
        return self._summed(r"2\log\cosh(Z/2)")
