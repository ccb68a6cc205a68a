"""Two wells along the first coordinate. The rest are Gaussian."""

from dataclasses import dataclass
from typing import ClassVar

from ..formula import latex
from ..formula.expression import Expr
from .base import Parameter
from .named import STEEP, Named, normal_rest


@dataclass(frozen=True)
class DoubleWell(Named):
    """Wells at `centre` ± `width` along the first coordinate, with U = `barrier` between them."""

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
