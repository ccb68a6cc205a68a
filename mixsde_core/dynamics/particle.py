"""A particle as expressions, and where the rows of the state keep it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..formula.expression import Expr, apply, coordinate_name

# The last rows of the state. The first are the coordinates, and any tallies lie between.
REGIME_ROW, MONITOR_ROW = -2, -1
# What the last row holds: the moves accepted under an adjusted scheme, or else the highest h·q.
ACCEPTED, PEAK_PROBABILITY = "accepted", "peak_probability"


@dataclass(frozen=True)
class Particle:
    """A rejected particle has NaN for its first coordinate, which no later step undoes."""

    x: Sequence[Expr]
    regime: Expr
    monitor: dict[str, Expr]  # by one of those two names

    def rows(self) -> dict[str, Expr]:
        position = {coordinate_name(axis): value for axis, value in enumerate(self.x)}
        return position | {"m": self.regime} | self.monitor

    def risking(self, probability: Expr) -> "Particle":
        """Having met that probability of a switch."""
        peak = apply("max", self.monitor[PEAK_PROBABILITY], probability)
        return replace(self, monitor={PEAK_PROBABILITY: peak})
