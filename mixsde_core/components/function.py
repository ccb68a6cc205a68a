"""The component whose log density is a Python function."""

from collections.abc import Callable, Hashable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from .. import fields
from ..errors import ScenarioError
from ..formula.arguments import caller
from ..formula.expression import Expr, signature
from ..formula.log_density import HoldsFunction, potential_from
from ..formula.meaning import checked_start
from ..formula.opaque import fault_of
from .base import Component
from .potential import Potential
from .survey.confined import survey_within
from .survey.faults import FaultAt, fault_at
from .walls import inner_point


@dataclass(frozen=True)
class Density(Component, HoldsFunction):
    """A component from a Python function.

    A function made of NumPy operations runs about as fast as a formula. `start` gives the
    dimension, and should lie amid the mass.

    Parameters
    ----------
    log_density : callable
        Takes one point: a number in 1-D, and an array above. It need not be normalised.
    gradient : callable, optional
        Of the log density, in the same form. It is needed only for speed, and only if the function
        can't be traced.
    vectorized : bool, default False
        Whether the functions take x[n, d], and return a value for each row.
    {shared}

    Examples
    --------
    >>> bump = Density(lambda x: -((x - 3) ** 2) / 2, start=3)
    >>> round(run(Scenario([bump], observable="x", M=1)).exact, 3)
    3.0
    """

    kind = "density"
    label = "Python function"
    dimension_field = "start"

    log_density: Callable[..., Any]
    _: KW_ONLY
    gradient: Callable[..., Any] | None = None
    vectorized: bool = False
    # The function may read numbers from outside, so two that are equal must also compute alike.
    _state: Hashable = field(default=None, init=False, repr=False)
    _hint: tuple[float, ...] = field(default=(), init=False, repr=False)  # a point inside

    def __post_init__(self) -> None:
        if isinstance(self.log_density, str):
            problem = "is text. Give a Python function, or use Formula, which takes −log_density."
            raise ScenarioError("log_density", problem)
        vectorized, start = fields.flag(self.vectorized, "vectorized"), checked_start(self.start)
        fields.settle(self, vectorized=vectorized, start=start)
        self._check_walls()
        self._check_support()
        fields.settle(self, _hint=inner_point(self._support, start))
        fields.settle(self, _state=self._present_state())
        self._check_common_fields()

    @property
    def dimension(self) -> int:
        return len(self._hint) or len(checked_start(self.start) or ()) or self._check_walls()

    def _expression(self) -> Expr:
        given = self.log_density, self.gradient, self.vectorized
        return potential_from(*given, np.array(self._hint), self._support)

    def _present_state(self) -> Hashable:
        return hash(signature([self._expression()]))

    def _measure(self) -> Potential:
        try:
            return survey_within(self._expression(), self._support, np.array(self._hint))
        except ScenarioError as error:
            problem = self._explained(error) if isinstance(error, FaultAt) else error.problem
            problem = problem.replace("exp(−U)", "with U = −log_density, exp(−U)")
            raise ScenarioError("log_density", problem) from None

    def _explained(self, fault: FaultAt) -> str:
        """With what a plain call does there."""
        point, call = np.array(self._hint), caller(self.log_density, "log_density")
        point[list(fault.point)] = list(fault.point.values())
        given = point[None] if self.vectorized else point if len(point) > 1 else point[0]
        if not (what := fault_of(call, 0, given, 1)):
            return fault.problem
        remedy = "It needs a value wherever particles can go. Mend it, or give lower and upper."
        return fault_at(range(len(point)), point, what, remedy).problem

    def _latex(self) -> str:
        return r"-\operatorname{log\_density}(x)"
