"""Finds the rule, scale and β that bring a scenario's cloud near the target soonest."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import fields
from ..diagnostics import warnings_before
from ..diagnostics.warning import RunWarning, as_dicts
from ..engine.batch import Progress
from ..errors import ScenarioError
from ..estimators.tabular import Record, Tabular
from ..problems.scenario import Scenario, mixture_of, problem_of
from ..rates import RULES
from ..rates.rates import Rates
from .mixing_time import HORIZON, MixingTime, MixingTimesByLaw, simulated_mixing_time
from .spectral_gap import has_generator, langevin_gap, rough_gap

_SHARES = (1, 0.5, 0.2, 0.07, 0.02, 0.005)  # of the highest scale tried
_UNCAPPED_PROBABILITY = 20  # the h·q past which exact switching has all but settled each step
_TRIAL_OPERATIONS, _CONFIRMING_OPERATIONS = 2e10, 4e11
_MOST_BETAS_SEARCHED = 5


@dataclass(frozen=True, eq=False)
class Setting:
    """One choice of rates that `tune` tried.

    A value that can't be known is None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    scenario : Scenario
        With those rates.
    gap : float
        Their spectral gap.
    bias : float
        The total variation distance that is left once the run has settled.
    time : float
        The simulated time to get within the tolerance. None if it never does.

    Examples
    --------
    >>> round(tune(load("example1"), rules=["gibbs"]).before.time)
    21
    """

    scenario: Scenario = field(repr=False)
    gap: float | None
    bias: float | None  # the distance from the target that is left at equilibrium
    time: float | None

    def to_dict(self) -> dict[str, Any]:
        scenario = self.scenario
        rates = {
            "rule": scenario.rule,
            "scale": scenario.scale,
            "beta": scenario.beta and list(scenario.beta),
        }
        return rates | {"gap": self.gap, "bias": self.bias, "time": self.time}


@dataclass(frozen=True, eq=False, kw_only=True)
class Tuning(Tabular):
    """A search among rates, as `tune` gives it.

    A value that can't be known is None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    before, after : Setting
        Yours, and the best. They are the same if nothing does better.
    tried : tuple of Setting
        Every one.
    simulated_before, simulated_after : float
        Their times, as fresh runs measure them.
    langevin_gap : float
        The spectral gap of plain Langevin.
    tolerance : float
        As asked.
    warnings : tuple of RunWarning
        Reasons not to trust these numbers. Read them.

    Examples
    --------
    >>> tuned = tune(load("example1"), rules=["gibbs"])
    >>> tuned.after.time < tuned.before.time
    True
    """

    tolerance: float
    before: Setting
    after: Setting
    tried: tuple[Setting, ...]
    langevin_gap: float | None
    simulated_before: float | None = None  # the same times, from fresh runs of many particles
    simulated_after: float | None = None
    warnings: tuple[RunWarning, ...] = ()
    _columns = ("role", "rule", "scale", "gap", "bias", "time")

    @property
    def _subject(self) -> Scenario:
        return self.before.scenario

    def _records(self) -> list[Record]:
        roles = [
            ("before", self.before),
            ("after", self.after),
            *(("tried", s) for s in self.tried),
        ]
        return [{"role": role} | setting.to_dict() for role, setting in roles]

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde tune --json` prints."""
        return vars(self) | {
            "before": self.before.to_dict(),
            "after": self.after.to_dict(),
            "tried": [setting.to_dict() for setting in self.tried],
            "warnings": as_dicts(self.warnings),
        }


def _at_share(
    scenario: Scenario, rule: str, beta: Sequence[float] | None, share: float
) -> Scenario:
    """With the scale at that share of the highest that the scheme can take."""
    problem = mixture_of(scenario)
    peak = Rates(problem.density, RULES[rule], beta).peak * problem.h
    highest = 1 if problem.scheme.caps_rates else _UNCAPPED_PROBABILITY
    scale = fields.rounded_down(min(max(share * highest / peak, 1e-280), 1e280))
    return scenario.replace(rule=rule, beta=beta, formula=None, scale=scale)


def _best_beta(scenario: Scenario, progress: Progress) -> tuple[float, ...]:
    """With the widest gap at the highest scale. For two regimes β is only another scale."""
    mixture = mixture_of(scenario).density
    log_peaks = np.zeros(len(mixture))
    log_peaks[list(mixture.active)] = mixture.log_peaks
    log_peaks = (log_peaks - mixture.log_peaks.mean()).clip(-6, 6)

    def rounded(logs: np.ndarray) -> tuple[float, ...]:
        return tuple(float(f"{value:.2g}") for value in np.exp(logs))

    def gap(logs: np.ndarray) -> float:
        progress(0.0)
        return rough_gap(_at_share(scenario, "scaled", rounded(logs), 1))

    if len(mixture.active) <= 2:
        return (1.0,) * len(mixture)
    if scenario.dimension > 2:
        return rounded(log_peaks / 2)
    best = max((power * log_peaks for power in (0, 0.5, 1)), key=gap)
    for stride in (0.7, 0.35, 0.15) if len(mixture.active) <= _MOST_BETAS_SEARCHED else ():
        for m in mixture.active:
            best = max(
                (best + sign * stride * np.eye(len(best))[m] for sign in (0, 1, -1)), key=gap
            )
    return rounded(best)


