"""Move, then switch at the rates where the particle landed.

This is the ordering that gives the tables in Tretyakov's paper. Weak order one.
"""

from ..dynamics import Dynamics, Particle
from ..switching import euler_switch


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    moved = dynamics.euler_move(particle)
    return euler_switch(dynamics, moved, rates_at=moved.x)
