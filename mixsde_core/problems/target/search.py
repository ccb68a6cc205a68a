"""From a target to its split: temper twice, climb from hints, refit, freeze, and measure."""

import math
import time
import timeit
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...errors import ScenarioError
from ...formula.expression import Floats
from .boxed import BoxedDensity
from .budget import FEWEST_STEPS, Budget
from .evidence import Evidence, bridged
from .fit import fitted
from .modes import modes_of
from .parts import Numbers, Parts, log_mean, normalised
from .peaks import CLIMB_COST, Peak, peaks_from, with_peaks
from .population import FIRST_STRIDE, Population, Walkers
from .target import Target
from .tempering import Tempered, first_draws, tempered

_GROUPS = 2
_REFITS = 3
_FORGOTTEN = 0.15  # a correlation; the run takes twice the steps that reach it
_IN_A_TAIL = math.log(20)  # of π/Σg, over its usual value
_GOOD_FIT = 0.4  # the spread of log π/Σg
_MOST_LAG = 200
_AIMED_ERROR = {False: 0.012, True: 0.02}  # two standard errors, by whether it calls Python
_CLIMBS = 48  # from points of the box, for a formula
_QUICK, _LONG_WAIT, _TOO_LONG = 2e-4, 60, 1800  # seconds
_TIMINGS = 3


class Glimpse(NamedTuple):
    """Of a search under way."""

    share_done: float
    power: float  # of the density, which the particles sample
    x: Floats
    parts: Parts


Onlooker = Callable[[Glimpse], object]  # may raise, to stop it


@dataclass(frozen=True, eq=False)
class Split:
    parts: Parts
    strides: Floats
    modes: Numbers  # of each part
    pool: Population  # samples of the density, from which the run's particles start
    steps: int  # that the run needs, to forget them
    evidence: Evidence
    evaluations: int
    # For the warnings.
    mode_memory: float  # the highest correlation of a particle's mode with its first, at the end
    stranded: float  # the share of the mass where π is over 100 times its due of Σg
    missed: float  # the largest share of the mass that one group did not find

    @property
    def mode_count(self) -> int:
        return int(self.modes.max()) + 1

    def mode_shares(self, x: Floats) -> Floats:
        """[mode, point]"""
        return np.eye(self.mode_count)[:, self.modes] @ normalised(self.parts.logs(x))[0]


def _correlations(then: Floats, now: Floats) -> Floats:
    then, now = (own - own.mean(axis=1, keepdims=True) for own in (then, now))
    sizes = np.sqrt((then**2).sum(axis=1) * (now**2).sum(axis=1))
    return (then * now).sum(axis=1) / (sizes + 1e-300)


