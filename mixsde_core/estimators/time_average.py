"""The paper's second estimator: the observable's average along each chain."""

import math
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import fields
from ..diagnostics import warnings_before, with_accuracy
from ..diagnostics.convergence import starved_mass, stuck_correlation
from ..diagnostics.heavy_tail import no_variance
from ..diagnostics.not_mixed import needs_transport, reaches_target, unmixed_warning
from ..diagnostics.rejected_paths import rejection_of
from ..diagnostics.step_error import with_step_error
from ..diagnostics.undefined_observable import UNDEFINED_OBSERVABLE
from ..diagnostics.warning import Estimate, RunWarning, as_dicts
from ..digits import finite
from ..engine.averaging import MANY_CHAINS, Averages
from ..engine.batch import Batch, Progress
from ..engine.summary import accepted_share
from ..errors import ScenarioError
from ..fields import MAX_PARTICLES, MAX_STEPS
from ..formula.expression import Floats
from ..grids.time_steps import count_steps
from ..problems.problem import Problem
from ..problems.scenario import Scenario, problem_of
from ..reference.total_variation import with_outside
from .autocorrelation import variance_of_mean
from .draws import Draws, for_arviz, retraced
from .sampling import after_search
from .tabular import Estimated

_LONGER = 20  # by default each chain is this many times T, and there are as many times fewer
_LEAST_EFFECTIVE = 50  # samples, for an error bar from autocorrelations to be believed


