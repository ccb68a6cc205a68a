"""What every kind of component offers."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from .. import fields
from ..errors import ScenarioError
from ..formula.expression import Floats
from .potential import Potential


@dataclass(frozen=True, kw_only=True)
class Component(ABC):
    """One term α·exp(−U) of a mixture."""

    kind: ClassVar[str]
    label: ClassVar[str]
    caveat: ClassVar[str] = ""  # how it falls outside the assumptions of the paper's theorems
    dimension_field: ClassVar[str]  # the field that sets the dimension, for messages

    alpha: float | None = None
    weight: float | None = None
    start: Sequence[float] | float | None = None

    def _check_common_fields(self) -> None:
        if self.alpha is not None and self.weight is not None:
            raise ScenarioError("weight", "can't be given together with alpha. Keep one of them.")
        for name in ("alpha", "weight"):
            if getattr(self, name) is not None:
                size = fields.number(getattr(self, name), name, largest=sys.float_info.max)
                if size < 0:
                    raise ScenarioError(name, f"is negative ({size:g}). Give zero or more.")
                fields.settle(self, **{name: size})
        if self.start is not None:
            fields.settle(self, start=fields.point(self.start, "start", self.dimension))
        if self._potential.shape.log_integral is None and self.weight is not None:
            raise ScenarioError(
                "weight",
                "needs the integral of exp(−U), which can't be computed for this potential. "
                "Size every component with alpha instead.",
            )

    def __getstate__(self) -> dict[str, object]:
        """Without the potential, whose graphs can be too deep to pickle."""
        return {name: value for name, value in vars(self).items() if name != "_potential"}

    @property
    def dimension(self) -> int:
        return len(self._potential.shape.centre)

    @cached_property
    def _potential(self) -> Potential:
        return self._measure()

    @abstractmethod
    def _measure(self) -> Potential: ...

    @abstractmethod
    def _latex(self) -> str: ...

    def _middle(self) -> Floats:
        return self._potential.shape.centre


def potential_of(component: Component) -> Potential:
    return component._potential


def potential_latex(component: Component) -> str:
    return component._latex()
