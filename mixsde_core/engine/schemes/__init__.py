"""Each scheme's step, as expressions. A new scheme is one file here and one entry in
`model.schemes.SCHEMES`; the file's name is the scheme's, with `_` for `-`.
"""

import importlib
from collections.abc import Callable

import numpy as np

from ...model.formula.expression import Expr
from ...model.scenario import Scenario
from ..assembler import Program, assemble
from ..dynamics import Dynamics, Particle

Tallies = Callable[[Particle], dict[str, Expr]]


def step_program(
    scenario: Scenario, h: float, precision: np.dtype, tallies: Tallies | None = None
) -> Program:
    """`tallies` gives further rows of the state, from the particle after its step."""
    scheme = importlib.import_module(f"{__name__}.{scenario.scheme.replace('-', '_')}")
    dynamics = Dynamics(scenario, h)
    particle = scheme.step(dynamics, dynamics.particle)
    *position, regime, gauge = particle.rows().items()
    rows = dict([*position, *(tallies(particle) if tallies else {}).items(), regime, gauge])
    return assemble(rows, precision, dynamics.stages)
