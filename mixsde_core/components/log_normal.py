"""The log-normal distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..formula.expression import Expr
from ..formula.library import log
from .base import Parameter
from .bounded import Bounded


@dataclass(frozen=True)
class LogNormal(Bounded):
    """The log-normal distribution, on x > 0.

    Parameters
    ----------
    mu : float or list of float, default 0
        The mean of log x.
    sigma : float or list of float, default 1
        The standard deviation of log x.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([LogNormal(0, 0.5)], observable="x", M=1)).exact, 3)
    1.133
    """

    kind = "log-normal"
    label = "Log-normal"
    dimension_field = "mu"
    natural_support = (0, math.inf)
    parameters: ClassVar = {
        "mu": Parameter("Mean of log x", -30, 30, "The logarithm of the median."),
        "sigma": Parameter("Spread of log x", 1e-6, 6, "Larger gives a longer tail to the right."),
    }
    typeset = r"\frac{(\log X - <mu>)^2}{2\cdot <sigma>^2} + \log X"

    mu: Sequence[float] | float = 0.0
    sigma: Sequence[float] | float = 1.0

    def _along(self, x: Expr, *numbers: float) -> Expr:
        mu, sigma = numbers
        return ((log(x) - mu) / sigma) ** 2 / 2 + log(x) + math.log(sigma * math.sqrt(math.tau))
