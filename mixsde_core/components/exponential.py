"""The exponential distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..formula.expression import Expr
from .bounded import SCALE, Bounded


@dataclass(frozen=True)
class Exponential(Bounded):
    """The exponential distribution, on x > 0.

    Parameters
    ----------
    scale : float or list of float, default 1
        Its mean.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Exponential(2)], observable="x", M=1)).exact, 3)
    2.0
    """

    kind = "exponential"
    label = "Exponential"
    dimension_field = "scale"
    natural_support = (0, math.inf)
    parameters: ClassVar = {"scale": SCALE}
    typeset = r"X/<scale>"

    scale: Sequence[float] | float = 1.0

    def _along(self, x: Expr, *numbers: float) -> Expr:
        (scale,) = numbers
        return x / scale + math.log(scale)
