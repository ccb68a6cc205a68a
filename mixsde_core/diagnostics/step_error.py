"""The error that comes from the step h, and a warning when it dwarfs the error bar."""

import functools
import math
from dataclasses import replace

import numpy as np

from ..digits import short
from ..engine.coupling import CoupledRun
from ..engine.kernel.machine import BLOCK
from ..grids.time_steps import dividing_step
from ..problems.problem import Problem
from ..schemes import SCHEMES
from .warning import Estimate, Measure, RunWarning

BEYOND_CHANCE = 1.7  # error bars, which a right run passes once in 1,500
_DWARFS = 3  # error bars
_SLIGHT = 0.02  # standard deviations, which are not worth a second run

_SHARE_OF_RUN = 0.03
_MOST_PARTICLES = 64 * BLOCK
_FREE_OPERATIONS = 2e10  # about half a second, which any run may spend
_ASSEMBLY_OPERATIONS = 5e6  # what building the program costs, for each operation of a step
_LOOKS = 16  # at equilibrium, every time in the second half shows the same error
_FEWEST_PAIRS = 10
GROSS = 0.25  # standard deviations. An error under this is left to the exact value to show


@functools.lru_cache(maxsize=8)
def _differences(problem: Problem) -> np.ndarray:
    coupled, run_cost = CoupledRun(problem.simulation()), problem.path_cost * problem.settings.M
    if BLOCK * coupled.path_cost > max(run_cost, _FREE_OPERATIONS):
        return np.empty(0)
    blocks = max(int(_SHARE_OF_RUN * run_cost / coupled.path_cost / BLOCK), 1)
    looks = np.linspace(1, 0.5, _LOOKS if problem.stationary else 1) * problem.steps
    return coupled.differences(
        min(blocks * BLOCK, _MOST_PARTICLES), sorted(set(map(math.ceil, looks)))
    )


def _worth_explaining(problem: Problem, estimate: Estimate, exact: float) -> bool:
    """The error is shown anyway. So a gross one is, and a plain one if that takes little time."""
    error, bar = abs(estimate.value - exact), estimate.bar
    if not error > min(_DWARFS * bar, max(BEYOND_CHANCE * bar, _SLIGHT * estimate.sd)):
        return False
    least = 6 * BLOCK * problem.path_cost + _ASSEMBLY_OPERATIONS * problem.step_cost
    allowed = max(_SHARE_OF_RUN * problem.path_cost * problem.settings.M, _FREE_OPERATIONS / 10)
    return error > GROSS * estimate.sd or least < allowed


def with_step_error(problem: Problem, estimate: Estimate, reach: float) -> Estimate:
    """By Richardson's rule, unless it isn't needed, or would cost more than the run.

    `reach` is the most that one path was seen to change the observable by.
    """
    if problem.scheme.adjusted or not math.isfinite(estimate.value):
        return estimate
    if (exact := problem.exact()) is not None and not _worth_explaining(problem, estimate, exact):
        return estimate
    if len(differences := _differences(problem)) < _FEWEST_PAIRS:
        return estimate
    gain = 1 / (1 - 2.0**-problem.scheme.order)
    unseen = reach * (np.count_nonzero(differences) < _FEWEST_PAIRS)  # as for a rare event
    with np.errstate(over="ignore"):
        bar = 2 * math.hypot(differences.std() / len(differences) ** 0.5, unseen / len(differences))
    return replace(estimate, step_error=Measure(gain * float(differences.mean()), gain * bar))


def finer(problem: Problem, factor: float) -> tuple[str, dict[str, float | str]]:
    """Advice and a remedy that shrink the step's error that many times."""
    for name in problem.schemes():
        if SCHEMES[name].adjusted and problem.settings.noise == "gaussian":
            return f"Use the scheme {name}, which has no such error.", {"scheme": name}
    shrink = min(max(factor ** (1 / problem.scheme.order), 2), 100)
    h = dividing_step(problem.settings.T, problem.h / shrink)
    return f"Use h = {h:g} or less.", {"h": h}


def step_too_long(problem: Problem, estimate: Estimate) -> RunWarning | None:
    found, exact = estimate.step_error, problem.exact()
    if found is None:
        return None
    if exact is None:
        size, told = abs(found.value), abs(found.value) - found.bar > _DWARFS * estimate.bar
    else:
        size = abs(estimate.value - exact)
        told = size > GROSS * estimate.sd + 1e-6 * abs(exact) and abs(found.value) > found.bar
    if not (told and size > 1.5 * found.bar):
        return None
    advice, remedy = finer(problem, size / (estimate.bar or 1e-300))
    return RunWarning(
        "step_too_long",
        f"The step h = {problem.h:g} puts the estimate off by about {short(size, 2)}, which "
        f"dwarfs its error bar. {advice}",
        remedy,
    )
