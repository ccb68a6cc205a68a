"""Chooses the settings that a scenario leaves to `auto`.

Work is counted in operations and never timed, so one scenario gives one choice on any machine.
"""

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import fields
from ..components.density import MixtureDensity
from ..components.geometry import Geometry
from ..diagnostics.convergence import correlations, reason_not_mixed
from ..diagnostics.not_mixed import reaches_target
from ..engine.ensemble import Ensemble
from ..engine.summary import Summary
from ..errors import ScenarioError
from ..fields import rounded_down
from ..grids.time_steps import dividing_step, round_step
from ..problems.mixture.problem import Mixture
from ..problems.problem import Problem
from ..problems.scenario import CHOOSERS, Values
from ..problems.sde.pilot_run import busiest
from ..problems.sde.problem import SwitchingSDE
from ..problems.sde.stability import stability_limit
from ..problems.settings import Settings, check_run
from ..problems.target.boxed import BoxedDensity
from ..problems.target.budget import FEWEST_STEPS, Budget
from ..problems.target.problem import USUAL_T, SplitTarget
from ..problems.target.target import Target
from ..rates import OWN_KEYS
from ..schemes import SCHEMES

_PILOT_PARTICLES = 1024
_PILOT_OPERATIONS = 1.5e9  # for one candidate: under half a second
_FIRST_STEPS, _MOST_STEPS = 16, 2**14
_LEAST_ACCEPTANCE = 0.8  # near the best of 0.57, a steep tail is seldom entered or left
_SWITCH_CHANCE = 0.5  # in one step, at most
_RELAXATIONS = 5  # after the pilot has lost sight of the start, as a larger M would not
_UNSETTLED_STEPS = 2000  # where waiting seems not to help; the run then says so
_STEP_SHARE = {1: 0.02, 2: 0.2}  # of the narrowest variance, by the order of a biased scheme
_SDE_STEPS = 1000
_BESIDE_THE_POINT: Values = {"M": _PILOT_PARTICLES, "seed": 0, "title": "", "labels": None}
_BESIDE_THE_POINT |= {"parameters": None}


def _rounded_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(
        float(f"{m * decade:.2g}") for m in (1, 2, 3, 4, 5, 8, 10, 20) if m * decade >= value
    )


def _first_choices(settings: Settings, unset: frozenset[str]) -> Iterator[Values]:
    """The rule, the scheme and whether to precondition, the likeliest first."""
    rules = [rule for rule, key in OWN_KEYS.items() if getattr(settings, key) is not None]
    rules = (rules or ["transport", "gibbs"]) if "rule" in unset else [settings.rule]
    scheme = "mala" if settings.noise == "gaussian" else "tamed"
    options = [True, False] if SCHEMES[settings.scheme].switches else [False]
    options = options if "precondition" in unset else [settings.precondition]
    density = MixtureDensity(settings.components)

    def misfit(precondition: bool) -> float:
        """Between the components' own pace, and a step or a time that was given."""
        curvature = max(Geometry(density, precondition, False).curvatures.values())
        if "h" not in unset:
            return abs(math.log(4 * settings.h * curvature))
        return 0 if "T" in unset else max(-math.log(settings.T * curvature / 20), 0)

    for rule in rules[: len(density.active)]:
        for precondition in sorted(options, key=misfit)[: 1 if "T" in unset else 2]:
            choice = {"rule": rule, "scheme": scheme, "precondition": precondition}
            yield {key: value for key, value in choice.items() if key in unset}


