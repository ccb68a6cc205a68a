"""The gamma distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..formula.expression import Expr
from ..formula.library import log
from .base import Parameter
from .bounded import SCALE, Bounded


@dataclass(frozen=True)
class Gamma(Bounded):
    """The gamma distribution, on x > 0.

    Parameters
    ----------
    shape : float or list of float
        SciPy's `a`. Under 1, the density is infinite at 0.
    scale : float or list of float, default 1
        The mean is `shape` times this.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Gamma(2, scale=1.5)], observable="x", M=1)).exact, 3)
    3.0
    """

    kind = "gamma"
    label = "Gamma"
    dimension_field = "shape"
    natural_support = (0, math.inf)
    parameters: ClassVar = {
        "shape": Parameter(
            "Shape", 0.01, 1e6, "Under 1 it is infinite at zero; large, it is a bell."
        ),
        "scale": SCALE,
    }
    typeset = r"X/<scale> - (<shape> - 1)\log X"

    shape: Sequence[float] | float
    scale: Sequence[float] | float = 1.0

    def _along(self, x: Expr, *numbers: float) -> Expr:
        shape, scale = numbers
        return x / scale - (shape - 1) * log(x / scale) + (math.lgamma(shape) + math.log(scale))
