"""The uniform distribution."""

from dataclasses import dataclass, field

import numpy as np

from ..errors import ScenarioError
from ..formula.expression import constant
from .base import Component
from .potential import Potential
from .survey.confined import survey_within
from .walls import Ends


@dataclass(frozen=True)
class Uniform(Component):
    """The uniform distribution on an interval or a box. It needs both `lower` and `upper`.

    Parameters
    ----------
    {shared}

    Examples
    --------
    >>> round(run(Scenario([Uniform(lower=1, upper=4)], observable="x", M=1)).exact, 3)
    2.5
    """

    kind = "uniform"
    label = "Uniform"
    caveat = "it has walls"
    dimension_field = "lower"

    lower: Ends = field()
    upper: Ends = field()

    def __post_init__(self) -> None:
        for side, ends in zip(("lower", "upper"), self._support, strict=True):
            if not np.isfinite(ends).all():
                raise ScenarioError(side, "must be finite for a uniform. Give a number.")
        self._check_common_fields()

    @property
    def dimension(self) -> int:
        return self._check_walls()

    def _measure(self) -> Potential:
        log_volume = float(np.log(np.ptp(self._support, axis=0)).sum())
        return survey_within(constant(log_volume), self._support)

    def _latex(self) -> str:
        return "c"
