"""Two wells along the first coordinate. The rest are Gaussian."""

from dataclasses import dataclass
from typing import ClassVar

from ..formula import latex
from ..formula.expression import Expr
from .base import Parameter
from .named import STEEP, Named, normal_rest


@dataclass(frozen=True)
class DoubleWell(Named):
    """Two wells, at `centre` ± `width` along the first coordinate.

    Parameters
    ----------
    centre : float or list of float
        Where it sits: one number for each coordinate.
    width : float or list of float, default 1
        Its scale: one number, or one for each coordinate.
    barrier : float, default 1
        The potential between the wells.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([DoubleWell(5, barrier=2)], observable="x", M=1)).exact, 3)
    5.0
    """

    kind = "double-well"
    label = "Double well"
    caveat = STEEP
    parameters: ClassVar = {
        "barrier": Parameter(
            "Barrier", 0.01, 100, "How high the potential rises between the two wells."
        )
    }

    barrier: float = 1.0

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return self.barrier * (z[0] ** 2 - 1) ** 2 + normal_rest(z[1:])

    def _latex(self) -> str:
        first = "z" if self.dimension == 1 else "z_1"
        return self._then_normal(rf"{latex.number(self.barrier, 4)}({first}^2 - 1)^2", 1)
