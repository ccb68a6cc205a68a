"""What every kind of component offers."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import fields
from ..errors import ScenarioError
from ..formula.expression import Expr, Floats

PLOT_TAIL = 2.3e-4  # the mass left beyond each end of a plot: 3.5 standard deviations


@dataclass(frozen=True, eq=False)
class Shape:
    """Facts about exp(−U) that scales, plots and warnings are worked out from."""

    log_integral: float | None  # None where it can't be had
    least_potential: float
    centre: Floats  # the mean, or the highest mode where the mean can't be had
    covariance: Floats  # exact, or approximate where it can't be had
    modes: Floats  # [axis, mode]
    bounds: Floats  # [side, axis]: the box worth plotting
    reach: float  # from the centre; no mass to speak of lies beyond
    curvature: float  # U's largest second derivative where particles commonly are
    own_curvature: float  # the same in the coordinates that make the covariance the identity

    @property
    def root(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.covariance), np.float64)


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

    @property
    def dimension(self) -> int:
        return len(self._shape.centre)

    @property
    def _middle(self) -> Floats:
        """The point that stands for the component on a plot."""
        return self._shape.centre

    @property
    @abstractmethod
    def _shape(self) -> Shape: ...

    @abstractmethod
    def _potential(self) -> Expr:
        """U, in the coordinates x1 … xd."""

    @abstractmethod
    def _gradient(self) -> list[Expr]: ...

    @abstractmethod
    def _latex(self) -> str:
        """U, typeset."""
