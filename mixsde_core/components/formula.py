"""The component whose potential is a formula."""

import functools
from dataclasses import dataclass

from ..formula.expression import axes_of, coordinate_name
from ..formula.latex import to_latex
from ..formula.meaning import highest_coordinate, resolve
from ..formula.parser import parse
from .base import Component
from .survey.potential import SurveyedPotential, survey
from .survey.wells import no_finite_integral


@functools.lru_cache(maxsize=64)
def _survey_of(text: str) -> SurveyedPotential:
    tree = parse(text, "potential")
    dimension = max(highest_coordinate(tree), 1)
    potential = resolve(tree, "potential", dimension)
    if unused := sorted(set(range(dimension)) - set(axes_of(potential))):
        name = "xy"[unused[0]] if dimension <= 2 else coordinate_name(unused[0])
        raise no_finite_integral(f"U does not depend on {name}")
    return survey(potential, dimension)


@dataclass(frozen=True)
class Formula(Component):
    """A component α·exp(−U), with U a formula in x (1-D), x and y (2-D), or x1 … xd.

    Size it with `alpha` or with `weight`, its share of the probability. Its particles begin
    at `start`, or else at its mean.
    """

    kind = "formula"
    label = "Formula"
    dimension_field = "potential"

    potential: str

    def __post_init__(self) -> None:
        parse(self.potential, "potential")  # before the cache, which needs text
        self._check_common_fields()

    def _measure(self) -> SurveyedPotential:
        return _survey_of(self.potential)

    def _latex(self) -> str:
        return to_latex(parse(self.potential, "potential"))
