"""A ring in the first two coordinates. The rest are Gaussian."""

from dataclasses import dataclass
from typing import ClassVar

from ..formula import latex
from ..formula.expression import Expr, apply
from .base import Parameter
from .named import Named, normal_rest


@dataclass(frozen=True)
class Ring(Named):
    """A ring of radius `width` in the first two coordinates.

    Parameters
    ----------
    centre : float or list of float
        Where it sits: one number for each coordinate.
    width : float or list of float, default 1
        Its radius: one number, or one for each coordinate.
    thickness : float, default 0.2
        The standard deviation across the ring, as a share of its radius.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Ring([1, 0], width=2)], observable="x", M=1)).exact, 3)
    1.0
    """

    kind = "ring"
    label = "Ring"
    caveat = "U has a cusp at the centre"
    parameters: ClassVar = {
        "thickness": Parameter(
            "Thickness, in radii", 0.05, 2, "How thick the ring is, against its radius."
        )
    }
    least_dimension = 2

    thickness: float = 0.2

    def _standard_potential(self, z: list[Expr]) -> Expr:
        radius = apply("sqrt", z[0] ** 2 + z[1] ** 2)
        return normal_rest([(radius - 1) / self.thickness, *z[2:]])

    def _latex(self) -> str:
        variance = latex.number(2 * self.thickness**2, 4)
        return self._then_normal(rf"(\sqrt{{z_1^2 + z_2^2}} - 1)^2/{variance}", 2)