@dataclass(frozen=True, eq=False, kw_only=True)
class TimeAverage(Estimated):
    """An average along chains, as `time_average` gives it. Rejected chains are left out.

    `to_arviz(chains=16, draws=2000)` gives the chains to ArviZ. A value that can't be known is
    None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    estimate : float
        The observable's mean along the chains.
    mc_error : float
        The error bar: two standard errors of the estimate.
    exact, error : float
        The true mean, and the estimate less that.
    effective_samples : float
        The independent samples that would be as precise.
    occupancy : tuple of float
        The share of the time spent in each regime.
    chains, length, burn_in, steps, h : number
        The sizes, as used.
    rejected, acceptance, seconds : number
        As in a `Result`.
    warnings : tuple of RunWarning
        Reasons not to trust these numbers. Read them.
    scenario, equal_cost : Scenario
        The question, and the ensemble that would cost as much.

    Examples
    --------
    >>> time_average(load("example1"), chains=100).effective_samples > 1000
    True
    """

    scenario: Scenario = field(repr=False)
    estimate: float | None
    mc_error: float | None  # as two standard errors would be, with autocorrelation counted
    exact: float | None
    effective_samples: float | None  # independent ones that would give the same error bar
    occupancy: tuple[float, ...] | None
    chains: int
    length: float
    burn_in: float
    steps: int  # of each chain, burn-in included
    h: float
    rejected: int
    acceptance: float | None
    seconds: float
    warnings: tuple[RunWarning, ...]

    @property
    def equal_cost(self) -> Scenario:
        """The ensemble, run to the scenario's T, that takes as many particle-steps."""
        return self.scenario.replace(
            M=max(round(self.chains * self.steps / problem_of(self.scenario).steps), 1)
        )

    def to_arviz(self, chains: int = 16, draws: int = 2000) -> Any:
        """The first `chains` of the chains, thinned to at most `draws`. Needs the extra `arviz`."""
        return for_arviz(draws_of(self, chains, draws))

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde average --json` prints."""
        masses = problem_of(self.scenario).masses()
        return {name: value for name, value in vars(self).items() if name != "scenario"} | {
            "error": self.error,
            "occupancy": self.occupancy and list(self.occupancy),
            "masses": None if masses is None else masses.tolist(),
            "warnings": as_dicts(self.warnings),
        }


def draws_of(average: TimeAverage, chains: int = 16, draws: int = 2000) -> Draws:
    long_run = average.scenario.replace(M=average.chains, T=average.steps * average.h, h=average.h)
    return retraced(problem_of(long_run), round(average.burn_in / average.h), chains, draws)


def _layout(
    scenario: Scenario, chains: int | None, length: float | None, burn_in: float | None
) -> tuple[Scenario, int]:
    """The chains as a scenario of their own, and the steps of burn-in."""
    h = problem_of(scenario).h
    length = (
        _LONGER * scenario.T
        if length is None
        else fields.positive(length, "length", 0, h * MAX_STEPS)
    )
    if chains is None:
        chains = max(round(scenario.M * scenario.T / length), 1)
    burn_in = (
        min(scenario.T, length / 2)
        if burn_in is None
        else fields.number(burn_in, "burn_in", math.inf)
    )
    steps = count_steps(length, h)
    if steps < 4:
        raise ScenarioError("length", f"is {length:g}, under four steps. Give at least {4 * h:g}.")
    if not 0 <= burn_in / h <= steps - 2:
        problem = (
            f"is {burn_in:g}. Give a time from 0 to two steps short of the length, {length:g}."
        )
        raise ScenarioError("burn_in", problem)
    long_run = scenario.replace(
        M=fields.whole(chains, "chains", 1, MAX_PARTICLES), T=steps * h, h=h
    )
    return long_run, min(round(burn_in / h), steps - 2)


def _variances(averages: Averages, many: bool) -> tuple[Floats, float]:
    """Of each feature's mean, and the degrees of freedom of the observable's."""
    count = averages.whole.count
    if many:
        return averages.whole.squares[0] / max(count * (count - 1), 1), count - 1
    with np.errstate(all="ignore"):
        found = [variance_of_mean(series) for series in averages.blocks]
    return np.array([variance for variance, _ in found]), found[0][1]


def _reason_not_mixed(problem: Problem, averages: Averages, effective: Floats, many: bool) -> str:
    count, halves = averages.whole.count, averages.halves
    if len(problem.active_regimes) > 1 and averages.never_switched > count / 2:
        return ("the chain" if count == 1 else "most chains") + " never changed regime"
    if correlation := stuck_correlation(halves):
        return f"each chain's second half is like its first (correlation {correlation:.2f})"
    if many:
        spread = np.sqrt(np.abs(halves.squares.sum(axis=0) - 2 * halves.products)) / count
        if (np.abs(halves.means[1] - halves.means[0]) > 3.5 * spread + 1e-12).any():
            return "the chains were still drifting after the burn-in"
    elif effective.min() < _LEAST_EFFECTIVE:
        return f"it holds only about {effective.min():.0f} independent samples"
    target, gaussian = problem.target(), problem.settings.noise == "gaussian"
    if target.probabilities is None or not (gaussian and reaches_target(problem)):
        return ""
    counts = averages.histogram.sum(axis=0)
    independent = min(float(effective.min()), float(counts.sum()))
    # Bins are pooled, since one at a time would hold too few independent samples to tell.
    unseen = float(target.probabilities[counts == 0].sum())
    shares = with_outside(counts / max(int(counts.sum()), 1))
    missed = starved_mass(shares * independent, with_outside(target.probabilities))
    chance = float((target.probabilities * np.exp(-target.probabilities * counts.sum())).sum())
    missed = missed or unseen * (unseen - 2 * chance > 0.01 + 12 / independent)
    return f"the chains have hardly reached {missed:.1%} of the target's mass" if missed else ""


def time_average(
    scenario: Scenario,
    *,
    chains: int | None = None,
    length: float | None = None,
    burn_in: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> TimeAverage:
    """Average the observable along a few long chains, over every step.

    Parameters
    ----------
    scenario : Scenario
        The question.
    chains : int, optional
        By default as many as make the cost that of `run`.
    length : float, optional
        The time that each chain runs. By default 20·T.
    burn_in : float, optional
        The time at the start that is not counted. By default T, or half the length if less.
    threads : int, optional
        The most cores to use. By default all. The result is the same on any number.
    progress : callable, optional
        Called with the share done, from 0 to 1. Raise from it to stop the work.

    Returns
    -------
    TimeAverage
        The estimate, with an error bar that allows for the correlation along each chain.

    Examples
    --------
    >>> round(time_average(load("example1"), chains=100).estimate)
    5
    """
    from scipy.special import stdtrit

    if not (problem := problem_of(scenario)).stationary:
        raise ScenarioError(problem.part, problem.declining)
    progress = after_search(scenario, progress)
    long_run, skipped = _layout(scenario, chains, length, burn_in)
    chained, many = problem_of(long_run), long_run.M >= MANY_CHAINS
    averaging = chained.averaging(skipped)
    Batch(chained.simulation(), problem.target().bins).warm_up()
    began = time.perf_counter()
    averages = averaging.run(threads, progress)
    seconds, count = time.perf_counter() - began, averages.whole.count

    warnings = [*warnings_before(problem), rejection_of(chained, averages.rejected, None)]
    estimate = mc_error = effective = math.nan
    occupancy = np.zeros(problem.regime_count)
    if count:
        means, (variances, freedom) = averages.whole.means[0], _variances(averages, many)
        with np.errstate(all="ignore"):
            spreads = np.array(
                [averages.squares / count - means[0] ** 2, *(means[1:] * (1 - means[1:]))]
            )
            samples = np.where(variances > 0, spreads / variances, np.inf)
        estimate, effective = means[0] + averaging.shift, samples[0]
        mc_error = stdtrit(freedom, 0.97725) * math.sqrt(abs(variances[0]))
        occupancy[list(problem.active_regimes)] = means[1:]
        # A regime that is seldom visited can't be asked for many independent samples.
        judged = samples[np.append(True, spreads[1:] > 0.01)]
        if reason := _reason_not_mixed(chained, averages, judged, many):
            patience = unmixed_warning(reason, "Lengthen the chains and the burn-in.", {})
            warnings.append(needs_transport(problem, reason) or patience)
        warnings.append(None if math.isfinite(means[0]) else UNDEFINED_OBSERVABLE)
        warnings.append(no_variance(problem))
        sd = math.sqrt(max(spreads[0], 0))
        found = with_step_error(chained, Estimate(estimate, mc_error, sd, effective), 4 * sd)
        warnings = [*with_accuracy(list(filter(None, warnings)), problem, found)]
    return TimeAverage(
        scenario=scenario,
        estimate=finite(estimate),
        mc_error=finite(mc_error),
        exact=problem.exact(),
        effective_samples=finite(effective),
        occupancy=tuple(occupancy.tolist()) if count else None,
        chains=long_run.M,
        length=float(f"{long_run.T:.12g}"),
        burn_in=float(f"{skipped * long_run.h:.12g}"),
        steps=chained.steps,
        h=long_run.h,
        rejected=averages.rejected,
        acceptance=accepted_share(averages.moves),
        seconds=seconds,
        warnings=tuple(filter(None, warnings)),
    )
