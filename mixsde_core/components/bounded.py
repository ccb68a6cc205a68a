"""What the kinds with a wall of their own share. Each is independent along its coordinates, and
its U is minus the log of the normalised density.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import fields
from ..errors import ScenarioError
from ..formula.expression import Expr, coordinates, total
from ..formula.latex import number
from .base import Component, Parameter
from .potential import Potential
from .survey.confined import survey_within

SCALE = Parameter("Scale", 1e-12, 1e12, "Stretches the density along x. It is one over the rate.")


@dataclass(frozen=True)
class Bounded(Component):
    caveat = "it has a wall"
    typeset: ClassVar[str]  # U along one coordinate, with <key> for each number

    def __post_init__(self) -> None:
        for name, limits in self.parameters.items():
            entries = fields.position(getattr(self, name), name)
            checked = (fields.within(entry, name, limits.least, limits.most) for entry in entries)
            fields.settle(self, **{name: tuple(checked)})
        for name in self.parameters:
            if (count := len(getattr(self, name))) not in (1, self.dimension):
                problem = f"has {count} numbers, but the component is {self.dimension}-D."
                raise ScenarioError(name, f"{problem} Give one, or one for each coordinate.")
        self._check_common_fields()

    @property
    def dimension(self) -> int:
        return max([self._check_walls(), *(len(getattr(self, name)) for name in self.parameters)])

    @abstractmethod
    def _along(self, x: Expr, *numbers: float) -> Expr:
        """U along one coordinate, from that coordinate's entry of each of the `parameters`."""

    def _measure(self) -> Potential:
        columns = (np.broadcast_to(getattr(self, key), self.dimension) for key in self.parameters)
        rows = zip(coordinates(self.dimension), *(own.tolist() for own in columns), strict=True)
        try:
            return survey_within(total(self._along(*row) for row in rows), self._support)
        except ScenarioError as error:
            problem = "gives a shape that can't be measured. Change it. The potential"
            raise ScenarioError(self.dimension_field, f"{problem} {error.problem}") from None

    def _latex(self) -> str:
        text = self.typeset
        for key in self.parameters:
            first, *rest = getattr(self, key)
            shown = number(first, 4) if first >= 0 else f"({number(first, 4)})"
            text = text.replace(f"<{key}>", rf"\mathit{{{key}}}_i" if rest else f"{{{shown}}}")
        if self.dimension > 1:
            text = rf"\textstyle\sum \left({text.replace('X', 'x_i')}\right)"
        return text.replace("X", "x") + " + c"