class _Candidate:
    """One first choice, completed by pilot runs."""

    def __init__(self, settings: Settings, unset: frozenset[str]) -> None:
        self._settings, self._unset = settings, unset
        self._operations = _PILOT_OPERATIONS
        calm = Mixture(replace(settings, scale=1e-100, h=1, T=1))
        self._peak = calm.rates.peak
        if not math.isfinite(self._peak):  # at a pole
            self._peak = calm.rates.trial.peak
        self.h = self._first_step(calm) if "h" in unset else settings.h
        # The shape of each component must settle too, which the spread between them can hide.
        widest = max(np.linalg.norm(root, 2) for root in calm.geometry.roots.values())
        self._least_time = 20 * (1 if calm.geometry.preconditioned else float(widest) ** 2)
        self.T, self.settles = settings.T, False

    def _first_step(self, problem: Mixture) -> float:
        geometry, scheme = problem.geometry, problem.scheme
        curvature = max(geometry.curvatures.values())
        if not scheme.adjusted:
            h = _STEP_SHARE[min(scheme.order, 2)] / curvature
        else:
            narrowest = min(np.linalg.norm(root, -2) for root in geometry.roots.values())
            h = 0.5 if geometry.preconditioned else 0.5 * float(narrowest) ** 2
        if scheme.caps_rates and "scale" not in self._unset and self._peak:
            h = min(h, _SWITCH_CHANCE / self._settings.scale / self._peak)
        return round_step(h if "T" in self._unset else min(h, self._settings.T / 20))

    @property
    def scale(self) -> float:
        if "scale" not in self._unset:
            return self._settings.scale
        if not self._peak:
            return 1.0
        return rounded_down(min(max(_SWITCH_CHANCE / self.h / self._peak, 1e-280), 1e280))

    def _pilot(self, steps: int) -> tuple[Mixture, Summary] | None:
        """None if it can't be afforded."""
        settings = replace(self._settings, h=self.h, scale=self.scale, T=steps * self.h)
        problem = Mixture(settings)
        ensemble = Ensemble(problem.simulation())
        self._operations -= steps * ensemble.step_cost
        if self._operations < 0:
            return None
        ensemble.advance(steps)
        return problem, ensemble.summary(problem.target().bins)

    def _step_is_too_long(self, summary: Summary) -> float:
        """By what factor, or zero."""
        if summary.acceptance is None:
            return 4 * bool(summary.rejected and self._settings.reject_radius is None)
        refused = (1 - summary.acceptance) / (1 - _LEAST_ACCEPTANCE)
        return 0 if refused < 1 else 10 if summary.acceptance < 0.1 else max(refused**0.7, 1.5)

    def complete(self) -> None:
        """Each pilot is longer, or has a shorter step, than the last."""
        steps = _FIRST_STEPS
        while steps < _MOST_STEPS and (found := self._pilot(steps)):
            problem, summary = found
            if "h" in self._unset and (factor := self._step_is_too_long(summary)):
                self.h = round_step(self.h / factor)
                continue
            memory = float(correlations(summary.memory[0]).max()) if summary.memory else 1
            if memory < 0.4 and not reason_not_mixed(problem, summary, reaches_target(problem)):
                relaxation = steps / 2 / -math.log(max(memory, 0.05))
                needed = max((steps + _RELAXATIONS * relaxation) * self.h, self._least_time)
                self.settles = "T" in self._unset or needed < 2 * self.T
                break
            steps *= 2 if memory < 0.6 else 4
        else:
            needed = max(_UNSETTLED_STEPS * self.h, self._least_time)
        if "T" in self._unset:
            self.T = float(f"{_rounded_up(needed / self.h) * self.h:.12g}")
        elif "h" in self._unset:
            self.h = dividing_step(self.T, self.h)


@functools.lru_cache(maxsize=64)
def _for_mixture(settings: Settings, unset: frozenset[str]) -> Values:
    tried: list[Values] = []
    for choice in _first_choices(settings, unset):
        with contextlib.suppress(*[ScenarioError] * bool(tried)):
            candidate = _Candidate(replace(settings, **choice), unset)
            candidate.complete()
            tried.append(choice | {key: getattr(candidate, key) for key in unset - choice.keys()})
            if candidate.settles:
                return tried[-1]
    return tried[0]  # and the run will say that it has not mixed


def _choose_for_mixture(kind: type[Problem], values: Values, unset: set[str]) -> Values:
    calm: Values = {"scale": 1e-100, "scheme": "mala", "noise": "gaussian", "precondition": False}
    if "rule" in unset:
        calm["rule"] = next(
            (rule for rule, key in OWN_KEYS.items() if values[key] is not None), "gibbs"
        )
    # This checks what was given, and puts it in the plain form that a cache needs.
    checked = kind(Settings(**values | _BESIDE_THE_POINT | calm)).settings
    given = replace(checked, **{key: values[key] for key in calm if key != "rule"})
    check_run(given)
    chosen = _for_mixture(given, frozenset(unset))
    return {key: chosen[key] for key in kind.automatic if key in chosen}


def _choose_for_sde(kind: type[Problem], values: Values, unset: set[str]) -> Values:
    T = fields.positive(values["T"], "T", fields.SMALLEST**3, fields.LARGEST**3)
    system = SwitchingSDE(replace(Settings(**values), h=T * 1e-11)).system
    _, limit, spirals = stability_limit(system)
    limits = T / _SDE_STEPS, limit / (100 if spirals else 50), 0.1 / (busiest(system) or 1e-300)
    return {"h": dividing_step(T, max(min(limits), T * 1e-11))}


def _choose_for_target(kind: type[Problem], values: Values, unset: set[str]) -> Values:
    """The search does the rest."""
    target = values["target"]
    chosen: Values = {"h": USUAL_T / FEWEST_STEPS, "T": USUAL_T, "M": 1}
    if isinstance(target, Target):
        chosen["M"] = Budget.of(target, BoxedDensity(target).calls_python).particles
    return {key: chosen[key] for key in kind.automatic if key in unset}


CHOOSERS.update(
    {Mixture: _choose_for_mixture, SwitchingSDE: _choose_for_sde, SplitTarget: _choose_for_target}
)
