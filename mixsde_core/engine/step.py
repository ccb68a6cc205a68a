"""Each scheme's step, as expressions. A new scheme is one file here and one entry in
`model.schemes.SCHEMES`; the file's name is the scheme's, with `_` for `-`.
"""

import importlib
from collections.abc import Callable
from types import ModuleType

import numpy as np

from ..dynamics.base import Dynamics, Particle, Stepper
from ..dynamics.sde import SystemDynamics
from ..dynamics.stages import Stage
from ..formula.expression import Expr, variable
from ..problems.scenario import Scenario
from ..problems.sde.pilot_run import limits_for
from .assembler import assemble
from .precision import DOUBLE
from .program import StepProgram

EARLIER_REGIME = variable("earlier")  # for tallies: the regime before the step
Tallies = Callable[[Particle], dict[str, Expr]]


def _module(scenario: Scenario) -> ModuleType:
    return importlib.import_module(f"mixsde_core.schemes.{scenario.scheme.replace('-', '_')}")


def stepper_for(scenario: Scenario, h: float) -> Stepper:
    if scenario._general:
        return SystemDynamics(scenario, h, *limits_for(scenario))
    return Dynamics(scenario, h)


def step_program(
    scenario: Scenario, h: float, precision: np.dtype, tallies: Tallies | None = None
) -> StepProgram:
    """`tallies` gives further rows of the state, from the particle after its step."""
    dynamics = stepper_for(scenario, h)
    if tallies:
        dynamics.stages.append(Stage({EARLIER_REGIME.data: dynamics.particle.regime}))
    particle = _module(scenario).step(dynamics, dynamics.particle)
    rows = dynamics.rows_after(particle, tallies(particle) if tallies else {})
    return assemble(rows, precision, dynamics.stages, dynamics.tables)


def essential_cost(scenario: Scenario, h: float) -> int:
    """Of one step, less the labels that a scheme with no switching draws only for show."""
    if scenario._scheme.switches:
        return step_program(scenario, h, DOUBLE).cost
    dynamics = Dynamics(scenario, h)
    return assemble(_module(scenario).move(dynamics, dynamics.particle).rows(), DOUBLE).cost
