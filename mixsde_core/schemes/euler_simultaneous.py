"""Move, and switch at the rates where the particle was.

This is the scheme as Tretyakov's paper prints it. Weak order one, often with more bias.
"""

from ..dynamics.base import Particle, Stepper
from ..dynamics.switching import euler_switch


def step(dynamics: Stepper, particle: Particle) -> Particle:
    return euler_switch(dynamics, dynamics.euler_move(particle), before=particle)
