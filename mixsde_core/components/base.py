"""What every kind of component offers."""

import functools
import inspect
import math
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import fields
from ..errors import ScenarioError, place
from ..formula.expression import Floats
from ..formula.meaning import Start, checked_start
from .potential import Potential
from .walls import Ends, checked_ends, support_of

MOST_SURVEYED = 100  # dimensions, as each coordinate is surveyed

# Every kind's help gets this in place of {shared}.
_SHARED = """alpha : float, optional
    Its size, as the paper's amplitude α in α·exp(−U). For a Gaussian that is its peak's height.
weight : float, optional
    Its size, as a share of the probability. Use `alpha` throughout a mixture, or `weight`
    throughout. With neither, the weights are equal.
start : float or list of float, optional
    Where its particles begin. By default at its mean.
lower, upper : float or list of float, optional
    Walls, beyond which its density is zero: one number, or one for each coordinate."""


@dataclass(frozen=True)
class Parameter:
    """A number that sets a shape. Its limits are where quadrature still resolves the shape."""

    label: str
    least: float
    most: float
    meaning: str  # one line, which the page shows on hover


class Handle(NamedTuple):
    """What a component is moved and stretched by, on a plot."""

    middle: Floats
    spread: Floats | None
    turns: bool  # whether it can also be stretched aslant


@functools.lru_cache(maxsize=128)
def _measured(component: "Component") -> Potential:
    return component._measure()


@dataclass(frozen=True, kw_only=True)
class Component(ABC):
    """One term α·exp(−U) of a mixture."""

    kind: ClassVar[str]
    label: ClassVar[str]
    caveat: ClassVar[str] = ""  # how it falls outside the assumptions of the paper's theorems
    dimension_field: ClassVar[str]  # the field that sets the dimension, for messages
    parameters: ClassVar[dict[str, Parameter]] = {}
    natural_support: ClassVar[tuple[float, float]] = (-math.inf, math.inf)

    alpha: float | None = None
    weight: float | None = None
    start: Start = None
    lower: Ends = None
    upper: Ends = None

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ and inspect.cleandoc(cls.__doc__).replace("{shared}", _SHARED)

    def _check_walls(self) -> int:
        """Returns the dimension that they imply."""
        ends = {side: checked_ends(getattr(self, side), side) for side in ("lower", "upper")}
        fields.settle(self, **ends)
        return max(len(own or [0]) for own in ends.values())

    def _check_common_fields(self) -> None:
        if self.alpha is not None and self.weight is not None:
            raise ScenarioError("weight", "can't be given together with alpha. Keep one of them.")
        for name in ("alpha", "weight"):
            if getattr(self, name) is not None:
                size = fields.number(getattr(self, name), name, largest=sys.float_info.max)
                if size < 0:
                    raise ScenarioError(name, f"is negative ({size:g}). Give zero or more.")
                fields.settle(self, **{name: size})
        self._check_walls()
        fields.settle(self, start=checked_start(self.start, self.dimension))
        self._check_support()
        if self._is_complete and self._potential.shape.log_integral is None and self.weight:
            raise ScenarioError(
                "weight",
                "needs the integral of exp(−U), which can't be computed for this potential. "
                "Size every component with alpha instead.",
            )

    def _check_support(self) -> None:
        if not np.isfinite(support := self._support).any():
            return
        if self.dimension > MOST_SURVEYED:
            problem = f"can confine up to {MOST_SURVEYED} dimensions. Use fewer, or leave it out."
            raise ScenarioError("upper" if self.lower is None else "lower", problem)
        start = [x if isinstance(x, float) else math.nan for x in np.array(self.start, object).flat]
        if ((start < support[0]) | (start > support[1])).any():
            problem = f"is outside the support, from {place(support[0])} to {place(support[1])}."
            raise ScenarioError("start", f"{problem} Start inside it.")

    def __getstate__(self) -> dict[str, object]:
        """Without the potential, whose graphs can be too deep to pickle."""
        return {name: value for name, value in vars(self).items() if name != "_potential"}

    @property
    @abstractmethod
    def dimension(self) -> int: ...

    @property
    def _support(self) -> Floats:
        """[side, axis]"""
        dimension = self.dimension  # which may put the walls in their plain form
        return support_of(self.lower, self.upper, dimension, self.natural_support)

    @property
    def _is_complete(self) -> bool:
        """False while it awaits the values of a scenario's parameters."""
        return True

    @cached_property
    def _potential(self) -> Potential:
        # A copy that skips validation, and leaves out what the survey doesn't need.
        bare: Any = object.__new__(type(self))
        vars(bare).update(self.__getstate__(), alpha=None, weight=None, start=None)
        return _measured(bare)

    @abstractmethod
    def _measure(self) -> Potential: ...

    @abstractmethod
    def _latex(self) -> str: ...

    def _middle(self) -> Floats:
        return self._potential.shape.centre

    def _spread(self) -> Floats | None:
        """The square of its width, as a matrix, if it has one that can be set."""
        return None


def potential_of(component: Component) -> Potential:
    return component._potential


def potential_latex(component: Component) -> str:
    return component._latex()
