"""Each scheme's step, as expressions. A new scheme is one file here and one entry in
`model.schemes.SCHEMES`; the file's name is the scheme's, with `_` for `-`.
"""

import importlib

import numpy as np

from ...model.scenario import Scenario
from ..assembler import Program, assemble
from ..dynamics import Dynamics


def step_program(scenario: Scenario, h: float, precision: np.dtype) -> Program:
    scheme = importlib.import_module(f"{__name__}.{scenario.scheme.replace('-', '_')}")
    dynamics = Dynamics(scenario, h)
    return assemble(scheme.step(dynamics, dynamics.particle).rows(), precision)
