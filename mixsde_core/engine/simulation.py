"""All that the engine is told of a problem, and one step of it as a program."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..dynamics.base import Dynamics
from ..dynamics.particle import Particle
from ..dynamics.stages import Stage
from ..formula.expression import Expr, Floats, variable
from ..formula.observable import Observable
from ..grids.time_steps import count_steps
from ..schemes.scheme import Scheme
from .assembler import assemble
from .program import StepProgram

SINGLE, DOUBLE = np.dtype(np.float32), np.dtype(np.float64)
EARLIER_REGIME = variable("earlier")  # for tallies: the regime before the step
Tallies = Callable[[Particle], dict[str, Expr]]


@dataclass(frozen=True, eq=False)
class Step:
    program: StepProgram
    dynamics: Dynamics
    extra_rows: int  # of the state, between the coordinates and the regime
    reads_rates_first: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    dynamics: Callable[[float], Dynamics]  # for a step of that length
    scheme: Scheme
    precision: np.dtype
    starts: Mapping[int, Floats]  # by the regimes that particles may begin in
    # In place of those, rows to draw from: x, what the dynamics carry, and the regime.
    pool: Floats | None = None
    regime_count: int
    observable: Observable
    counts_rejected: bool = False  # as X = 0, which is the paper's rule
    judges_mixing: bool = False
    M: int
    seed: int
    T: float
    h: float  # which divides T

    @property
    def dimension(self) -> int:
        return len(next(iter(self.starts.values())))

    @property
    def steps(self) -> int:
        return count_steps(self.T, self.h)

    def memory_steps(self, steps: int) -> tuple[int, ...]:
        """The earlier steps that the final state is compared with, to judge mixing."""
        return (steps // 2, 3 * steps // 4) if self.judges_mixing else ()

    def step(self, h: float | None = None, tallies: Tallies | None = None) -> Step:
        """`tallies` gives further rows of the state, from the particle after its step."""
        dynamics = self.dynamics(h or self.h)
        if tallies:
            dynamics.stages.append(Stage({EARLIER_REGIME.data: dynamics.particle.regime}))
        after = self.scheme.step(dynamics, dynamics.particle)
        return self.assembled(dynamics, after, tallies(after) if tallies else {})

    def assembled(self, dynamics: Dynamics, after: Particle, tallies: Mapping[str, Expr]) -> Step:
        rows = dynamics.rows_after(after, tallies)
        program = assemble(rows, self.precision, dynamics.stages, dynamics.tables)
        return Step(program, dynamics, len(tallies), self.scheme.reads_rates_first)

    def essential_cost(self) -> int:
        """Of one step, less the labels that a scheme with no switching draws only for show."""
        dynamics = self.dynamics(self.h)
        after = self.scheme.step(dynamics, dynamics.particle)
        if not self.scheme.switches:
            after = replace(after, regime=dynamics.particle.regime)
        return replace(self, precision=DOUBLE).assembled(dynamics, after, {}).program.cost
