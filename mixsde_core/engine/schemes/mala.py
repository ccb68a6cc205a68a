"""Euler's move as a Metropolis–Hastings proposal (Roberts and Tweedie), then exact switching.

Each part leaves the mixture invariant, so equilibrium has no bias at any h.
"""

import math

from ...model.formula.expression import exp, if_less, linear, pick, total
from ..dynamics import Dynamics, Particle
from ..switching import exact_switch


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    x, regime = particle.x, particle.regime
    noise, here = dynamics.noise(), dynamics.slopes(x, regime)
    proposal = dynamics.stepped(x, here, noise)
    there = dynamics.slopes(proposal, regime)
    # The way back needs the noise −(ξ − s), so the proposals' log ratio is s·(ξ − s/2).
    shifts = [
        linear([math.sqrt(dynamics.h) / 2] * 2, pair) for pair in zip(here, there, strict=True)
    ]
    log_ratio = total(s * linear((1, -0.5), (xi, s)) for xi, s in zip(noise, shifts, strict=True))
    before, after = (pick(regime, dynamics.mixture.log_densities(at)) for at in (x, proposal))
    chance, odds = dynamics.uniform(), exp(after - before + log_ratio)
    kept = [if_less(chance, odds, new, old) for new, old in zip(proposal, x, strict=True)]
    accepted = if_less(chance, odds, particle.gauge + 1, particle.gauge)
    moved = Particle(dynamics.unless_exploded(kept), regime, accepted)
    return exact_switch(dynamics, moved, dynamics.h)
