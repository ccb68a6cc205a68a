"""A mixture's dynamics: the drift is −∇U/2, the noise is constant, and a rule gives the rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..components.geometry import Geometry
from ..formula.expression import (
    Expr,
    Floats,
    constant,
    if_equal,
    linear,
    log_sum,
    pick,
    total,
    variable,
)
from ..rates.rates import Rates
from .base import Dynamics
from .particle import Particle
from .thinning import tabled_slopes


@dataclass(eq=False, kw_only=True)
class MixtureDynamics(Dynamics):
    geometry: Geometry
    rates: Rates
    switches: bool  # if not, it moves on the whole mixture

    def __post_init__(self) -> None:
        super().__post_init__()
        self._known_free: dict[tuple[Expr, ...], list[Expr]] = {}

    def _free(self, x: Sequence[Expr], regime: Expr) -> list[Expr]:
        """u, with no way back from x if a step has just come from it."""
        return self._known_free.get((*x, regime)) or self.geometry.freed(x, regime)

    def _row(self, table: Floats) -> Expr:
        """Each particle's regime's entry. It is kept in a row, and rewritten only on a switch."""
        entries = tuple(table.tolist())
        if len(set(entries)) == 1:
            return constant(entries[0])
        known = {held: name for name, held in self.tables.items()}
        self.tables[name := known.get(entries, f"table{len(known)}")] = entries
        return variable(name)

    def switched(self, particle: Particle, regime: Expr) -> Particle:
        if not self.geometry.transports:
            # Rates that were read before the move can't know that it left the other's support.
            for m, walls in self.geometry.walls.items() if self.geometry.mixture.walled else ():
                if walls:
                    regime = if_equal(
                        regime, m, walls.inside(particle.x, regime, particle.regime), regime
                    )
            return replace(particle, regime=regime)
        carried = self.geometry.carried(particle.x, particle.regime, regime)
        pairs = zip(particle.x, carried, strict=True)
        return replace(
            particle, x=[if_equal(regime, particle.regime, *p) for p in pairs], regime=regime
        )

    def slopes(self, x: Sequence[Expr], regime: Expr) -> list[Expr]:
        """∇U, or Lᵀ∇U when preconditioned: then every scheme works in the regime's own units."""
        if self.thinning and (tabled := tabled_slopes(self.geometry, x, self._row)):
            return tabled
        return (
            self.geometry.slopes(self._free(x, regime), regime)
            if self.switches
            else self.geometry.mixture.whole_gradient(x)
        )

    def log_density(self, x: Sequence[Expr], regime: Expr) -> Expr:
        """Of what the particle moves on."""
        logs = self.geometry.free_logs(self._free(x, regime))
        return pick(regime, logs) if self.switches else log_sum(logs.values())

    def stepped(
        self, particle: Particle, slopes: Sequence[Expr], noise: Sequence[Expr]
    ) -> list[Expr]:
        """x − (h/2)·slope + √h·ξ. The small terms are added first, to keep their digits."""
        weights, regime = (-self.h / 2, math.sqrt(self.h)), particle.regime
        u = self._free(particle.x, regime)
        if self.geometry.preconditioned:
            step = [linear(weights, pair) for pair in zip(slopes, noise, strict=True)]
            u = [a + b for a, b in zip(u, self.geometry.stretched(step, regime), strict=True)]
        else:
            u = [linear((*weights, 1), row) for row in zip(slopes, noise, u, strict=True)]
        x = self.geometry.placed(u, regime)
        self._known_free[(*x, regime)] = u
        return x

    def euler_move(self, particle: Particle, noise: Sequence[Expr] = ()) -> Particle:
        slopes = self.slopes(particle.x, particle.regime)
        moved = self.stepped(particle, slopes, noise or self.noise())
        return replace(particle, x=self.unless_exploded(moved))

    def exits(self, particle: Particle, before: Particle | None) -> tuple[list[Expr], Particle]:
        judged, factor = before or particle, self.h * self.scale
        logs = self.geometry.switching_logs(judged.x, judged.regime)
        exits = self.rates.exits(logs, judged.regime, judged.x)
        if self.thinning or factor * self.rates.ceiling <= 1:
            return exits, particle
        # The peak rate was found by search, so each step confirms that it was not missed.
        return exits, particle.risking(factor * total(exits))
