"""The beta distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..formula.expression import Expr
from ..formula.library import log
from .base import Parameter
from .bounded import Bounded


@dataclass(frozen=True)
class Beta(Bounded):
    """The beta distribution, on 0 < x < 1.

    Parameters
    ----------
    a, b : float or list of float
        The density is x^(a − 1)·(1 − x)^(b − 1).
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Beta(1, 3)], observable="x", M=1)).exact, 3)
    0.25
    """

    kind = "beta"
    label = "Beta"
    dimension_field = "a"
    natural_support = (0, 1)
    parameters: ClassVar = {
        "a": Parameter("Shape a", 0.01, 1e6, "Larger moves the mass away from 0."),
        "b": Parameter("Shape b", 0.01, 1e6, "Larger moves the mass away from 1."),
    }
    typeset = r"-(<a> - 1)\log X - (<b> - 1)\log(1 - X)"

    a: Sequence[float] | float
    b: Sequence[float] | float

    def _along(self, x: Expr, *numbers: float) -> Expr:
        a, b = numbers
        log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
        return (1 - a) * log(x) + (1 - b) * log(1 - x) + log_beta
