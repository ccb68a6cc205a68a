"""The component whose potential is a formula."""

from dataclasses import dataclass

from ..errors import ScenarioError
from ..formula.expression import Expr
from ..formula.latex import to_latex
from ..formula.meaning import counting_advice, free_names, highest_coordinate, resolve
from ..formula.parser import parse
from .base import Component
from .potential import Potential
from .survey.confined import survey_within


@dataclass(frozen=True)
class Formula(Component):
    """A component whose density is exp(−U), with U given as text.

    Parameters
    ----------
    potential : str
        U, in x (1-D), x and y (2-D), or x1 … xd. Any other name is one of the scenario's
        `parameters`. The text is parsed, and never run as Python.
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Formula("x^4/4")], observable="x^4", M=1)).exact, 3)
    1.0
    """

    kind = "formula"
    label = "Formula"
    dimension_field = "potential"

    potential: str

    def __post_init__(self) -> None:
        self._check_common_fields()

    @property
    def _tree(self) -> Expr:
        return parse(self.potential, "potential")

    @property
    def dimension(self) -> int:
        return max(highest_coordinate(self._tree), self._check_walls())

    @property
    def _is_complete(self) -> bool:
        return not free_names(self._tree)

    def _measure(self) -> Potential:
        potential = resolve(self._tree, "potential", self.dimension)
        try:
            return survey_within(potential, self._support)
        except ScenarioError as error:
            advice = counting_advice(self._tree) * ("does not depend" in error.problem)
            raise ScenarioError(error.field, error.problem + advice) from None

    def _latex(self) -> str:
        return to_latex(self._tree)
