"""Move, then switch at the rates where the particle landed.

This is the ordering that gives the tables in Tretyakov's paper. Weak order one.
"""

from ..dynamics.base import Dynamics
from ..dynamics.particle import Particle
from ..dynamics.switching import euler_switch
from .scheme import Scheme


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    return euler_switch(dynamics, dynamics.euler_move(particle))


SCHEME = Scheme("Euler", "move, then switch", step, order=1, caps_rates=True, needs_potential=False)
