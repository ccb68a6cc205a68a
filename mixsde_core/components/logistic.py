"""The logistic distribution. `centre` and `width` are SciPy's `loc` and `scale`."""

import math
from dataclasses import dataclass

from ..formula.expression import Expr, apply, exp, total
from .named import HEAVY_TAILS, Named


@dataclass(frozen=True)
class Logistic(Named):
    """The logistic distribution, independently along each coordinate.

    Parameters
    ----------
    centre : float or list of float
        Where it sits: one number for each coordinate.
    width : float or list of float, default 1
        SciPy's `scale`: one number, or one for each coordinate.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Logistic(0)], observable="x^2", M=1)).exact, 3)
    3.29
    """

    kind = "logistic"
    label = "Logistic"
    caveat = HEAVY_TAILS

    def _standard_potential(self, z: list[Expr]) -> Expr:
        sizes = [apply("abs", part) for part in z]  # so that exp can't overflow
        return total(size + 2 * apply("log", 1 + exp(-size)) - 2 * math.log(2) for size in sizes)

    def _latex(self) -> str:
        return self._summed(r"2\log\cosh(Z/2)")
