"""Euler's step for one particle, in the real kernel, with everything in between kept."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..dynamics.particle import REGIME_ROW
from ..dynamics.switching import euler_switch
from ..formula.expression import Expr, Floats, constant, walk
from .chunk import Chunk
from .simulation import DOUBLE, Simulation


@dataclass(frozen=True, eq=False)
class Move:
    """From x by `drift` and `noise`, then to `new_regime` if `chance` falls on its stretch."""

    number: int  # from 1
    x: Floats
    regime: int
    drift: Floats
    xi: Floats  # the random numbers behind the noise
    noise: Floats
    probabilities: dict[int, float]  # of each switch, in their order along [0, 1]
    chance: float
    new_regime: int
    new_x: Floats  # a transport moves it further; NaN if the path has exploded


class Dissection:
    """The switching is not thinned, so that every step has its rates and its draw."""

    def __init__(self, simulation: Simulation) -> None:
        simulation = replace(simulation, M=1, precision=DOUBLE)
        dynamics = simulation.dynamics(simulation.h)
        dynamics.thinning, self._regimes = None, list(dynamics.regimes)
        particle, xi = dynamics.particle, dynamics.noise()
        moved = dynamics.euler_move(particle, xi)
        before = particle if simulation.scheme.reads_rates_first else None
        after, factor = euler_switch(dynamics, moved, before), dynamics.h * dynamics.scale
        switches = len(self._regimes) > 1
        exits = dynamics.exits(moved, before)[0] if switches else []
        chances = [node for node in walk([after.regime]) if node.op == "uniform"]
        parts: list[list[Expr]] = [
            list(dynamics.euler_move(particle, [constant(0)] * len(xi)).x),
            xi,
            list(moved.x),
            [factor * rate for rate in exits],
            [factor * chances[0] if chances else constant(np.nan)],
        ]
        kept = {f"kept{i}": row for i, row in enumerate(row for part in parts for row in part)}
        self._ends = np.cumsum([simulation.dimension, *map(len, parts)])
        self._step = simulation.assembled(dynamics, after, kept)
        self._chunk = Chunk(simulation, 0, self._step.extra_rows)

    @property
    def step_cost(self) -> int:
        return self._step.program.cost

    def advance(self, steps: int) -> list[Move]:
        chunk, first = self._chunk, self._chunk.steps + 1
        earlier = chunk.state[:, 0].copy()
        trace = chunk.advance_watched(self._step, steps, 1)[:, :, 0]
        pairs = zip([earlier, *trace], trace, strict=False)
        return [self._move(number, *pair) for number, pair in enumerate(pairs, first)]

    def _move(self, number: int, earlier: Any, rows: Any) -> Move:
        new_x, drifted, xi, moved, exits, chance, _ = np.split(rows, self._ends)
        x, regime = earlier[: len(new_x)], int(earlier[REGIME_ROW])
        *others, last = self._regimes
        destinations = [last if m == regime else m for m in others]
        return Move(
            *(number, x, regime, drifted - x, xi, moved - drifted),
            dict(zip(destinations, exits.tolist(), strict=True)),
            *(float(chance[0]), int(rows[REGIME_ROW]), new_x),
        )
