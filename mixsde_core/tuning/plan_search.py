"""Searches the schemes and step sizes for the cheapest way to a tolerance."""

import math
from collections.abc import Iterator

from ..components.geometry import Geometry
from ..convergence.equilibrium import Approach, DoesNotMixError, approach
from ..engine.batch import Progress
from ..errors import ScenarioError
from ..problems.scenario import Scenario, mixture_of
from ..schemes import SCHEMES
from .error_budget import Option, check_affordable, extrapolated, from_law, from_pilot, scaled_bias

_ROUND_STEPS = (1, 1.25, 2, 2.5, 4, 5, 8)
_FIRST_STEP = 2  # over the steepest curvature: half of Euler's stability limit
_RUNGS = 50
_PATIENCE = 2  # rungs with no gain, or with no answer, before a direction is left
_LARGEST_LATTICE = 4000  # nodes; a finer step's bias is extrapolated


def _ladder(scenario: Scenario, scheme: str, direction: int) -> Iterator[Scenario]:
    """The scenario at round, allowed step sizes, going down or up from a safe one."""
    preconditioned = scenario.precondition and SCHEMES[scheme].switches
    first = _FIRST_STEP / max(
        Geometry(mixture_of(scenario).density, preconditioned, False).curvatures.values()
    )
    decade = math.floor(math.log10(first))
    steps = [
        float(f"{m}e{power}") for power in range(decade - 30, decade + 3) for m in _ROUND_STEPS
    ]
    given = 0
    for h in [h for h in steps[::direction] if (h > first * 1.001) == (direction > 0)]:
        try:
            candidate = scenario.replace(scheme=scheme, noise="gaussian", h=h, T=1000 * h)
        except ScenarioError:
            continue
        if (given := given + 1) > _RUNGS:
            return
        yield candidate


def _has_small_lattice(candidate: Scenario) -> bool:
    from ..reference.chain_law.solve import first_lattice

    lattice = first_lattice(mixture_of(candidate).sampler())
    return lattice is not None and lattice.size <= _LARGEST_LATTICE


class Search:
    def __init__(self, tolerance: float, progress: Progress | None) -> None:
        self._tolerance, self._progress = tolerance, progress
        self.best: Option | None = None
        self.unmixed: DoesNotMixError | None = None
        self._fastest: Approach | None = None

    def _follow(self, options: Iterator[Option | None], patience: int = _PATIENCE) -> None:
        """Take options while they improve. None stands for one that misses the tolerance."""
        own_best, idle = math.inf, 0
        for option in options:
            cost = math.inf if option is None else option.cost
            if option is not None and (self.best is None or cost < self.best.cost):
                self.best = option
            idle = 0 if cost < own_best or math.isinf(own_best) else idle + 1
            own_best = min(own_best, cost)
            if idle >= patience:
                return

    def _hopeless(self, candidate: Scenario) -> bool:
        """Whether it would lose even with no bias, and half again as fast a chain as yet seen."""
        if self.best is None or self._fastest is None:
            return False
        ideal = extrapolated(self._fastest, candidate, self._tolerance, bias=0)
        return ideal is not None and ideal.cost / 1.5 > self.best.cost

    def _solved(self, candidate: Scenario, horizon: int | None = None) -> Approach | None:
        sd = self._fastest.settled.sd if self._fastest else None
        try:
            found = approach(
                candidate, self._progress, self._tolerance / sd / 20 if sd else 1e-4, horizon
            )
        except ScenarioError as error:
            self.unmixed = error if isinstance(error, DoesNotMixError) else self.unmixed
            return None
        check_affordable(found.settled.sd or 0, self._tolerance)
        if self._fastest is None or found.rate > self._fastest.rate:
            self._fastest = found
        return found

    def _going_down(self, scenario: Scenario, scheme: str) -> Iterator[Option | None]:
        last: Approach | None = None
        passed_over: Scenario | None = None
        declined = 0
        for candidate in _ladder(scenario, scheme, -1):
            if declined > _PATIENCE or self._hopeless(candidate):
                return
            small = _has_small_lattice(candidate)
            if last is not None and scaled_bias(last, candidate) > 2 * self._tolerance:
                passed_over = candidate if small else passed_over
            elif last is None or small:
                found = self._solved(candidate)
                last, passed_over, declined = found or last, None, declined + (found is None)
                yield from_law(found, self._tolerance) if found else None
            else:
                if passed_over is not None:  # extrapolate from as near as is affordable
                    last, passed_over = self._solved(passed_over) or last, None
                yield extrapolated(last, candidate, self._tolerance)

    def _going_up(self, scenario: Scenario, scheme: str) -> Iterator[Option | None]:
        for candidate in _ladder(scenario, scheme, +1):
            found = self.best and self._solved(candidate, horizon=6 * self.best.steps)
            if not found:
                return
            yield from_law(found, self._tolerance)

    def by_law(self, scenario: Scenario, scheme: str) -> None:
        self._follow(self._going_down(scenario, scheme))
        if SCHEMES[scheme].adjusted:  # it is stable, and unbiased, at any step
            self._follow(self._going_up(scenario, scheme), patience=1)

    def by_pilot(self, scenario: Scenario) -> None:
        """Only mala can be planned without the law, since its bias is known: none."""
        ladder = _ladder(scenario, "mala", -1)
        try:
            self._follow(from_pilot(rung, self._tolerance, self._progress) for rung in ladder)
        except DoesNotMixError as error:
            self.unmixed = error
