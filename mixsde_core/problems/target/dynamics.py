"""The step on a split density, for the kernel. It takes two values of the density, and no gradient.

A particle's regime is its mode. It also carries its excess, log π/Σg, so as not to find it twice.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...dynamics.base import Dynamics
from ...dynamics.particle import ACCEPTED, Particle
from ...formula.expression import (
    Expr,
    Floats,
    apply,
    constant,
    exp,
    if_equal,
    if_less,
    linear,
    log_sum,
    lookup,
    total,
    variable,
)
from ...schemes.scheme import Scheme
from .boxed import BoxedDensity
from .population import FRESH_CHANCE, STRIDE_SPREAD
from .search import Split

_EXCESS = "excess"


def _first_over(chance: Expr, sizes: Sequence[Expr]) -> Expr:
    chosen = constant(len(sizes) - 1)
    for number, threshold in reversed(list(enumerate(itertools.accumulate(sizes[:-1])))):
        chosen = if_less(chance, threshold, number, chosen)
    return chosen


def _times(part: Expr, triangles: Floats, vector: Sequence[Expr]) -> list[Expr]:
    rows = range(len(vector))
    return [total(lookup(part, triangles[:, i, j]) * vector[j] for j in range(i + 1)) for i in rows]


@dataclass(eq=False, kw_only=True)
class SplitDynamics(Dynamics):
    density: BoxedDensity
    split: Split

    def euler_move(self, particle: Particle, noise: Sequence[Expr] = ()) -> Particle:
        raise NotImplementedError("a target takes only its own scheme")

    def exits(self, particle: Particle, before: Particle | None) -> tuple[list[Expr], Particle]:
        raise NotImplementedError("a target takes only its own scheme")

    def _logs(self, x: Sequence[Expr]) -> list[Expr]:
        parts, logs = self.split.parts, []
        for level, centre, whitener in zip(
            parts.log_heights.tolist(), parts.centres, parts.whiteners / math.sqrt(2), strict=True
        ):
            z = [linear(row, x, -float(row @ centre)) for row in whitener]
            logs.append(level - total(own * own for own in z))
        return logs

    def _centre(self, part: Expr) -> list[Expr]:
        return [lookup(part, column) for column in self.split.parts.centres.T]

    def _offered(self, state: list[Expr], part: Expr, z: list[Expr]) -> tuple[list[Expr], Expr]:
        """The excess, the part, x and z after the Metropolis test; and 1 if it passed."""
        offsets = _times(part, self.split.parts.roots, z)
        x = [centre + offset for centre, offset in zip(self._centre(part), offsets, strict=True)]
        x[0] = if_equal(state[2], state[2], x[0], math.nan)  # a lane with no particle stays so
        excess = self.density.at(x) - log_sum(self._logs(x))
        taken = if_less(self.uniform(), exp(excess - state[0]), 1, 0)
        pairs = zip([excess, part, *x, *z], state, strict=True)
        return [if_equal(taken, 1, new, old) for new, old in pairs], taken

    def stepped(self, particle: Particle) -> Particle:
        """As `Walkers.step`."""
        parts, x, dimension = self.split.parts, particle.x, self.dimension
        logs = self._logs(x)
        whole = log_sum(logs)
        own = _first_over(self.uniform(), [exp(log - whole) for log in logs])
        z = _times(own, parts.whiteners, [a - b for a, b in zip(x, self._centre(own), strict=True)])
        spread = exp((self.uniform(2) - 1) * math.log(STRIDE_SPREAD))
        stride = apply("min", lookup(own, self.split.strides) * spread, 1)
        kept = apply("sqrt", 1 - stride * stride)
        moved = [kept * a + stride * b for a, b in zip(z, self.noise(), strict=True)]
        state, accepted = self._offered([variable(_EXCESS), own, *x, *z], own, moved)

        other = _first_over(self.uniform(), list(map(constant, parts.weights)))
        chance = if_equal(other, own, 0, self.uniform())
        pairs = zip(self.noise(), state[-dimension:], strict=True)
        state, _ = self._offered(state, other, [if_less(chance, FRESH_CHANCE, *p) for p in pairs])
        self.carried[_EXCESS] = state[0]
        return replace(
            particle,
            x=state[2:-dimension],
            regime=lookup(state[1], self.split.modes),
            monitor={ACCEPTED: particle.monitor[ACCEPTED] + accepted},
        )


SCHEME = Scheme(
    "Metropolis", "a preconditioned move, then a transport", SplitDynamics.stepped, 1, adjusted=True
)
