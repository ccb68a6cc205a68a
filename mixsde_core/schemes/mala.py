"""Euler's move as a Metropolis–Hastings proposal (Roberts and Tweedie), then exact switching.

Each part leaves the mixture invariant, so equilibrium has no bias at any h.
"""

import math

from ..dynamics.mixture import MixtureDynamics
from ..dynamics.particle import ACCEPTED, Particle
from ..dynamics.switching import exact_switch
from ..formula.expression import exp, if_less, linear, total
from .scheme import Scheme


def move(dynamics: MixtureDynamics, particle: Particle) -> Particle:
    x, regime = particle.x, particle.regime
    noise, here = dynamics.noise(), dynamics.slopes(x, regime)
    proposal = dynamics.stepped(particle, here, noise)
    there = dynamics.slopes(proposal, regime)
    # The way back needs the noise −(ξ − s), so the proposals' log ratio is s·(ξ − s/2).
    shifts = [
        linear([math.sqrt(dynamics.h) / 2] * 2, pair) for pair in zip(here, there, strict=True)
    ]
    log_ratio = total(s * linear((1, -0.5), (xi, s)) for xi, s in zip(noise, shifts, strict=True))
    before, after = (dynamics.log_density(at, regime) for at in (x, proposal))
    chance, odds = dynamics.uniform(), exp(after - before + log_ratio)
    kept = [if_less(chance, odds, new, old) for new, old in zip(proposal, x, strict=True)]
    accepted = if_less(chance, odds, particle.monitor[ACCEPTED] + 1, particle.monitor[ACCEPTED])
    return Particle(dynamics.unless_exploded(kept), regime, {ACCEPTED: accepted})


def step(dynamics: MixtureDynamics, particle: Particle) -> Particle:
    return exact_switch(dynamics, move(dynamics, particle), dynamics.h)


SCHEME = Scheme("MALA", "no bias", step, order=1, needs_gaussian_noise=True, adjusted=True)
