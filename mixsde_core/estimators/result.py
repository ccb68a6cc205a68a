"""The result of a run, judged against the exact answers."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..diagnostics import warnings_after
from ..diagnostics.offering_auto import offering_auto
from ..diagnostics.step_error import with_step_error
from ..diagnostics.warning import Estimate, Outcome, RunWarning, as_dicts
from ..digits import finite
from ..engine.summary import Counts, Summary
from ..formula.expression import Floats
from ..problems.answers import BinnedTarget
from ..problems.problem import Problem
from ..problems.scenario import Scenario, chosen_by_auto, problem_of
from .tabular import Estimated

_STEP_NOT_MEASURED = "The error from h was not measured. To see it, use richardson or converge."


@dataclass(frozen=True, eq=False)
class Histogram:
    """A run's particles, in the bins of its total variation distance.

    Attributes
    ----------
    edges : tuple of arrays
        One for each binned coordinate: x, or x1 and x2.
    counts : array
        `counts[regime, i]`, or `counts[regime, i, j]`.
    probabilities : array or None
        The exact share for each entry of `counts`.

    Examples
    --------
    >>> run(load("example1", M=1000)).histogram.counts.shape
    (2, 80)
    """

    edges: tuple[Floats, ...]
    counts: Counts
    probabilities: Floats | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Estimated):
    """One ensemble at time T, as `run` gives it.

    A value that can't be known is None. `to_dict()` gives the numbers as a dictionary.

    Attributes
    ----------
    estimate : float
        The observable's mean over the particles.
    mc_error : float
        The error bar: two standard errors of the estimate.
    exact, error : float
        The true mean, and the estimate less that.
    tvd : float
        The total variation distance: the share of the particles that would have to move for the
        histogram to be exact.
    tvd_floor : float
        The distance that as many perfect samples would show.
    occupancy, masses : tuple of float
        The share of the particles in each regime, and what it should be.
    rejected : int
        The paths that exploded.
    acceptance : float
        The share of moves accepted, under a Metropolis scheme.
    steps, h : int, float
        The number of steps, and their length as used.
    step_error, step_error_bar : float
        What h adds to the estimate, by a small run at h/2, and two standard errors of that.
    log_evidence, log_evidence_error : float
        For a target: the log of its integral over the box, and two standard errors of that.
    evaluations : int
        For a target: at least as many as were made of its density.
    modes : tuple
        For a target: each mode's `centre`, `mass` and `mass_error`, as a dictionary.
    seconds : float
        The time that sampling alone took.
    notes : tuple of str
        Why an exact answer is None.
    warnings : tuple of RunWarning
        Reasons not to trust these numbers. Read them.
    histogram : Histogram
        The particles in bins.
    scenario : Scenario
        What was run.

    Examples
    --------
    >>> result = run(load("example1", M=10_000))
    >>> round(result.exact, 3), abs(result.error) < 2 * result.mc_error, result.warnings
    (4.875, True, ())
    """

    scenario: Scenario = field(repr=False)
    estimate: float | None
    mc_error: float | None  # two standard errors
    exact: float | None
    tvd: float | None
    tvd_floor: float | None  # the TVD that as many perfect samples would show
    occupancy: tuple[float, ...] | None
    masses: tuple[float, ...] | None
    rejected: int
    acceptance: float | None  # the share of moves accepted, under mala
    steps: int
    h: float  # as used
    seconds: float  # sampling alone
    warnings: tuple[RunWarning, ...]
    histogram: Histogram = field(repr=False)
    step_error: float | None = None  # what h adds to the estimate, where that was measured
    step_error_bar: float | None = None
    notes: tuple[str, ...] = ()  # why a value is None
    # Only a target has these.
    log_evidence: float | None = None  # of the integral of its density over the box
    log_evidence_error: float | None = None  # two standard errors
    evaluations: int | None = None  # of the density, in the search and the run
    modes: tuple[dict[str, Any], ...] = ()  # each with its centre, mass and mass_error
    _processor_seconds: float = field(default=0.0, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde run --json` prints."""
        numbers = ("estimate", "mc_error", "exact", "error", "tvd", "tvd_floor", "rejected")
        of_a_target = ("log_evidence", "log_evidence_error", "evaluations")
        return {
            **{
                name: getattr(self, name)
                for name in (*numbers, "acceptance", "steps", "h", "seconds")
            },
            "scheme": problem_of(self.scenario).scheme_name,
            **{name: getattr(self.scenario, name) for name in ("M", "T", "seed")},
            **({name: getattr(self, name) for name in of_a_target} if self.modes else {}),
            **({"modes": list(self.modes)} if self.modes else {}),
            "occupancy": self.occupancy and list(self.occupancy),
            "masses": self.masses and list(self.masses),
            "warnings": as_dicts(self.warnings),
            "step_error": self.step_error,
            "step_error_bar": self.step_error_bar,
            "notes": list(self.notes),
            "auto": chosen_by_auto(self.scenario) if self.scenario.auto else {},
        }


