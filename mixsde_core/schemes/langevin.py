"""Euler's scheme for plain Langevin on the whole mixture: switching's limit as it gets fast.

The regime is only a label here, drawn afresh after each move.
"""

from ..dynamics.base import Dynamics, Particle
from ..dynamics.switching import relabelled


def move(dynamics: Dynamics, particle: Particle) -> Particle:
    return dynamics.euler_move(particle)


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    return relabelled(dynamics, move(dynamics, particle))
