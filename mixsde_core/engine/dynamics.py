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
    pick,
    total,
    variable,
)
from ..model.mixture import REGIME, log_sum
from ..model.scenario import Scenario
from ..model.schemes import SCHEMES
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
        self.geometry = scenario._geometry
        self.h = h
        self._switches = SCHEMES[scenario.scheme].switches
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
        """∇U, or Lᵀ∇U when preconditioned: then every scheme works in the regime's own units."""
        return self.geometry.slopes(x, regime) if self._switches else self.mixture.whole_gradient(x)

    def log_density(self, x: Sequence[Expr], regime: Expr) -> Expr:
        """Of what the particle moves on."""
        logs = self.mixture.log_densities(x)
        return pick(regime, logs) if self._switches else log_sum(logs.values())

    def stepped(
        self, particle: Particle, slopes: Sequence[Expr], noise: Sequence[Expr]
    ) -> list[Expr]:
        """x − (h/2)·slope + √h·ξ. The small terms are added first, to keep their digits."""
        weights = (-self.h / 2, math.sqrt(self.h))
        if not self.geometry.preconditioned:
            return [
                linear((*weights, 1), row) for row in zip(slopes, noise, particle.x, strict=True)
            ]
        step = [linear(weights, pair) for pair in zip(slopes, noise, strict=True)]
        return [
            x + dx
            for x, dx in zip(
                particle.x, self.geometry.stretched(step, particle.regime), strict=True
            )
        ]

    def euler_move(self, particle: Particle) -> Particle:
        moved = self.stepped(particle, self.slopes(particle.x, particle.regime), self.noise())
        return replace(particle, x=self.unless_exploded(moved))

    def store(self, particle: Particle, **scratch: Expr) -> Particle:
        """End a stage. Only the particle and `scratch`, as variables, outlive it."""
        self.stages.append(Stage(particle.rows() | scratch))
        return self.particle
