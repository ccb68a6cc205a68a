"""Two ways to switch regime at a fixed position: Euler's, and the exact one."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from ..formula.expression import Expr, apply, constant, exp, if_equal, if_less, total, variable
from .base import Dynamics
from .mixture import MixtureDynamics
from .particle import Particle
from .stages import Stage, Thinned
from .thinning import Thinning

_SETTLED = 23  # e⁻²³ is under the smallest uniform number


def _exit_for(dynamics: Dynamics, regime: Expr, chance: Expr, sizes: Sequence[Expr]) -> Expr:
    """The exit in whose share of the line `chance` falls; `regime` if it falls beyond them."""
    *exits, last = dynamics.regimes
    thresholds = list(itertools.accumulate(sizes))
    chosen = constant(exits[-1])
    for destination, threshold in reversed(list(zip(exits, thresholds[:-1], strict=False))):
        chosen = if_less(chance, threshold, destination, chosen)
    other = (
        (exits[0] + last) - regime if len(exits) == 1 else if_equal(chosen, regime, last, chosen)
    )
    return if_less(chance, thresholds[-1], other, regime)


def euler_switch(
    dynamics: Dynamics, particle: Particle, before: Particle | None = None
) -> Particle:
    """Go to regime j with probability h·q_j, read where the particle is, or was `before`."""
    if len(dynamics.regimes) == 1:
        return particle
    if dynamics.thinning is not None:
        return _thinned_switch(dynamics, dynamics.thinning, particle, before)
    exits, particle = dynamics.exits(particle, before)
    chance = dynamics.uniform(1 / (dynamics.h * dynamics.scale))
    regime = _exit_for(dynamics, particle.regime, chance, exits)
    return dynamics.switched(particle, regime)


def _thinned_switch(
    dynamics: Dynamics, thinning: Thinning, particle: Particle, before: Particle | None
) -> Particle:
    earlier = {f"before{axis}": x for axis, x in enumerate(before.x)} if before else {}
    particle = dynamics.store(particle, **earlier)
    judged = replace(particle, x=list(map(variable, earlier))) if before else particle
    if thinning.destination is not None:
        regime = thinning.destination(judged.x, particle.regime, dynamics.uniform)
    else:
        exits, _ = dynamics.exits(particle, judged if before else None)
        chance = dynamics.uniform(thinning.share / (dynamics.h * dynamics.scale))
        regime = _exit_for(dynamics, particle.regime, chance, exits)
    old, new = particle.rows(), dynamics.switched(particle, regime).rows()
    dynamics.stages.append(
        Thinned({k: row for k, row in new.items() if row is not old[k]}, thinning.share)
    )
    return particle


def relabelled(dynamics: MixtureDynamics, particle: Particle) -> Particle:
    """With a regime drawn by each component's share of the density."""
    logs = dynamics.geometry.mixture.log_densities(particle.x)
    return (
        replace(particle, regime=_settled(dynamics, particle, logs)) if len(logs) > 1 else particle
    )


def _settled(dynamics: MixtureDynamics, particle: Particle, logs: dict[int, Expr]) -> Expr:
    shares = dynamics.rates.shares(logs, particle.regime, particle.x)
    return _exit_for(dynamics, particle.regime, dynamics.uniform(), shares)


def exact_switch(dynamics: MixtureDynamics, particle: Particle, duration: float) -> Particle:
    """The regime after the jump process has run for `duration`, however fast its rates."""
    rates, factor = dynamics.rates, duration * dynamics.scale
    logs = dynamics.geometry.switching_logs(particle.x, particle.regime)
    if len(logs) == 1:
        return particle
    back = rates.rate_back(logs, particle.regime, particle.x)
    if back is None:
        return _switch_by_switch(dynamics, particle, logs, factor)
    # With one rate into each regime, P(j) = q_j·(1 − e^(−S·t))/S, where S sums them all.
    exits = rates.exits(logs, particle.regime, particle.x)
    events = factor * (total(exits) + back)
    stretch = if_less(events, 0.003, 1 + 0.5 * events, events / (1 - exp(-events)))
    chance = dynamics.uniform(1 / factor) * stretch
    return dynamics.switched(particle, _exit_for(dynamics, particle.regime, chance, exits))


def _switch_by_switch(
    dynamics: MixtureDynamics, particle: Particle, logs: dict[int, Expr], factor: float
) -> Particle:
    """Gillespie's method. Where switching is sure to have settled, one draw replaces it."""
    rates, regime, time_left = dynamics.rates, variable("regime"), variable("time_left")
    settling = factor * rates.settling_rate(logs, particle.regime, particle.x)
    particle = dynamics.store(
        particle,
        regime=if_less(_SETTLED, settling, _settled(dynamics, particle, logs), particle.regime),
        time_left=if_less(_SETTLED, settling, 0, factor),
        **{f"log{m}": log for m, log in logs.items()},
    )
    exits = rates.exits({m: variable(f"log{m}") for m in logs}, regime, particle.x)
    left = time_left + apply("log", dynamics.uniform()) / total(exits)
    destination = _exit_for(dynamics, regime, dynamics.uniform() * total(exits), exits)
    updates = {"regime": if_less(0, left, destination, regime), "time_left": left}
    switches = min(factor * rates.busiest, _SETTLED * len(logs))
    dynamics.stages.append(Stage(updates, "time_left", 2 + switches + 3 * math.sqrt(switches)))
    return dynamics.switched(particle, regime)
