"""Student's t. `centre` and `width` are SciPy's `loc` and `scale`."""

import math
from dataclasses import dataclass
from typing import ClassVar

from ..formula import latex
from ..formula.expression import Expr, apply, total
from .base import Parameter
from .named import HEAVY_TAILS, Named


@dataclass(frozen=True)
class StudentT(Named):
    """Student's t; above 1-D, the multivariate t.

    Parameters
    ----------
    centre : float or list of float
        Where it sits: one number for each coordinate.
    width : float or list of float, default 1
        SciPy's `scale`: one number, or one for each coordinate.
    df : float, default 5
        The degrees of freedom. Fewer give heavier tails.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([StudentT(0, df=6)], observable="x^2", M=1)).exact, 3)
    1.5
    """

    kind = "student-t"
    label = "Student t"
    caveat = HEAVY_TAILS
    parameters: ClassVar = {
        "df": Parameter("Degrees of freedom", 1, 1000, "Fewer give heavier tails.")
    }

    df: float = 5.0

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return (self.df + len(z)) / 2 * apply("log", 1 + total(part**2 for part in z) / self.df)

    def _standard_log_integral(self, dimension: int) -> float:
        ratio = math.lgamma(self.df / 2) - math.lgamma((self.df + dimension) / 2)
        return ratio + dimension / 2 * math.log(self.df * math.pi)

    def _latex(self) -> str:
        power, df = latex.number((self.df + self.dimension) / 2, 4), latex.number(self.df, 4)
        return rf"{power}\log(1 + |z|^2/{df})"
