"""Euler's move and the rates of a general switching SDE."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import ScenarioError
from ..formula.expression import (
    Expr,
    Floats,
    at_position,
    constant,
    if_equal,
    if_less,
    linear,
    pick,
    total,
)
from ..grids.time_steps import time_after
from ..regimes.system import System, bad_rate
from .base import Dynamics
from .particle import Particle
from .stages import STEP
from .thinning import MOST_CHOSEN, Thinning, share_for


def _bad_rate_at_step(system: System, h: float, t: float, x: Floats, regime: int) -> ScenarioError:
    """At the time that the kernel read, which matters where a rate jumps."""
    return bad_rate(system, h, time_after(t / h, h, system.T), x, regime)


@dataclass(eq=False, kw_only=True)
class SdeDynamics(Dynamics):
    system: System
    slack: float | None  # a rate above −slack is a rounded zero; None leaves the rates unwatched

    def __post_init__(self) -> None:
        super().__post_init__()
        self.noises = self.system.noises
        if self.system.constant_rates is not None:
            share = share_for(self.h * self.system.least_peak, MOST_CHOSEN / 3)  # no density saved
            self.thinning = None if share is None else Thinning(share)
        else:
            self.bad_rate = functools.partial(_bad_rate_at_step, self.system, self.h)

    def _at(self, entries: Sequence[Expr], x: Sequence[Expr], moved: bool) -> list[Expr]:
        system = self.system
        time = time_after(STEP + moved, self.h, system.T) if system.uses_time else constant(0)
        return at_position(entries, x, t=time)

    def _by_regime(self, options: Sequence[Expr]) -> Expr:
        alike = all(o.op == "constant" and o.data == options[0].data for o in options)
        return options[0] if alike else pick(self.particle.regime, dict(enumerate(options)))

    def euler_move(self, particle: Particle, noise: Sequence[Expr] = ()) -> Particle:
        """x + h·a + √h·σξ. The small terms are added first, to keep their digits."""
        width, dimension = 1 + self.noises, len(particle.x)
        table = [
            entry
            for drift, rows in self.system.coefficients
            for slope, row in zip(drift, rows, strict=True)
            for entry in [slope, *row, *[constant(0)] * width][:width]
        ]
        values = self._at(table, particle.x, moved=False)
        noise, moved = noise or self.noise(), []
        for axis, x in enumerate(particle.x):
            slope, *row = (
                self._by_regime(values[axis * width + k :: dimension * width]) for k in range(width)
            )
            shake = total(sigma * xi for sigma, xi in zip(row, noise, strict=True))
            size, shake = (
                (row[0].data, noise[0]) if len(row) == 1 and row[0].op == "constant" else (1, shake)
            )
            moved.append(linear((self.h, size * math.sqrt(self.h), 1), (slope, shake, x)))
        return replace(particle, x=self.unless_exploded(moved))

    def exits(self, particle: Particle, before: Particle | None) -> tuple[list[Expr], Particle]:
        count, x = len(self.regimes), (before or particle).x
        flat = self._at([rate for row in self.system.rates for rate in row], x, before is None)
        exits = [
            self._by_regime([flat[i * count + (count - 1 if i == j else j)] for i in range(count)])
            for j in range(count - 1)
        ]
        if self.system.constant_rates is not None or self.slack is None:
            return exits, particle
        probability = self.h * self.scale * total(exits)
        for rate in exits:  # a negative or undefined one reads as infinite
            probability = if_less(-self.slack, rate, probability, math.inf)
        return exits, particle.risking(if_equal(x[0], x[0], probability, 0))  # unless it is lost
