"""Strang splitting: half a step of exact switching, Heun's move, and another half.

Weak order two, and h·q is unlimited.
"""

from dataclasses import replace

from ..dynamics.mixture import MixtureDynamics
from ..dynamics.particle import Particle
from ..dynamics.switching import exact_switch
from ..formula.expression import linear
from .scheme import Scheme


def step(dynamics: MixtureDynamics, particle: Particle) -> Particle:
    particle = exact_switch(dynamics, particle, dynamics.h / 2)
    noise, here = dynamics.noise(), dynamics.slopes(particle.x, particle.regime)
    there = dynamics.slopes(dynamics.stepped(particle, here, noise), particle.regime)
    mean_slopes = [linear((0.5, 0.5), pair) for pair in zip(here, there, strict=True)]
    x = dynamics.unless_exploded(dynamics.stepped(particle, mean_slopes, noise))
    return exact_switch(dynamics, replace(particle, x=x), dynamics.h / 2)


SCHEME = Scheme(
    "Splitting", "second order", step, order=2, needs_gaussian_noise=True, switches_twice=True
)
