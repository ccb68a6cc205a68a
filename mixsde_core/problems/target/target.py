"""The Target: one density on a box, as a user gives it."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from ... import fields
from ...components.walls import inner_point, support_of
from ...errors import ScenarioError, place
from ...formula.expression import Expr, Floats, signature
from ...formula.functions import refuse_stand_in
from ...formula.latex import to_latex
from ...formula.log_density import HoldsFunction, potential_from
from ...formula.meaning import free_names, highest_coordinate, resolve
from ...formula.parser import parse

MAX_DIMENSION = 50
MAX_HINTS = 100
_FEWEST_EVALUATIONS = 10_000, 5000  # and this many more for each dimension


@dataclass(frozen=True)
class Target(HoldsFunction):
    """One density on a box, which mixsde splits into its modes.

    No search can promise to find every mode. Give `hints` for any that you know of.

    Parameters
    ----------
    log_density : str or callable
        A formula, or a function of one point: a number in 1-D, and an array above. It need not be
        normalised, and may be −inf.
    lower, upper : float or list of float
        The corners of the box, which must hold all of the mass.
    hints : list of points, optional
        Points near modes that the search might miss.
    gradient : callable, optional
        Of the log density. It is used only to climb from the hints.
    vectorized : bool, default False
        Whether the functions take x[n, d], and return a value for each row.
    potential : str, optional
        A formula for the negative of the log density, in its place.
    max_evaluations : int, optional
        A cap on the search and the run together. It is at least 10,000, and 5,000 more for each
        dimension.

    Examples
    --------
    >>> wells = Target("-2*(x^2 - 4)^2", lower=-5, upper=5)
    >>> [round(share, 1) for share in run(Scenario(target=wells)).occupancy]
    [0.5, 0.5]
    """

    log_density: str | Callable[..., Any] | None = None
    lower: Sequence[float] | float | None = None
    upper: Sequence[float] | float | None = None
    _: KW_ONLY
    hints: Sequence[Any] | None = None
    gradient: Callable[..., Any] | None = None
    vectorized: bool = False
    potential: str | None = None
    max_evaluations: int | None = None
    # A function may read numbers from outside, so two that are equal must also compute alike.
    _state: Hashable = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if (self.log_density is None) == (self.potential is None):
            problem = "is needed, or else potential, which is its negative. Give one of the two."
            raise ScenarioError("log_density", problem)
        refuse_stand_in(self.log_density, "log_density")
        self._check_box()
        fields.settle(self, vectorized=fields.flag(self.vectorized, "vectorized"))
        fields.settle(self, hints=self._checked_hints())
        if self.max_evaluations is not None:
            least = _FEWEST_EVALUATIONS[0] + _FEWEST_EVALUATIONS[1] * self.dimension
            most = fields.whole(self.max_evaluations, "max_evaluations", least, 10**18)
            fields.settle(self, max_evaluations=most)
        fields.settle(self, _state=self._present_state())

    def _check_box(self) -> None:
        for side in ("lower", "upper"):
            if (given := getattr(self, side)) is None:
                problem = "is missing. Give the box to search, which must hold all of the mass."
                raise ScenarioError(side, problem)
            fields.settle(self, **{side: fields.position(given, side)})
        sizes = [np.size(ends) for ends in (self.lower, self.upper) if ends is not None]
        used = 0 if (tree := self._tree) is None else highest_coordinate(tree)
        if (dimension := max(sizes) if max(sizes) > 1 else max(used, 1)) > MAX_DIMENSION:
            raise ScenarioError("lower", f"is {dimension}-D. Keep to {MAX_DIMENSION} dimensions.")
        lower, upper = support_of(self.lower, self.upper, dimension, (-math.inf, math.inf)).tolist()
        fields.settle(self, lower=tuple(lower), upper=tuple(upper))

    def _checked_hints(self) -> tuple[tuple[float, ...], ...] | None:
        hints: Any = self.hints
        if hints is None or (fields.is_list(hints) and not len(hints)):
            return None
        if not fields.is_list(hints) or (self.dimension > 1 and not fields.is_list(hints[0])):
            hints = [hints]
        fields.check_count("hints", len(hints), MAX_HINTS)
        points = tuple(fields.point(hint, "hints", self.dimension) for hint in hints)
        for point in points:
            if ((point < self._box[0]) | (point > self._box[1])).any():
                problem = f"has {place(point)}, which is outside the box. Widen it, or drop that."
                raise ScenarioError("hints", problem)
        return points

    @property
    def dimension(self) -> int:
        return len(self._box[0])

    @property
    def _box(self) -> Floats:
        return np.array([self.lower, self.upper])

    @property
    def _key(self) -> str:
        return "log_density" if self.potential is None else "potential"

    @property
    def _tree(self) -> Expr | None:
        given = getattr(self, self._key)
        return None if callable(given) and self.potential is None else parse(given, self._key)

    def _expression(self) -> Expr:
        if (tree := self._tree) is not None:
            found = resolve(tree, self._key, self.dimension)
            return found if self.potential is None else -found
        middle = inner_point(self._box, self.hints[0] if self.hints else self._box.mean(0).tolist())
        given = self.log_density, self.gradient, self.vectorized
        return -potential_from(*given, np.array(middle), self._box)

    def _present_state(self) -> Hashable:
        if (tree := self._tree) is not None and free_names(tree):
            return None  # until a scenario gives its parameters
        return hash(signature([self._expression()]))


def log_density_of(target: Target) -> tuple[Expr, str]:
    """And the field that holds it."""
    return target._expression(), target._key


def target_latex(target: Target) -> str:
    if (tree := target._tree) is None:
        return ""
    return (r"\log \pi = " if target.potential is None else r"\pi = e^{-U},\ U = ") + to_latex(tree)
