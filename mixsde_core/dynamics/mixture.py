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
            self.geometry.slopes(x, regime)
            if self.switches
            else self.geometry.mixture.whole_gradient(x)
        )

    def log_density(self, x: Sequence[Expr], regime: Expr) -> Expr:
        """Of what the particle moves on."""
        logs = self.geometry.mixture.log_densities(x)
        return pick(regime, logs) if self.switches else log_sum(logs.values())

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

    def exits(self, particle: Particle, before: Particle | None) -> tuple[list[Expr], Particle]:
        judged, factor = before or particle, self.h * self.scale
        logs = self.geometry.switching_logs(judged.x, judged.regime)
        exits = self.rates.exits(logs, judged.regime, judged.x)
        if self.thinning or factor * self.rates.ceiling <= 1:
            return exits, particle
        # The peak rate was found by search, so each step confirms that it was not missed.
        return exits, particle.risking(factor * total(exits))