class _Judge:
    def __init__(self, scenario: Scenario, tolerance: float, progress: Progress) -> None:
        self._tolerance, self._progress = tolerance, progress
        self._laws = MixingTimesByLaw(progress)
        floor = problem_of(scenario).target().tvd_floor(10_000) or 0
        self.particles = int(min(max(10_000 * (floor / tolerance * 1.5) ** 2, 20_000), 400_000))

    def __call__(self, scenario: Scenario) -> Setting:
        gap = rough_gap(scenario) if has_generator(scenario) else None
        found: MixingTime | None = None
        if gap is not None:
            try:
                found = self._laws.of(mixture_of(scenario), self._tolerance, gap)
            except ScenarioError:
                found = None
        sized = scenario.replace(M=self.particles)
        found = found or simulated_mixing_time(
            sized, self._tolerance, _TRIAL_OPERATIONS, self._progress
        )
        return Setting(scenario, gap, found.bias, found.time)


def _candidates(scenario: Scenario, rules: Sequence[str], progress: Progress) -> Iterator[Scenario]:
    for rule in rules:
        beta = _best_beta(scenario, progress) if rule == "scaled" else None
        for share in _SHARES if scenario.dimension <= 2 else _SHARES[::2]:
            try:
                yield _at_share(scenario, rule, beta, share)
            except ScenarioError:
                continue


def _best(before: Setting, tried: Sequence[Setting]) -> Setting:
    """Of settings within 1% of the soonest, the first: the present one, or the simplest rule."""
    reaching = [setting for setting in (before, *tried) if setting.time is not None]
    soonest = min((setting.time or 0 for setting in reaching), default=math.inf)
    return next((s for s in reaching if (s.time or 0) <= 1.01 * soonest), before)


def _never_within(tolerance: float, settings: Sequence[Setting]) -> RunWarning:
    """A smaller h cures a bias, but makes slow mixing worse."""
    opening = f"No rates come within {tolerance:g} of the target"
    if biases := [setting.bias for setting in settings if setting.bias is not None]:
        message = f"{opening}: the nearest settle at {min(biases):.2g}. Raise that, or lower h."
        return RunWarning("not_mixed", message)
    by_law = settings[0].scenario.dimension <= 2
    limit = f"in the steps that were tried, {HORIZON:,} at most" if by_law else "in a short trial"
    message = f"{opening} {limit}. They may later. Raise h, or that tolerance"
    untried = all(setting.scenario.rule != "transport" for setting in settings)
    return RunWarning("not_mixed", message + ", or try the rule transport" * untried + ".")


def tune(
    scenario: Scenario,
    tolerance: float = 0.05,
    *,
    rules: Sequence[str] | None = None,
    progress: Progress | None = None,
    on_setting: Callable[[Tuning], object] | None = None,
) -> Tuning:
    """Find the rule and scale that bring a mixture's run to its target soonest.

    The scheme and h are kept.

    Parameters
    ----------
    scenario : Scenario
        The question.
    tolerance : float, default 0.05
        The total variation distance to get within.
    rules : list of str, optional
        Those to try. By default all.
    progress : callable, optional
        Called often, with 0, as the length of the work is not known. Raise from it to stop.
    on_setting : callable, optional
        Called with the findings so far.

    Returns
    -------
    Tuning
        With the best setting under `after`.

    Examples
    --------
    >>> tuned = tune(load("example1"), rules=["gibbs"])
    >>> tuned.after.scenario.rule
    'gibbs'
    """
    tolerance, tick = fields.number(tolerance, "tolerance"), progress or (lambda share: None)
    if not 1e-3 <= tolerance < 1:
        raise ScenarioError("tolerance", f"is {tolerance:g}. Give a TVD from 0.001 to under 1.")
    names = [
        fields.choice(name, "rule", RULES)
        for name in ([rules] if isinstance(rules, str) else rules or RULES)
    ]
    problem = mixture_of(scenario)
    if len(problem.density.active) < 2 or not problem.scheme.switches:
        raise ScenarioError(
            "rule", "has nothing to tune. Use two or more components, and a scheme that switches."
        )
    if problem.target().probabilities is None:
        raise ScenarioError(
            "component", "has no exact masses to tune towards. Simplify its potential."
        )
    judge, tried = _Judge(scenario, tolerance, tick), []
    before = judge(scenario)
    known: dict[str, Any] = {"tolerance": tolerance, "before": before}
    known["langevin_gap"] = langevin_gap(scenario, tick)[0] if scenario.dimension <= 2 else None
    for candidate in _candidates(scenario, names, tick):
        tried.append(judge(candidate))
        if on_setting is not None:
            on_setting(Tuning(**known, after=_best(before, tried), tried=tuple(tried)))
    after = _best(before, tried)
    simulated = {
        s: simulated_mixing_time(
            s.scenario.replace(M=5 * judge.particles, seed=scenario.seed ^ 2**61),
            tolerance,
            _CONFIRMING_OPERATIONS,
            tick,
        ).time
        for s in {before, after}
        if s.time is not None
    }
    warnings = [w for w in warnings_before(problem_of(after.scenario)) if w.code != "step_adjusted"]
    if after.time is None:
        warnings.append(_never_within(tolerance, [before, *tried]))
    return Tuning(
        **known,
        after=after,
        tried=tuple(tried),
        simulated_before=simulated.get(before),
        simulated_after=simulated.get(after),
        warnings=tuple(warnings),
    )
