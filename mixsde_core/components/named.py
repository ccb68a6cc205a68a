"""What the named shapes share: a centre, a width, and a potential in z = (x − centre)/width."""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import fields
from ..errors import ScenarioError
from ..formula.expression import Expr, Floats, coordinates, total
from .base import MOST_SURVEYED, Component
from .potential import Potential
from .survey.confined import survey_within
from .survey.potential import SurveyedPotential

HEAVY_TAILS = "its tails are heavier than a Gaussian's, so far particles return slowly"
STEEP = "its gradient grows faster than x, so Euler's paths can explode"


@dataclass(frozen=True)
class Named(Component):
    dimension_field = "centre"
    least_dimension: ClassVar[int] = 1

    centre: Sequence[float] | float
    width: Sequence[float] | float = 1.0

    def __post_init__(self) -> None:
        centre = fields.position(self.centre, "centre")
        if not self.least_dimension <= len(centre) <= MOST_SURVEYED:
            raise ScenarioError(
                "centre",
                f"is {len(centre)}-D, but a {self.kind} has from {self.least_dimension} to "
                f"{MOST_SURVEYED} dimensions. Give that many numbers, or choose another kind.",
            )
        width = fields.widths(self.width, "width", len(centre), "centre")
        if (np.array(width) < 1e-9 * np.abs(centre)).any():
            raise ScenarioError("centre", "is over 1e9 widths away. Move the origin nearer.")
        own = {
            name: fields.within(getattr(self, name), name, limits.least, limits.most)
            for name, limits in self.parameters.items()
        }
        fields.settle(self, centre=centre, width=width, **own)
        self._check_common_fields()

    @property
    def dimension(self) -> int:
        return int(np.size(self.centre))

    def _middle(self) -> Floats:
        return np.array(self.centre).clip(*self._support)

    def _spread(self) -> Floats:
        return np.diag(np.broadcast_to(np.square(np.array(self.width)), self.dimension))

    def _measure(self) -> Potential:
        centre = np.ravel(self.centre).tolist()
        widths = np.broadcast_to(self.width, len(centre)).tolist()
        z = [(x - c) / w for x, c, w in zip(coordinates(len(centre)), centre, widths, strict=True)]
        try:
            found = survey_within(self._standard_potential(z), self._support)
        except ScenarioError as error:
            problem = "gives a shape that can't be measured. Change it. The potential"
            raise ScenarioError("width", f"{problem} {error.problem}") from None
        known = self._standard_log_integral(len(centre))
        if known is None or not isinstance(found, SurveyedPotential):
            return found
        shape = dataclasses.replace(found.shape, log_integral=known + sum(map(math.log, widths)))
        return dataclasses.replace(found, shape=shape)

    @abstractmethod
    def _standard_potential(self, z: list[Expr]) -> Expr: ...

    def _standard_log_integral(self, dimension: int) -> float | None:
        """In closed form, for a shape that quadrature can't measure in every dimension."""
        return None

    def _summed(self, term: str) -> str:
        """`term` is typeset in Z, which stands for each coordinate in turn."""
        one = self.dimension == 1
        return term.replace("Z", "z") if one else r"\textstyle\sum " + term.replace("Z", "z_i")

    def _then_normal(self, first: str, used: int) -> str:
        return first + (self.dimension > used) * rf" + \textstyle\sum_{{i>{used}}} z_i^2/2"


def normal_rest(z: Sequence[Expr]) -> Expr:
    """The coordinates that a shape doesn't use are Gaussian."""
    return total(0.5 * part**2 for part in z)
