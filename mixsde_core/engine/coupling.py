"""Each particle runs at h and, beside it, at h/2 on the same noise. The two then differ by the
step's error and little else, so a few particles are enough to measure it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..dynamics.base import draw
from ..dynamics.particle import REGIME_ROW
from ..dynamics.stages import STEP, AnyStage, Stage
from ..formula.expression import Expr, Floats, apply, fold, rebuild, variable, walk
from .assembler import assemble
from .batch import OPERATIONS_PER_CALL
from .chunk import Chunk, count_chunks
from .lowering import DRAWS
from .simulation import Simulation


def _one_step(simulation: Simulation, h: float) -> list[AnyStage]:
    """With no thinning, so that every particle draws for its switch."""
    dynamics = simulation.dynamics(h)
    dynamics.thinning = None
    dynamics.store(simulation.scheme.step(dynamics, dynamics.particle))
    return dynamics.stages


def _draws(stages: list[AnyStage]) -> list[Expr]:
    """But for those of a stage that repeats, which must be fresh each time."""
    plain = [stage for stage in stages if isinstance(stage, Stage) and not stage.repeat_while]
    return [node for stage in plain for node in walk(stage.updates.values()) if node.op in DRAWS]


def _half(node: Expr, half: int) -> Expr:
    return variable(f"{node.op}{node.data}_{half}")


def _whole(node: Expr) -> Expr:
    """A draw for the whole step, with the right law, that follows those of its halves."""
    first, second = _half(node, 0), _half(node, 1)
    if node.op == "uniform":  # small, so that it switches, if either of them is
        least = apply("min", first, second)
        return least * (2 - least)
    return (first + second) * math.sqrt(0.5) if node.op == "normal" else first


def _driven(stages: list[AnyStage], step: Expr, by: Callable[[Expr], Expr]) -> list[AnyStage]:
    shared = set(_draws(stages))

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node in shared:
            return by(node) * (args[0] if node.op == "uniform" else 1)
        return step if node is STEP else rebuild(node, args)

    def rewritten(stage: AnyStage) -> AnyStage:
        roots = fold(list(stage.updates.values()), visit)
        return replace(stage, updates=dict(zip(stage.updates, roots, strict=True)))

    return list(map(rewritten, stages))


class CoupledRun:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        coarse, fine = _one_step(simulation, simulation.h), _one_step(simulation, simulation.h / 2)
        *position, regime, monitor = simulation.dynamics(simulation.h).particle.rows()
        twins = {name: f"twin_{name}" for name in (*position, regime)}
        swap = {a: variable(b) for pair in twins.items() for a, b in (pair, pair[::-1])}
        needed = {_half(node, i).data: node.op for node in _draws(coarse + fine) for i in (0, 1)}
        draws = {
            name: draw(kind, number, *[1.0] * (kind == "uniform"))
            for number, (name, kind) in enumerate(needed.items())
        }
        stages = [
            Stage(draws),
            *_driven(coarse, STEP, _whole),
            Stage(swap),
            *_driven(fine, 2 * STEP, lambda node: _half(node, 0)),
            *_driven(fine, 2 * STEP + 1, lambda node: _half(node, 1)),
        ]
        rows = [*position, *twins.values(), regime, monitor]
        last = {name: swap.get(name, variable(name)) for name in rows}
        self._program = assemble(last, simulation.precision, stages)
        self.path_cost = self._program.cost * simulation.steps

    def _observed(self, x: Floats, regimes: Floats) -> Floats:
        return self._simulation.observable.at(regimes, x) + 0 * x[0]  # NaN for a lost path

    def differences(self, particles: int, looks: list[int]) -> Floats:
        """For each pair that survives, the observable at h less that at h/2, averaged over the
        rising step counts `looks`.
        """
        simulation = replace(self._simulation, M=particles, seed=self._simulation.seed + 2**63)
        d, stride = simulation.dimension, max(1, OPERATIONS_PER_CALL // self._program.cost)
        found = []
        for index in range(count_chunks(particles)):
            chunk, gaps = Chunk(simulation, index, d + 1), []
            chunk.state[d:REGIME_ROW] = chunk.state[[*range(d), REGIME_ROW]]
            for look in looks:
                while chunk.steps < look:
                    chunk.advance(self._program, min(stride, look - chunk.steps))
                rows = chunk.snapshot().astype(np.float64)
                with np.errstate(all="ignore"):
                    fine = self._observed(rows[d : 2 * d], rows[2 * d])
                    gaps.append(self._observed(rows[:d], rows[REGIME_ROW]) - fine)
            found.append(np.array(gaps))
        differences = np.hstack(found)
        return differences[:, np.isfinite(differences).all(axis=0)].mean(axis=0)
