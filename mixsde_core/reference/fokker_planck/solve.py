"""Widens the mesh until it holds the mass, then halves it until the answer stops changing."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Floats
from ...formula.intervals import Range, enclose
from ...formula.observable import Observable
from ...grids.bins import Bins
from ...regimes.system import System
from .. import WORST_ACCEPTED
from .chain import carry
from .mesh import FIRST_CELLS, Layout, Mesh
from .pde import FIRST_STEPS, elapsed_times, march

Tick = Callable[[], object]

_REACHES = (0.7, 3, 30, 1e4)  # beyond the mass, in its own spans
_EMPTY_RIM = 1e-7
_PDE_OPERATIONS = 6e7  # about half a second


@dataclass(frozen=True, eq=False)
class Level:
    """One mesh's answer. `numbers` are the means of φ − shift, of its square, and of regimes."""

    mesh: Mesh
    times: Floats
    values: Floats  # [time, regime, node]
    numbers: Floats  # [time, number]
    deviation: float = math.inf  # the mean of |φ − shift| at the last time

    def at(self, t: float) -> Floats:
        index = int(np.clip(np.searchsorted(self.times, t), 1, len(self.times) - 1))
        share = np.clip(
            (t - self.times[index - 1]) / (self.times[index] - self.times[index - 1]), 0, 1
        )
        return (1 - share) * self.values[index - 1] + share * self.values[index]


