"""The skew normal. `centre` and `width` are SciPy's `loc` and `scale`."""

import math
from dataclasses import dataclass
from typing import ClassVar

from ..formula import latex
from ..formula.expression import Expr, total
from ..formula.library import log_normal_cdf
from .base import Parameter
from .named import Named


@dataclass(frozen=True)
class SkewNormal(Named):
    """Azzalini's skew normal, independently along each coordinate.

    Parameters
    ----------
    centre : float or list of float
        Where it sits: one number for each coordinate.
    width : float or list of float, default 1
        SciPy's `scale`: one number, or one for each coordinate.
    skew : float, default 4
        SciPy's `a`. A positive one makes the right tail the longer.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([SkewNormal(0, skew=4)], observable="x", M=1)).exact, 3)
    0.774
    """

    kind = "skew-normal"
    label = "Skew normal"
    parameters: ClassVar = {
        "skew": Parameter(
            "Skew", -100, 100, "Leans the shape to the right, or if negative to the left."
        )
    }

    skew: float = 4.0

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return total(0.5 * part**2 - log_normal_cdf(self.skew * part) - math.log(2) for part in z)

    def _latex(self) -> str:
        return self._summed(rf"Z^2/2 - \log 2\Phi({latex.number(self.skew, 4)}Z)")
