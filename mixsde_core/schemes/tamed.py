"""Euler with a drift that is never longer than a few times the noise, so no path explodes.

After Hutzenthaler, Jentzen and Kloeden's tamed scheme. Weak order one.
"""

from dataclasses import replace

from ..dynamics.base import Dynamics, Particle
from ..dynamics.switching import euler_switch
from ..formula.expression import apply, total
from . import taming_length


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    slopes = dynamics.slopes(particle.x, particle.regime)
    unit = dynamics.h / 2 / taming_length(dynamics.h, len(slopes))
    relative = [unit * slope for slope in slopes]
    damping = apply("sqrt", 1 + total(part * part for part in relative))
    x = dynamics.stepped(particle, [slope / damping for slope in slopes], dynamics.noise())
    moved = replace(particle, x=dynamics.unless_exploded(x))
    return euler_switch(dynamics, moved)
