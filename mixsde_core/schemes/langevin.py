"""Euler's scheme for plain Langevin on the whole mixture: switching's limit as it gets fast.

The regime is only a label here, drawn afresh after each move.
"""

from ..dynamics.mixture import MixtureDynamics
from ..dynamics.particle import Particle
from ..dynamics.switching import relabelled
from .scheme import Scheme


def step(dynamics: MixtureDynamics, particle: Particle) -> Particle:
    return relabelled(dynamics, dynamics.euler_move(particle))


SCHEME = Scheme("Plain Langevin", "no switching", step, order=1, switches=False)
