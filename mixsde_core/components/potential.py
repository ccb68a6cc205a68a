"""A component's potential U, and what is known of its density exp(−U)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..formula.calculus import gradient
from ..formula.expression import Expr, Floats, coordinate_name
from .walls import Span, Walls

_OPEN = Span()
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
    core: Floats | None = None  # [side, axis]: all but 2% at each end, where that is known
    bulk_potential: float | None = None  # U amid the mass, if the least is at a pole on a wall

    @property
    def root(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self.covariance), np.float64)


class Potential(ABC):
    shape: Shape

    @abstractmethod
    def expression(self) -> Expr:
        """U, in the coordinates x1 … xd."""

    @property
    def free(self) -> "Potential":
        """What particles move on: that of the free coordinates, in which there are no walls."""
        return self

    @property
    def walls(self) -> Walls:
        return Walls((_OPEN,) * len(self.shape.centre))

    def spread_over(self, z: Floats) -> Floats:
        """Points [axis, point] that lie about as its particles do, from standard normal ones."""
        shape = self.free.shape
        return self.walls.placed_at(shape.centre[:, None] + shape.root @ z)

    def gradient(self) -> list[Expr]:
        return gradient(
            self.expression(), list(map(coordinate_name, range(len(self.shape.centre))))
        )