class _Search:
    def __init__(self, target: Target, seed: int, onlooker: Onlooker) -> None:
        self._target, self._onlooker = target, onlooker
        self._density = density = BoxedDensity(target)
        self._budget = Budget.of(target, density.calls_python)
        self._generator = np.random.default_rng([seed, 0])
        self._count = self._budget.group_size
        self._limit = self._budget.search if self._budget.is_capped else math.inf
        self._done, self._has_tails = 0.0, False

    def _show(self, share: float, power: float, population: Population, parts: Parts) -> None:
        self._done = max(self._done, share)
        self._onlooker(Glimpse(self._done, power, population.x, parts))

    def _steps_within(self, share: float, least: int) -> int:
        """That all the particles can take, until that share of the search's budget is spent."""
        spent, each = self._density.evaluations, 2 * _GROUPS * self._count
        aimed = max((share * self._budget.search - spent) / each, least)
        return int(max(min(aimed, (self._limit * (1 + share) / 2 - spent) / each), 0))

    def _check_time(self) -> None:
        """A slow function is announced, or refused until it is capped."""
        density, each = self._density, math.inf
        batches = [density.scattered(count, self._generator) for count in (2, 12)]
        counted, began = density.evaluations + 14 * _TIMINGS, time.perf_counter()
        # A busy machine can spoil one timing. All are counted, so that it can't change the result.
        for _ in range(_TIMINGS):
            few, many = (timeit.timeit(partial(density, x), number=1) for x in batches)
            each = min(each, (many - few) / 10)  # which leaves out what any call costs
            if each < _QUICK or time.perf_counter() - began > 1:
                break
        density.evaluations = counted
        if not density.calls_python or each < _QUICK or each * self._budget.total < _LONG_WAIT:
            return
        cost = f"takes {each * 1e3:.2g} ms a call, so the work would take about "
        cost += f"{each * self._budget.total / 60:.0f} minutes."
        if each * self._budget.total > _TOO_LONG and not self._budget.is_capped:
            remedy = f"To go ahead, give max_evaluations: {self._budget.total:,}, or fewer."
            raise ScenarioError("log_density", f"{cost} {remedy}")
        warnings.warn(f"log_density {cost} max_evaluations sets that.", stacklevel=2)

    def _groups(self) -> list[Tempered]:
        density, budget, groups = self._density, self._budget.search, []
        for index in range(_GROUPS):
            generator = self._generator.spawn(1)[0]
            first = first_draws(density, self._count, budget // 10, generator)
            if len(first[0]) < density.dimension + 2:
                continue
            allowed = int(0.58 * budget * (index + 1) / _GROUPS), 0.85 * self._limit

            def watch(power: float, *state: Any, index: int = index) -> None:
                self._show(0.6 * (index + power**0.2) / _GROUPS, power, *state)

            groups.append(tempered(density, first, self._count, allowed, generator, watch))
        return groups

    def _peaks(self, groups: list[Tempered]) -> tuple[list[Peak], list[Peak]]:
        """From the hints; and, if that is cheap, from points all over the box."""
        density, hints = self._density, np.array(self._target.hints or []).T
        least = min((float(group.population.logs.min()) for group in groups), default=-math.inf)
        cost = CLIMB_COST + 4 * density.dimension * (density.dimension + 55)
        spare = self._limit - density.evaluations
        if hints.size and hints.shape[1] * cost > spare:
            raise ScenarioError("max_evaluations", "is too low to climb from the hints. Raise it.")
        hinted = peaks_from(density, hints, -math.inf) if hints.size else []
        density.evaluations += 0 if density.calls_python else hints.size // density.dimension * cost
        if density.calls_python or _CLIMBS * cost > self._budget.search / 10 or not groups:
            return hinted, []
        starts = density.scattered(_CLIMBS, self._generator)
        density.evaluations += _CLIMBS * cost
        return hinted, peaks_from(density, starts[:, density(starts) > -math.inf], least)

    def _pooled(self, groups: list[Tempered], peaks: list[Peak]) -> Tempered:
        if groups:
            population = sum((group.population for group in groups[1:]), groups[0].population)
            everyone = population.resampled(
                np.ones(len(population)), _GROUPS * self._count, self._generator
            )
            level = log_mean(np.array([group.log_evidence for group in groups]))
            parts = Parts.joined([group.parts for group in groups])
            return Tempered(everyone, fitted(parts, everyone.x, np.full(len(everyone), 0.7)), level)
        if not peaks:
            raise ScenarioError(
                self._density.field,
                f"gives a density of zero at nearly all of the {self._density.evaluations:,} "
                "points that were tried. Narrow the box, or give hints where it is not zero.",
            )
        first = Population(peaks[0].part.centres.T, np.array([peaks[0].log_density]))
        return Tempered(
            first[np.zeros(_GROUPS * self._count, int)], peaks[0].part, peaks[0].log_mass
        )

    def _walkers(self, parts: Parts, population: Population, stride: float) -> Walkers:
        excess = population.logs - parts.log_sum(population.x)
        self._has_tails |= bool((excess > np.median(excess) + _IN_A_TAIL).mean() > 1e-3)
        used = parts.with_tails() if self._has_tails else parts
        return Walkers(self._density, used, population, self._generator, 1, stride)

    def _refined(self, found: Tempered, peaks: list[Peak]) -> tuple[Walkers, Numbers]:
        """And each part's mode. Parts are fitted to several steps' particles, and so fit better."""
        population, parts, level = found
        stride = FIRST_STRIDE
        for refit in range(_REFITS + 1):
            parts, level = with_peaks(parts, level, peaks)
            walkers, seen = self._walkers(parts, population, stride), list[Floats]()
            most = min(self._steps_within(0.58 + 0.06 * (refit + 1), 3), 30)
            while len(seen) < most and (len(seen) < 3 or walkers.jumped.mean() < 0.95):
                walkers.step()
                seen.append(walkers.population.x)
                self._show(0.6 + 0.075 * (refit + len(seen) / most), 1, walkers.population, parts)
            if refit and np.std(walkers.excess) < _GOOD_FIT:
                break
            if seen and refit < _REFITS:
                looks = seen[:: -max(len(seen) // 4, 1)][: refit + 1]
                x, worth = np.hstack(looks), (1 + walkers.jumped.mean() * (len(looks) - 1) / 2)
                population, stride = walkers.population, float(np.median(walkers.strides))
                parts = fitted(parts, x, np.full(x.shape[1], worth / len(looks)))
        return walkers, np.resize(modes_of(parts, walkers.population), len(walkers.parts))

    def _followed(self, walkers: Walkers, modes: Numbers) -> tuple[Floats, int, float]:
        """With everything frozen: the excess along the chains, the steps in which they forget
        their start, and what is then left of their modes.
        """
        parts, membership = walkers.parts, np.eye(modes.max() + 1)[:, modes]
        membership = membership[membership @ parts.weights * len(walkers.population) > 20]
        first = walkers.population

        def features(population: Population) -> Floats:
            z = (population.x - first.x.mean(axis=1, keepdims=True)) / self._density.widths[:, None]
            shares = membership @ normalised(parts.logs(population.x))[0]
            return np.vstack([shares * (modes.max() > 0), z, np.abs(z), population.logs])

        then, chains, lag = features(first), [walkers.excess], 0
        memory, enough = np.ones(len(then)), max(_FORGOTTEN, 4 / math.sqrt(len(first)))
        most = min(self._steps_within(0.92, 4 if self._budget.is_capped else 40), _MOST_LAG)
        while len(chains) <= most and (not lag or len(chains) <= max(1.5 * lag, lag + 2)):
            walkers.step(tuning=False)
            chains.append(walkers.excess)
            self._show(0.9 + 0.05 * len(chains) / (most + 1), 1, walkers.population, parts)
            if (
                not lag
                and (memory := _correlations(then, features(walkers.population))).max() < enough
            ):
                lag = len(chains) - 1
        left = 0.0 if lag else float(memory[: len(membership)].max(initial=0))
        return np.array(chains[(lag or len(chains)) // 2 :]), lag or len(chains), left

    def _evidence(self, parts: Parts, chains: Floats, lag: int) -> Evidence:
        density, drawn = self._density, np.empty(0)
        # They are trusted less than they might be, as chains are slow to fill the farthest tails.
        independent = chains.shape[1] * max(len(chains) / lag, 1) / 5
        allowed = min(
            max(self._budget.search - density.evaluations, 50_000),
            self._limit - density.evaluations,
        )
        while True:
            count = int(min(max(len(drawn), 20_000), 100_000, allowed - len(drawn)))
            x = parts.drawn(max(count, 2), self._generator)
            drawn = np.append(drawn, density(x) - parts.log_sum(x))
            found = bridged(drawn, chains, independent)
            if found.error < _AIMED_ERROR[density.calls_python] or len(drawn) >= min(allowed, 1e6):
                return found

    def split(self) -> Split:
        self._check_time()
        groups = self._groups()
        hinted, climbed = self._peaks(groups)
        walkers, modes = self._refined(self._pooled(groups, hinted), hinted + climbed)
        parts = walkers.parts
        chains, lag, mode_memory = self._followed(walkers, modes)
        evidence, pool = self._evidence(parts, chains, lag), walkers.population
        self._show(1, 1, pool, parts)
        return Split(
            parts=parts,
            strides=walkers.strides,
            modes=modes,
            pool=pool,
            steps=max(2 * lag, FEWEST_STEPS),
            evidence=evidence,
            evaluations=self._density.evaluations,
            mode_memory=mode_memory,
            stranded=float((chains - evidence.value > math.log(100)).mean()),
            missed=_missed(groups, hinted + climbed, pool, evidence.value),
        )


def _missed(groups: list[Tempered], peaks: list[Peak], pool: Population, level: float) -> float:
    """What a climb finds is not left to luck, so each group is credited with it."""
    own = (with_peaks(group.parts, group.log_evidence, peaks)[0] for group in groups)
    unseen = (pool.logs - level - parts.log_sum(pool.x) > 8 + len(pool.x) / 2 for parts in own)
    return max((float(flags.mean()) for flags in unseen), default=0.0)


def split_of(target: Target, seed: int, onlooker: Onlooker) -> Split:
    with np.errstate(over="ignore"):
        return _Search(target, seed, onlooker).split()
