"""Move, and switch at the rates where the particle was.

This is the scheme as Tretyakov's paper prints it. Weak order one, often with more bias.
"""

from ..dynamics.base import Dynamics
from ..dynamics.particle import Particle
from ..dynamics.switching import euler_switch
from .scheme import Scheme


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    return euler_switch(dynamics, dynamics.euler_move(particle), before=particle)


SCHEME = Scheme(
    "Simultaneous Euler",
    "as printed",
    step,
    order=1,
    caps_rates=True,
    needs_potential=False,
    reads_rates_first=True,
)
