"""Move, then switch at the rates where the particle landed.

This is the ordering that gives the tables in Tretyakov's paper. Weak order one.
"""

from ..dynamics import Dynamics, Particle


def step(dynamics: Dynamics, particle: Particle) -> Particle:
    moved = dynamics.euler_move(particle)
    return dynamics.euler_switch(moved, rates_at=moved.x)
