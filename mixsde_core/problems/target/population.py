"""The search's particles, and their step in NumPy. `dynamics.py` has it for the kernel."""

from dataclasses import dataclass, replace

import numpy as np

from ...formula.expression import Floats
from .boxed import BoxedDensity
from .parts import Numbers, Parts, normalised

STRIDE_SPREAD = 3.0  # each move's length is drawn from within this factor of its part's
FIRST_STRIDE = 0.7
FRESH_CHANCE = 0.5  # that a jump draws new coordinates, in place of carrying them over
_AIMED_ACCEPTANCE = 0.4


@dataclass(frozen=True, eq=False)
class Population:
    x: Floats  # [axis, particle]
    logs: Floats  # of the density

    def __len__(self) -> int:
        return len(self.logs)

    def __getitem__(self, chosen: np.ndarray) -> "Population":
        return Population(self.x[:, chosen], self.logs[chosen])

    def __add__(self, other: "Population") -> "Population":
        return Population(np.hstack([self.x, other.x]), np.append(self.logs, other.logs))

    def resampled(
        self, weights: Floats, count: int, generator: np.random.Generator
    ) -> "Population":
        marks = (np.arange(count) + generator.random()) / count * weights.sum()
        chosen = np.searchsorted(np.cumsum(weights), marks).clip(0, len(self) - 1)
        return self[generator.permutation(chosen)]


class Walkers:
    """They sample the density to the power `power`, split by fixed parts."""

    def __init__(
        self,
        density: BoxedDensity,
        parts: Parts,
        population: Population,
        generator: np.random.Generator,
        power: float,
        stride: float,
    ) -> None:
        self._density, self._generator, self._power = density, generator, power
        self.parts, self.population = parts, population
        self.strides = np.full(len(parts), stride)
        self.excess = power * population.logs - parts.log_sum(population.x)  # log π/Σg
        self.jumped = np.zeros(len(population), bool)

    def _offer(self, parts: Numbers, z: Floats) -> np.ndarray:
        """Both kinds of proposal keep Σg invariant, so only π/Σg decides."""
        x, old = self.parts.placed(parts, z), self.population
        logs = self._density(x)
        excess = self._power * logs - self.parts.log_sum(x)
        taken = excess - self.excess > -self._generator.standard_exponential(len(old))
        self.excess = np.where(taken, excess, self.excess)
        self.population = replace(
            old, x=np.where(taken, x, old.x), logs=np.where(taken, logs, old.logs)
        )
        return taken

    def step(self, tuning: bool = True) -> None:
        """Choose a part, move in it by Crank–Nicolson's proposal, then jump to another."""
        generator, count = self._generator, len(self.population)
        every = self.parts.own_coordinates(self.population.x)
        below = np.cumsum(normalised(self.parts.logs_from(every))[0][:-1], axis=0)
        own = (below < generator.random(count)).sum(axis=0)
        z = every[own, :, np.arange(count)].T
        stride = np.minimum(self.strides[own] * STRIDE_SPREAD ** generator.uniform(-1, 1, count), 1)
        moved = np.sqrt(1 - stride**2) * z + stride * generator.standard_normal(z.shape)
        z = np.where(taken := self._offer(own, moved), moved, z)
        if tuning:
            tried, hits = (np.bincount(own, w, len(self.parts)) for w in (None, taken))
            misses = (hits - _AIMED_ACCEPTANCE * tried) / (tried + 10)
            self.strides = np.minimum(self.strides * np.exp(2.5 * misses), STRIDE_SPREAD)
        other = self.parts.chosen(count, generator)
        fresh = (other == own) | (generator.random(count) < FRESH_CHANCE)
        self.jumped |= self._offer(other, np.where(fresh, generator.standard_normal(z.shape), z))
