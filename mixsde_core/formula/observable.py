"""The function φ(t, x, m) whose mean is estimated."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .expression import Expr, Floats, at_points, evaluate, signature, substitute, variables
from .intervals import Range, enclose


class Observable:
    def __init__(self, expression: Expr, text: str, T: float = 0.0) -> None:
        """In `expression` the regime m counts from 1."""
        self.text, self._timed, self._T = text, expression, T
        names = variables(expression)
        self.uses_time, self._uses_regime = "t" in names, "m" in names
        self.expression = substitute([expression], {"t": T})[0] if self.uses_time else expression

    def when(self, t: float) -> "Observable":
        """As it is at that time. Otherwise it is read at T."""
        return Observable(self._timed, self.text, t) if self.uses_time else self

    @property
    def identity(self) -> Hashable:
        return signature([self._timed]), self._T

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
