"""What the named shapes share: a centre, a width, and a potential in z = (x − centre)/width."""

import dataclasses
import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import fields
from ..errors import ScenarioError
from ..formula.expression import Expr, Floats, coordinates, total
from .base import Component
from .survey.potential import SurveyedPotential, survey

HEAVY_TAILS = "its tails are heavier than a Gaussian's, so far particles return slowly"
STEEP = "its gradient grows faster than x, so Euler's paths can explode"
_MOST_DIMENSIONS = 100  # each coordinate is surveyed


@dataclass(frozen=True)
class Parameter:
    """A number that sets a shape. Its limits are where quadrature still resolves the shape."""

    label: str
    least: float
    most: float
    meaning: str  # one line, which the page shows on hover


@functools.lru_cache(maxsize=64)
def _survey_of(component: "Named") -> SurveyedPotential:
    centre = np.ravel(component.centre).tolist()
    widths = np.broadcast_to(component.width, len(centre)).tolist()
    z = [(x - c) / w for x, c, w in zip(coordinates(len(centre)), centre, widths, strict=True)]
    try:
        found = survey(component._standard_potential(z), len(centre))
    except ScenarioError as error:
        problem = f"gives a shape that can't be measured. Change it. The potential {error.problem}"
        raise ScenarioError("width", problem) from None
    if (known := component._standard_log_integral(len(centre))) is None:
        return found
    log_integral = known + sum(map(math.log, widths))
    shape = dataclasses.replace(found.shape, log_integral=log_integral)
    return dataclasses.replace(found, shape=shape)


@dataclass(frozen=True)
class Named(Component):
    dimension_field = "centre"
    parameters: ClassVar[dict[str, Parameter]] = {}
    least_dimension: ClassVar[int] = 1

    centre: Sequence[float] | float
    width: Sequence[float] | float = 1.0

    def __post_init__(self) -> None:
        centre = fields.position(self.centre, "centre")
        if not self.least_dimension <= len(centre) <= _MOST_DIMENSIONS:
            raise ScenarioError(
                "centre",
                f"is {len(centre)}-D, but a {self.kind} has from {self.least_dimension} to "
                f"{_MOST_DIMENSIONS} dimensions. Give that many numbers, or choose another kind.",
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

    def _middle(self) -> Floats:
        return np.array(self.centre)

    def _measure(self) -> SurveyedPotential:
        # A copy that skips validation, and leaves out the size, which the survey doesn't need.
        bare: Any = object.__new__(type(self))
        vars(bare).update(self.__getstate__(), alpha=None, weight=None, start=None)
        return _survey_of(bare)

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
