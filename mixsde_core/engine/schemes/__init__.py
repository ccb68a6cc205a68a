"""Each scheme's step, as expressions. A new scheme is one file here and one entry in
`model.schemes.SCHEMES`; the file's name is the scheme's, with `_` for `-`.
"""

import importlib
from collections.abc import Callable
from types import ModuleType

import numpy as np

from ...model.formula.expression import Expr
from ...model.scenario import Scenario
from ...model.schemes import SCHEMES
from ..assembler import Program, assemble
from ..dynamics import Dynamics, Particle
from ..precision import DOUBLE

Tallies = Callable[[Particle], dict[str, Expr]]


def _module(scenario: Scenario) -> ModuleType:
    return importlib.import_module(f"{__name__}.{scenario.scheme.replace('-', '_')}")


def step_program(
    scenario: Scenario, h: float, precision: np.dtype, tallies: Tallies | None = None
) -> Program:
    """`tallies` gives further rows of the state, from the particle after its step."""
    dynamics = Dynamics(scenario, h)
    particle = _module(scenario).step(dynamics, dynamics.particle)
    *position, regime, gauge = particle.rows().items()
    rows = dict([*position, *(tallies(particle) if tallies else {}).items(), regime, gauge])
    return assemble(rows, precision, dynamics.stages)


def essential_cost(scenario: Scenario, h: float) -> int:
    """Of one step, less the labels that a scheme with no switching draws only for show."""
    if SCHEMES[scenario.scheme].switches:
        return step_program(scenario, h, DOUBLE).cost
    dynamics = Dynamics(scenario, h)
    return assemble(_module(scenario).move(dynamics, dynamics.particle).rows(), DOUBLE).cost
