"""Move, then switch at the rates where the particle landed.

This is the ordering that gives the tables in Tretyakov's paper. Weak order one.
"""

from ..dynamics.base import Particle, Stepper
from ..dynamics.switching import euler_switch


def step(dynamics: Stepper, particle: Particle) -> Particle:
    return euler_switch(dynamics, dynamics.euler_move(particle))
