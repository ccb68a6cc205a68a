"""The parts that schemes are built from: noise, the move, the switch and rejection."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.formula.expression import (
    Expr,
    Floats,
    apply,
    constant,
    coordinate_name,
    coordinates,
    if_equal,
    if_less,
    linear,
    total,
    variable,
)
from ..model.mixture import REGIME
from ..model.scenario import Scenario
from .lowering import draw

# The rows of the state, after one for each coordinate.
REGIME_ROW, GAUGE_ROW = -2, -1


@dataclass(frozen=True)
class Particle:
    """A rejected particle has NaN for its first coordinate, which no later step undoes."""

    x: Sequence[Expr]
    regime: Expr
    gauge: Expr  # what the scheme watches: for Euler, the highest h·q met

    def rows(self) -> dict[str, Expr]:
        position = {coordinate_name(axis): value for axis, value in enumerate(self.x)}
        return position | {"m": self.regime, "gauge": self.gauge}


def rejection_ball(scenario: Scenario) -> tuple[Floats, float]:
    """The centre and radius outside which a path has exploded."""
    if scenario.reject_radius is not None:
        return np.zeros(scenario.dimension), scenario.reject_radius
    mixture = scenario._mixture
    centre = mixture.bounds.mean(axis=0)
    reaches = [math.dist(shape.centre, centre) + shape.reach for shape in mixture.shapes.values()]
    radius = 4 * max(*reaches, *(math.dist(start, centre) for start in scenario._starts.values()))
    # About the origin where that makes little difference: it saves a pass over the particles.
    return (0 * centre if math.hypot(*centre) < radius / 16 else centre), radius


class Dynamics:
    def __init__(self, scenario: Scenario, h: float) -> None:
        self.scenario = scenario
        self.mixture = scenario._mixture
        self.h = h
        self.particle = Particle(coordinates(scenario.dimension), REGIME, variable("gauge"))
        self._draws = itertools.count()

    def uniform(self, top: float = 1.0) -> Expr:
        return draw("uniform", next(self._draws), top)

    def noise(self) -> list[Expr]:
        distribution = "normal" if self.scenario.noise == "gaussian" else "rademacher"
        return [draw(distribution, next(self._draws)) for _ in self.particle.x]

    def unless_exploded(self, x: Sequence[Expr]) -> list[Expr]:
        centre, radius = rejection_ball(self.scenario)
        offsets = [value - middle for value, middle in zip(x, centre, strict=True)]
        if len(x) == 1:
            return [if_less(apply("abs", offsets[0]), radius, x[0], math.nan)]
        squared_distance = apply("abs", total(offset * offset for offset in offsets))  # abs fuses
        return [if_less(squared_distance, radius * radius, x[0], math.nan), *x[1:]]

    def euler_move(self, particle: Particle) -> Particle:
        """x − (h/2)∇U + √h·ξ. The small terms are added first, to keep their digits."""
        slopes = self.mixture.gradient(particle.x, particle.regime)
        weights = (-self.h / 2, math.sqrt(self.h), 1)
        moved = [linear(weights, row) for row in zip(slopes, self.noise(), particle.x, strict=True)]
        return replace(particle, x=self.unless_exploded(moved))

    def euler_switch(self, particle: Particle, rates_at: Sequence[Expr]) -> Particle:
        """Go to regime j with probability h·q_j."""
        rates, factor = self.scenario._rates, self.h * self.scenario.scale
        thresholds = list(itertools.accumulate(rates.exits(rates_at, particle.regime)))
        if not thresholds:
            return particle
        regime = self._after_draw(particle.regime, self.uniform(1 / factor), thresholds)
        if factor * rates.ceiling <= 1:
            return replace(particle, regime=regime)
        # The peak rate was found by search, so each step confirms that it was not missed.
        highest = apply("max", particle.gauge, factor * thresholds[-1])
        return replace(particle, regime=regime, gauge=highest)

    def _after_draw(self, regime: Expr, chance: Expr, thresholds: list[Expr]) -> Expr:
        """Through the first exit whose threshold `chance` is under; nowhere if there is none."""
        *exits, last = self.mixture.active
        chosen = constant(exits[-1])
        for destination, threshold in reversed(list(zip(exits, thresholds[:-1], strict=False))):
            chosen = if_less(chance, threshold, destination, chosen)
        other = (
            (exits[0] + last) - regime
            if len(exits) == 1
            else if_equal(chosen, regime, last, chosen)
        )
        return if_less(chance, thresholds[-1], other, regime)
