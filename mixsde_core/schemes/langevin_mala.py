"""MALA on the whole mixture, with no switching. The regime is only a label."""

from ..dynamics.mixture import MixtureDynamics
from ..dynamics.particle import Particle
from ..dynamics.switching import relabelled
from .mala import move
from .scheme import Scheme


def step(dynamics: MixtureDynamics, particle: Particle) -> Particle:
    return relabelled(dynamics, move(dynamics, particle))


SCHEME = Scheme(
    "Plain MALA",
    "no switching",
    step,
    order=1,
    needs_gaussian_noise=True,
    adjusted=True,
    switches=False,
)
