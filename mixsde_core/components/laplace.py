"""The Laplace distribution. `centre` and `width` are SciPy's `loc` and `scale`."""

from dataclasses import dataclass

from ..formula.expression import Expr, apply, total
from .named import HEAVY_TAILS, Named


@dataclass(frozen=True)
class Laplace(Named):
    """The Laplace distribution, independently along each coordinate."""

    kind = "laplace"
    label = "Laplace"
    caveat = f"U has a kink at the centre, and {HEAVY_TAILS}"

    def _standard_potential(self, z: list[Expr]) -> Expr:
        return total(apply("abs", part) for part in z)

    def _latex(self) -> str:
        return self._summed("|Z|")