def counted_in(result: Result) -> int:
    return result.scenario.M - result.rejected * (result.scenario.reject_radius is None)


def sampled_shares(result: Result) -> Floats:
    """Of the counted particles, in each bin."""
    return result.histogram.counts.sum(axis=0) / max(counted_in(result), 1)


def processor_seconds(result: Result) -> float:
    """Unlike the clock, this does not count others' work."""
    return result._processor_seconds


def _estimate(problem: Problem, summary: Summary, at_end: bool) -> Estimate:
    count, extremes = summary.observable.count, summary.extremes
    mean = float(summary.observable.means[0, 0]) if count else math.nan
    variance = summary.observable.squares[0, 0] / (count - 1) if count > 1 else math.nan
    found = Estimate(mean, 2 * math.sqrt(variance / max(count, 1)), math.sqrt(variance), count)
    reach = float(extremes.highest[-1]) - float(extremes.lowest[0]) if extremes.count else found.sd
    return with_step_error(problem, found, reach) if at_end else found


def judge(
    scenario: Scenario,
    summary: Summary,
    steps: int,
    seconds: float,
    judged_share: float = 1,
    target: BinnedTarget | None = None,
) -> Result:
    problem, count = problem_of(scenario), summary.observable.count
    t = None if steps == problem.steps else steps * problem.h
    target, masses = target or problem.target(t=t), problem.masses(t)
    at_end = bool(summary.memory) or t is None
    outcome = Outcome(_estimate(problem, summary, at_end), summary, at_end, judged_share)
    step_error, step_error_bar = outcome.estimate.step_error or (math.nan, math.nan)
    needed = at_end and problem.exact() is None and not problem.scheme.adjusted
    unmeasured = needed and math.isfinite(outcome.estimate.value) and math.isnan(step_error)
    return Result(
        scenario=scenario,
        estimate=finite(outcome.estimate.value),
        mc_error=finite(outcome.estimate.bar),
        exact=problem.exact(t),
        tvd=target.tvd(summary.histogram.sum(axis=0) / count) if count else None,
        tvd_floor=target.tvd_floor(count) if count else None,
        occupancy=tuple((summary.regimes / count).tolist()) if count else None,
        masses=None if masses is None else tuple(masses.tolist()),
        rejected=summary.rejected,
        acceptance=summary.acceptance,
        steps=steps,
        h=problem.h,
        seconds=seconds,
        warnings=offering_auto(warnings_after(problem, outcome), scenario),
        histogram=Histogram(target.bins.edges, summary.histogram, target.by_regime),
        step_error=finite(step_error),
        step_error_bar=finite(step_error_bar),
        notes=problem.unknowns(t) + (_STEP_NOT_MEASURED,) * unmeasured,
        **problem.findings(summary.regimes / max(count, 1), count, steps),
    )
