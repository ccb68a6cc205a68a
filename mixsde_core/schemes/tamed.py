"""Euler with a drift that is never longer than a few times the noise, so no path explodes.

After Hutzenthaler, Jentzen and Kloeden's tamed scheme. Weak order one.
"""

import math
from dataclasses import replace

from ..dynamics.mixture import MixtureDynamics
from ..dynamics.particle import Particle
from ..dynamics.switching import euler_switch
from ..formula.expression import apply, total
from .scheme import Scheme


def taming_length(h: float, dimension: int) -> float:
    """The longest drift of a tamed step: twice the noise's, so taming has no scale of its own."""
    return 2 * math.sqrt(h * dimension)


def step(dynamics: MixtureDynamics, particle: Particle) -> Particle:
    slopes = dynamics.slopes(particle.x, particle.regime)
    unit = dynamics.h / 2 / taming_length(dynamics.h, len(slopes))
    relative = [unit * slope for slope in slopes]
    damping = apply("sqrt", 1 + total(part * part for part in relative))
    x = dynamics.stepped(particle, [slope / damping for slope in slopes], dynamics.noise())
    moved = replace(particle, x=dynamics.unless_exploded(x))
    return euler_switch(dynamics, moved)


SCHEME = Scheme("Tamed Euler", "never explodes", step, order=1, caps_rates=True)
