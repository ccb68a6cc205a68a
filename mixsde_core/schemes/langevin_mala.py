"""MALA on the whole mixture, with no switching. The regime is only a label."""

from ..dynamics.base import Dynamics, Particle
from ..dynamics.switching import relabelled
from .mala import move


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    return relabelled(dynamics, move(dynamics, particle))
