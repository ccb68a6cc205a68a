"""The parts that schemes are built from: noise, the move and rejection."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..components.density import REGIME, log_sum
from ..components.gaussian import Gaussian
from ..engine.lowering import draw
from ..formula.expression import (
    Expr,
    Floats,
    apply,
    constant,
    coordinate_name,
    coordinates,
    if_equal,
    if_less,
    linear,
    pick,
    total,
    variable,
)
from ..problems.scenario import Scenario
from .stages import AnyStage, Stage
from .thinning import Thinning, tabled_slopes, thinning_for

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


class Stepper(ABC):
    """What Euler's schemes need of any switching SDE: a move, and the rates out of a regime."""

    def __init__(
        self, scenario: Scenario, h: float, regimes: Sequence[int], ball: tuple[Floats, float]
    ) -> None:
        self.scenario, self.h, self.regimes, self._ball = scenario, h, regimes, ball
        self.particle = Particle(coordinates(scenario.dimension), REGIME, variable("gauge"))
        self.noises = scenario.dimension
        self.stages: list[AnyStage] = []
        self.thinning: Thinning | None = None
        self.tables: dict[str, Sequence[float]] = {}
        self.counters: dict[str, Expr] = {}  # further rows of the state
        self._draws = itertools.count()

    @abstractmethod
    def euler_move(self, particle: Particle, noise: Sequence[Expr] = ()) -> Particle:
        """With fresh noise, unless it is given."""

    @abstractmethod
    def exits(self, particle: Particle, moved: bool) -> tuple[list[Expr], Expr]:
        """The rates to each regime but the last, which takes the place of the particle's own;
        and the gauge once it has watched them. `moved` says which end of the step this is.
        """

    def switched(self, particle: Particle, regime: Expr) -> Particle:
        return replace(particle, regime=regime)

    def uniform(self, top: float = 1.0) -> Expr:
        return draw("uniform", next(self._draws), top)

    def noise(self) -> list[Expr]:
        distribution = "normal" if self.scenario.noise == "gaussian" else "rademacher"
        return [draw(distribution, next(self._draws)) for _ in range(self.noises)]

    def unless_exploded(self, x: Sequence[Expr]) -> list[Expr]:
        centre, radius = self._ball
        offsets = [value - middle for value, middle in zip(x, centre, strict=True)]
        if len(x) == 1:
            return [if_less(apply("abs", offsets[0]), radius, x[0], math.nan)]
        squared_distance = apply("abs", total(offset * offset for offset in offsets))  # abs fuses
        return [if_less(squared_distance, radius * radius, x[0], math.nan), *x[1:]]

    def store(self, particle: Particle, **scratch: Expr) -> Particle:
        """End a stage. Only the particle and `scratch`, as variables, outlive it."""
        self.stages.append(Stage(particle.rows() | scratch))
        return self.particle

    def rows_after(self, particle: Particle, tallies: Mapping[str, Expr]) -> dict[str, Expr]:
        *position, regime, gauge = particle.rows().items()
        return dict([*position, *tallies.items(), *self.counters.items(), regime, gauge])


class Dynamics(Stepper):
    """A mixture's: the drift is −∇U/2, the diffusion is constant, and a rule gives the rates."""

    def __init__(self, scenario: Scenario, h: float) -> None:
        super().__init__(scenario, h, scenario._mixture.active, scenario._rejection_ball)
        self.mixture, self.geometry = scenario._mixture, scenario._geometry
        self._switches = scenario._scheme.switches
        if scenario._scheme.caps_rates:
            self.thinning = thinning_for(scenario, h)

    def unless_exploded(self, x: Sequence[Expr]) -> list[Expr]:
        """Steps that never overshoot a Gaussian's mean can't explode, and need no watching."""
        components = [self.mixture.components[m] for m in self.regimes]
        calm = self.h * max(self.geometry.curvatures.values()) <= 2
        if (
            calm
            and self.scenario.reject_radius is None
            and all(isinstance(c, Gaussian) for c in components)
        ):
            return list(x)
        return super().unless_exploded(x)

    def _row(self, table: Floats) -> Expr:
        """Each particle's regime's entry. It is kept in a row, and rewritten only on a switch."""
        entries = tuple(table.tolist())
        if len(set(entries)) == 1:
            return constant(entries[0])
        known = {held: name for name, held in self.tables.items()}
        self.tables[name := known.get(entries, f"table{len(known)}")] = entries
        return variable(name)

    def exits(self, particle: Particle, moved: bool) -> tuple[list[Expr], Expr]:
        rates, factor = self.scenario._rates, self.h * self.scenario.scale
        logs = self.geometry.switching_logs(particle.x, particle.regime)
        exits = rates.exits(logs, particle.regime, particle.x)
        if self.thinning or factor * rates.ceiling <= 1:
            return exits, particle.gauge
        # The peak rate was found by search, so each step confirms that it was not missed.
        return exits, apply("max", particle.gauge, factor * total(exits))

    def switched(self, particle: Particle, regime: Expr) -> Particle:
        if not self.geometry.transports:
            return replace(particle, regime=regime)
        carried = self.geometry.carried(particle.x, particle.regime, regime)
        pairs = zip(particle.x, carried, strict=True)
        return replace(
            particle, x=[if_equal(regime, particle.regime, *p) for p in pairs], regime=regime
        )

    def slopes(self, x: Sequence[Expr], regime: Expr) -> list[Expr]:
        """∇U, or Lᵀ∇U when preconditioned: then every scheme works in the regime's own units."""
        if self.thinning and (tabled := tabled_slopes(self.scenario, x, self._row)):
            return tabled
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

    def euler_move(self, particle: Particle, noise: Sequence[Expr] = ()) -> Particle:
        slopes = self.slopes(particle.x, particle.regime)
        moved = self.stepped(particle, slopes, noise or self.noise())
        return replace(particle, x=self.unless_exploded(moved))