def _extrapolated(coarse: Floats, fine: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return fine + (fine - coarse) / 3


@dataclass(frozen=True, eq=False)
class Refined:
    """The three finest levels. Richardson's extrapolations from each pair give the error."""

    levels: Sequence[Level]
    shift: float
    covered: bool  # whether the mesh reaches as far as the observable's mean needs

    def _numbers(self, level: Level) -> Floats:
        times = self.levels[-1].times
        return np.array([np.interp(times, level.times, column) for column in level.numbers.T]).T

    @cached_property
    def numbers(self) -> Floats:
        return _extrapolated(*map(self._numbers, self.levels[1:]))

    @cached_property
    def errors(self) -> Floats:
        coarse, middle, fine = map(self._numbers, self.levels)
        with np.errstate(invalid="ignore"):
            # The second term, as two extrapolations can agree by luck.
            return (
                np.abs(self.numbers - _extrapolated(coarse, middle)) + np.abs(fine - middle) / 100
            )

    def moments(self, index: int = -1) -> tuple[float, float]:
        """The observable's mean and variance."""
        mean, square = self.numbers[index, :2].tolist()
        return (
            (mean + self.shift, max(square - mean * mean, 0)) if self.covered else (math.nan,) * 2
        )

    def relative_error(self, widest: float = math.inf) -> float:
        """Of the mean, in standard deviations up to `widest`; or of the occupancy, if larger."""
        (mean, variance), errors = self.moments(), self.errors[-1]
        own = errors[0] / (min(math.sqrt(variance), widest) + 1e-6 * abs(mean) + 1e-300)
        return max(float(errors[2:].max()), float(own) if math.isfinite(own) else 0)

    def strict_error(self) -> float:
        """The same, but a rare event's is a share of its probability."""
        return self.relative_error(2 * self.levels[-1].deviation)

    @property
    def is_smeared(self) -> bool:
        """Whether the observable's spread is largely the mesh's doing, as under very weak noise."""
        middle, fine = (
            level.numbers[-1, 1] - level.numbers[-1, 0] ** 2 for level in self.levels[1:]
        )
        return bool(middle > 1.3 * fine)

    @property
    def is_sure(self) -> bool:
        """Of the mean. Where drift dwarfs noise, extrapolating gains little."""
        middle, fine = (level.numbers[-1, 0] for level in self.levels[1:])
        doubt = max(abs(fine - middle) / 6 / (self.errors[-1, 0] + 1e-300), 1)
        return self.strict_error() * doubt < WORST_ACCEPTED

    @cached_property
    def trusted_means(self) -> Floats:
        """At each of the finest level's times; NaN where they are far less sure than the last."""
        means, squares = self.numbers[:, :2].T
        spread = math.sqrt(max((squares - means**2).max(), 0)) + np.ptp(means) / 10
        sure = self.errors[:, 0] <= max(5 * WORST_ACCEPTED * spread, self.errors[-1, 0])
        return np.where(sure, means + self.shift, np.nan)

    def in_bins(self, bins: Bins, t: float) -> tuple[Floats, float]:
        """[regime, bin], and an estimate of their error as a total variation."""
        middle, fine = (level.mesh.in_bins(level.at(t), bins.edges[0]) for level in self.levels[1:])
        error = float(np.abs(fine - middle).sum() / 2 / 3)
        return _extrapolated(middle, fine).clip(0) if error < 0.003 else fine, error


def _weighed(powers: Floats, masses: Floats) -> Floats:
    """[power, regime, node]. The observable may be undefined where there is no mass to speak of."""
    with np.errstate(all="ignore"):
        return np.where(np.isfinite(powers) | (np.abs(masses) > 1e-11), powers * masses, 0)


class Solver:
    def __init__(
        self, system: System, observable: Observable, quantiles: Floats, tick: Tick
    ) -> None:
        if system.dimension > 1:
            problem = f"is {system.dimension}-D, but a general SDE has a grid in 1-D only."
            raise ScenarioError("regime", f"{problem} Sample it.")
        self._system, self._observable, self._tick = system, observable, tick
        self._layout = Layout(system, observable, quantiles)
        typical = observable.at(0, quantiles[len(quantiles) // 2, -1:])
        self.shift = float(np.nan_to_num(typical, posinf=0, neginf=0))

    def _powers(self, mesh: Mesh, t: float | None = None) -> Floats:
        observable = self._observable if t is None else self._observable.when(t)
        return mesh.powers(observable, len(self._system.regimes), self.shift)

    def _level(self, mesh: Mesh, times: Sequence[float], masses: Sequence[Floats]) -> Level:
        powers, numbers = self._powers(mesh), []
        for t, own in zip(times, masses, strict=True):
            powers = self._powers(mesh, t) if self._observable.uses_time else powers
            with np.errstate(all="ignore"):
                sums = np.append(_weighed(powers, own).sum(axis=(1, 2)), own.sum(axis=1))
                numbers.append(sums / own.sum())
        deviation = float(np.abs(_weighed(powers[:1], masses[-1])).sum())
        return Level(mesh, np.array(times), np.array(masses), np.array(numbers), deviation)

    def _marched(
        self, mesh: Mesh, first: Floats, halvings: int, backward: bool
    ) -> tuple[list[float], list[Floats]]:
        marched = march(self._system, mesh, first, halvings, backward, self._tick)
        stride = 2 ** max(halvings - 2, 0)
        kept = itertools.islice(marched, stride - 1, None, stride)
        times, values = zip((self._system.T * backward, first), *kept, strict=True)
        return list(times), list(values)

    def _forward(self, ends: tuple[float, float], halvings: int) -> Level:
        mesh = self._layout.mesh(ends, halvings)
        return self._level(mesh, *self._marched(mesh, mesh.initial(self._system), halvings, False))

    def _backward(self, ends: tuple[float, float], halvings: int) -> Level:
        mesh = self._layout.mesh(ends, halvings)
        final = np.nan_to_num(self._powers(mesh)[0], posinf=0, neginf=0)
        times, values = self._marched(mesh, final, halvings, True)
        means = (np.array(values[::-1]) * mesh.initial(self._system)).sum(axis=(1, 2))
        return Level(mesh, np.array(times[::-1]), np.array(values[::-1]), means[:, None])

    def _varies_over(self, x: Range) -> bool:
        root, regimes = self._observable.expression, range(1, len(self._system.regimes) + 1)
        bounds = (enclose([root], {"x1": x, "m": Range(m, m)})[root] for m in regimes)
        return any(low != high for low, high in bounds)

    @cached_property
    def _extent(self) -> tuple[tuple[float, float], bool]:
        """The mesh's ends, and whether they also hold all that the observable weighs."""
        rungs, holding_mass = [0, 0], None
        while max(rungs) < len(_REACHES):
            (low, cut_low), (high, cut_high) = (
                self._layout.wall(side) or self._layout.end(side, _REACHES[rungs[side]])
                for side in (0, 1)
            )
            level = self._forward((low, high), 1)
            x, final = level.mesh.x, level.values[-1]
            sizes = np.abs(_weighed(self._powers(level.mesh)[:1], final)).sum(axis=(0, 1))
            rims = [
                (x < (3 * low + self._layout.low) / 4) & (not cut_low),
                (x > (3 * high + self._layout.high) / 4) & (not cut_high),
            ]
            leaks = [
                not np.abs(level.values[:, :, rim]).sum(axis=(1, 2)).max() < _EMPTY_RIM
                for rim in rims
            ]
            misses = [sizes[rim].sum() > _EMPTY_RIM * sizes.sum() for rim in rims]
            if not any(leaks) and not any(misses):
                beyond = [Range(-math.inf, low)] * (not cut_low)
                beyond += [Range(high, math.inf)] * (not cut_high)
                seen = sizes.any() or not any(map(self._varies_over, beyond))
                return (low, high), bool(seen and np.isfinite(sizes).all())
            holding_mass = holding_mass or (None if any(leaks) else (low, high))
            rungs = [
                rung + bool(leak or miss)
                for rung, leak, miss in zip(rungs, leaks, misses, strict=True)
            ]
        if holding_mass is None:
            problem = "lets mass leave any grid: paths blow up, or the tails are too heavy."
            raise ScenarioError("drift", f"{problem} Sample it.")
        return holding_mass, False

    def _refine(self, level: Callable[[int], Level], aim: float, most: int) -> tuple[Refined, int]:
        """And how often the mesh was halved. It gives up where halving doesn't help."""
        levels, before = [level(halvings) for halvings in range(3)], math.inf
        while True:
            found = Refined(levels[-3:], self.shift, self._extent[1])
            error, left = found.strict_error(), most + 1 - len(levels)
            # Once the mesh is fine, an error that has been seen to fall slowly goes on so.
            slow = error * min(error / before, 1) ** left > WORST_ACCEPTED or found.is_smeared
            if error <= aim or left <= 0 or (slow and len(levels) > 4):
                return found, len(levels) - 1
            levels, before = [*levels, level(len(levels))], error

    def fokker_planck(self, aim: float, effort: float = 1) -> tuple[Refined, int]:
        """`aim` is a relative error."""
        system, count = self._system, len(self._system.regimes)
        if not any(not part.equals(0) for _, rows in system.coefficients for part in rows[0]):
            raise ScenarioError(
                "diffusion", "is zero, so there is no density for a grid. Sample it."
            )
        each = count * (10 + count**2) * (4 if system.uses_time else 1)
        if FIRST_CELLS * FIRST_STEPS * each > effort * _PDE_OPERATIONS:
            raise ScenarioError("regime", "is given too many times for a grid. Sample it.")
        times = elapsed_times(system, 0, most=5 * FIRST_STEPS * math.sqrt(effort))
        nodes = self._layout.mesh(self._extent[0], 0).x
        first = (len(nodes) - 1) * (len(times) - 1) * each
        most = math.floor(math.log(effort * _PDE_OPERATIONS / first, 4))
        return self._refine(lambda halvings: self._forward(self._extent[0], halvings), aim, most)

    def kolmogorov(self, halvings: int) -> Refined:
        """Of u − shift. Its one number is the mean at T, seen from the starts at each time."""
        levels = [self._backward(self._extent[0], n) for n in range(halvings - 2, halvings + 1)]
        return Refined(levels, self.shift, self._extent[1])

    def chain(self, h: float, stops: Sequence[int], aim: float, moved: bool) -> Refined:
        """The law of Euler's chain after each of the rising step counts. See `carry`."""
        wanted = set(stops)
        # Euler's steps can overshoot where the SDE itself can't go.
        wider = [self._layout.end(side, 3)[0] for side in (0, 1)]
        ends = min(self._extent[0][0], wider[0]), max(self._extent[0][1], wider[1])

        def level(halvings: int) -> Level:
            mesh = self._layout.mesh(ends, halvings)
            laws = carry(self._system, mesh, h, stops[-1], moved, self._tick)
            kept = [masses for step, masses in enumerate(laws) if step in wanted]
            return self._level(mesh, [stop * h for stop in stops], kept)

        return self._refine(level, aim, 4)[0]


@dataclass(frozen=True, eq=False)
class LineSnapshot:
    """A chain's law at one step, given that its path was not lost."""

    refined: Refined
    index: int

    @property
    def left(self) -> float:
        return float(np.clip(1 - self.refined.levels[-1].values[self.index].sum(), 0, 1))

    def _read(self, reading: Callable[[Mesh, Floats], Floats]) -> Floats:
        parts = (reading(level.mesh, level.values[self.index]) for level in self.refined.levels[1:])
        return _extrapolated(*parts).clip(0) / (1 - self.left)

    def in_bins(self, bins: Bins) -> Floats:
        return self._read(lambda mesh, masses: mesh.in_bins(masses, bins.edges[0]))

    def density(self, axes: list[Floats]) -> Floats:
        return self._read(lambda mesh, masses: mesh.density(masses, axes[0]))
