"""The parts that schemes are built from: noise, the move and rejection."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..model.formula.expression import (
    Expr,
    apply,
    coordinate_name,
    coordinates,
    if_less,
    linear,
    total,
    variable,
)
from ..model.mixture import REGIME
from ..model.scenario import Scenario
from .assembler import Stage
from .lowering import draw

# The last rows of the state. The first are the coordinates, and any tallies lie between.
REGIME_ROW, GAUGE_ROW = -2, -1


@dataclass(frozen=True)
class Particle:
    """A rejected particle has NaN for its first coordinate, which no later step undoes."""

    x: Sequence[Expr]
    regime: Expr
    gauge: Expr  # what the scheme watches: the highest h·q met, or the moves accepted

    def rows(self) -> dict[str, Expr]:
        position = {coordinate_name(axis): value for axis, value in enumerate(self.x)}
        return position | {"m": self.regime, "gauge": self.gauge}


class Dynamics:
    def __init__(self, scenario: Scenario, h: float) -> None:
        self.scenario = scenario
        self.mixture = scenario._mixture
        self.h = h
        self.particle = Particle(coordinates(scenario.dimension), REGIME, variable("gauge"))
        self.stages: list[Stage] = []
        self._draws = itertools.count()

    def uniform(self, top: float = 1.0) -> Expr:
        return draw("uniform", next(self._draws), top)

    def noise(self) -> list[Expr]:
        distribution = "normal" if self.scenario.noise == "gaussian" else "rademacher"
        return [draw(distribution, next(self._draws)) for _ in self.particle.x]

    def unless_exploded(self, x: Sequence[Expr]) -> list[Expr]:
        centre, radius = self.scenario._rejection_ball
        offsets = [value - middle for value, middle in zip(x, centre, strict=True)]
        if len(x) == 1:
            return [if_less(apply("abs", offsets[0]), radius, x[0], math.nan)]
        squared_distance = apply("abs", total(offset * offset for offset in offsets))  # abs fuses
        return [if_less(squared_distance, radius * radius, x[0], math.nan), *x[1:]]

    def slopes(self, x: Sequence[Expr], regime: Expr) -> list[Expr]:
        return self.mixture.gradient(x, regime)

    def stepped(
        self, x: Sequence[Expr], slopes: Sequence[Expr], noise: Sequence[Expr]
    ) -> list[Expr]:
        """x − (h/2)·slope + √h·ξ. The small terms are added first, to keep their digits."""
        weights = (-self.h / 2, math.sqrt(self.h), 1)
        return [linear(weights, row) for row in zip(slopes, noise, x, strict=True)]

    def euler_move(self, particle: Particle) -> Particle:
        moved = self.stepped(particle.x, self.slopes(particle.x, particle.regime), self.noise())
        return replace(particle, x=self.unless_exploded(moved))

    def store(self, particle: Particle, **scratch: Expr) -> Particle:
        """End a stage. Only the particle and `scratch`, as variables, outlive it."""
        self.stages.append(Stage(particle.rows() | scratch))
        return self.particle
