"""The function φ(x, m) whose mean is estimated."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .expression import Expr, Floats, at_points, evaluate, variables
from .intervals import Range, enclose


class Observable:
    def __init__(self, expression: Expr, text: str) -> None:
        self.expression, self.text = expression, text  # in which the regime m counts from 1
        self._uses_regime = "m" in variables(expression)

    def at(self, regimes: ArrayLike, x: Floats) -> Floats:
        """At `x[axis, point…]`, in one regime or in each point's own."""
        values = at_points(x)
        if self._uses_regime:
            values["m"] = np.asarray(regimes, np.float64) + 1
        return evaluate([self.expression], values)[0]

    @cached_property
    def is_bounded(self) -> bool:
        """If so, surely."""
        everywhere = dict.fromkeys(variables(self.expression), Range(-np.inf, np.inf))
        return bool(np.isfinite(enclose([self.expression], everywhere)[self.expression]).all())
