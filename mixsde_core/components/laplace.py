"""The Laplace distribution. `centre` and `width` are SciPy's `loc` and `scale`."""

from dataclasses import dataclass

from ..formula.expression import Expr, apply, total
from .named import HEAVY_TAILS, Named


@dataclass(frozen=True)
class Laplace(Named):
    """The Laplace distribution, independently along each coordinate.

    Parameters
    ----------
    centre : float or list of float
        Where it sits: one number for each coordinate.
    width : float or list of float, default 1
        SciPy's `scale`: one number, or one for each coordinate.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Laplace(0)], observable="x^2", M=1)).exact, 3)
    2.0
    """

    kind = "laplace"
    label = "Laplace"
    caveat = f"U has a kink at the centre, and {HEAVY_TAILS}"

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return total(apply("abs", part) for part in z)

    def _latex(self) -> str:
        return self._summed("|Z|")
