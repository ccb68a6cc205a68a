"""Two ways to switch regime at a fixed position: Euler's, and the exact one."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from ..model.formula.expression import (
    Expr,
    apply,
    constant,
    exp,
    if_equal,
    if_less,
    total,
    variable,
)
from .assembler import Stage
from .dynamics import Dynamics, Particle

_FORGOTTEN = 23  # e⁻²³ is under the smallest uniform number


def _exit_for(dynamics: Dynamics, regime: Expr, chance: Expr, sizes: Sequence[Expr]) -> Expr:
    """The exit in whose share of the line `chance` falls; `regime` if it falls beyond them."""
    *exits, last = dynamics.mixture.active
    thresholds = list(itertools.accumulate(sizes))
    chosen = constant(exits[-1])
    for destination, threshold in reversed(list(zip(exits, thresholds[:-1], strict=False))):
        chosen = if_less(chance, threshold, destination, chosen)
    other = (
        (exits[0] + last) - regime if len(exits) == 1 else if_equal(chosen, regime, last, chosen)
    )
    return if_less(chance, thresholds[-1], other, regime)


def euler_switch(dynamics: Dynamics, particle: Particle, rates_at: Sequence[Expr]) -> Particle:
    """Go to regime j with probability h·q_j."""
    rates, factor = dynamics.scenario._rates, dynamics.h * dynamics.scenario.scale
    exits = rates.exits(dynamics.mixture.log_densities(rates_at), particle.regime)
    if not exits:
        return particle
    regime = _exit_for(dynamics, particle.regime, dynamics.uniform(1 / factor), exits)
    if factor * rates.ceiling <= 1:
        return replace(particle, regime=regime)
    # The peak rate was found by search, so each step confirms that it was not missed.
    return replace(
        particle, regime=regime, gauge=apply("max", particle.gauge, factor * total(exits))
    )


def exact_switch(dynamics: Dynamics, particle: Particle, duration: float) -> Particle:
    """The regime after the jump process has run for `duration`, however fast its rates."""
    rates, factor = dynamics.scenario._rates, duration * dynamics.scenario.scale
    logs = dynamics.mixture.log_densities(particle.x)
    if len(logs) == 1:
        return particle
    back = rates.rate_back(logs, particle.regime)
    if back is None:
        return _switch_by_switch(dynamics, particle, logs, factor)
    # With one rate into each regime, P(j) = q_j·(1 − e^(−S·t))/S, where S sums them all.
    exits = rates.exits(logs, particle.regime)
    events = factor * (total(exits) + back)
    stretch = if_less(events, 0.003, 1 + 0.5 * events, events / (1 - exp(-events)))
    chance = dynamics.uniform(1 / factor) * stretch
    return replace(particle, regime=_exit_for(dynamics, particle.regime, chance, exits))


def _switch_by_switch(
    dynamics: Dynamics, particle: Particle, logs: dict[int, Expr], factor: float
) -> Particle:
    """Gillespie's method. Where switching is sure to have settled, one draw replaces it."""
    rates = dynamics.scenario._rates
    forgetting, regime = factor * rates.forgetting_rate(logs), particle.regime
    settled = _exit_for(dynamics, regime, dynamics.uniform(), rates.shares(logs, regime))
    particle = dynamics.store(
        replace(particle, regime=if_less(_FORGOTTEN, forgetting, settled, regime)),
        time_left=if_less(_FORGOTTEN, forgetting, 0, factor),
        **{f"log{m}": log for m, log in logs.items()},
    )
    exits = rates.exits({m: variable(f"log{m}") for m in logs}, particle.regime)
    left = variable("time_left") + apply("log", dynamics.uniform()) / total(exits)
    destination = _exit_for(dynamics, particle.regime, dynamics.uniform() * total(exits), exits)
    updates = {"m": if_less(0, left, destination, particle.regime), "time_left": left}
    switches = min(factor * rates.ceiling, _FORGOTTEN * len(logs))
    dynamics.stages.append(Stage(updates, "time_left", 2 + switches + 3 * math.sqrt(switches)))
    return particle
