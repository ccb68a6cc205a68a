"""The result of a run, judged against the exact answers."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..diagnostics.warning import RunWarning, warnings_for
from ..engine.summary import Counts, Summary
from ..formula.expression import Floats
from ..problems.scenario import Scenario
from ..problems.target import exact_of, masses_of, target_of
from .tabular import Estimated


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts[regime, i]`, or `counts[regime, i, j]` over x1 and x2, on the bins of TVD.

    `edges` has one array for each binned coordinate. `probabilities` is the target's share
    for each entry of `counts`, or None.
    """

    edges: tuple[Floats, ...]
    counts: Counts
    probabilities: Floats | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Estimated):
    """One ensemble at time T. A value that can't be known is None."""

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
    _processor_seconds: float = field(default=0.0, repr=False)

    @property
    def _counted(self) -> int:
        return self.scenario.M - self.rejected * (self.scenario.reject_radius is None)

    def _shares(self) -> Floats:
        """Of the counted particles, in each bin."""
        return self.histogram.counts.sum(axis=0) / max(self._counted, 1)

    def to_dict(self) -> dict[str, Any]:
        """What `mixsde run --json` prints."""
        numbers = ("estimate", "mc_error", "exact", "error", "tvd", "tvd_floor", "rejected")
        return {
            **{
                name: getattr(self, name)
                for name in (*numbers, "acceptance", "steps", "h", "seconds")
            },
            **{name: getattr(self.scenario, name) for name in ("scheme", "M", "T", "seed")},
            "occupancy": self.occupancy and list(self.occupancy),
            "masses": self.masses and list(self.masses),
            "warnings": as_dicts(self.warnings),
        }


def as_dicts(warnings: tuple[RunWarning, ...]) -> list[dict[str, str]]:
    return [{"code": warning.code, "message": warning.message} for warning in warnings]


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def undefined_observable(mean: float) -> tuple[RunWarning, ...]:
    if math.isfinite(mean):
        return ()
    message = (
        "The observable is infinite or undefined for some particles, so there is no estimate. "
        "Check its log, sqrt and division."
    )
    return (RunWarning("undefined_observable", message),)


def _no_variation(scenario: Scenario, summary: Summary) -> tuple[RunWarning, ...]:
    moments, exact = summary.observable, exact_of(scenario)
    if moments.count < 2 or moments.squares[0, 0] != 0:
        return ()
    if exact is not None and math.isclose(moments.means[0, 0], exact, rel_tol=1e-12):
        return ()
    message = (
        "Every particle gave the observable the same value, so the error bar of zero means "
        "nothing. If it marks a rare event, use more particles."
    )
    return (RunWarning("no_variation", message),)


def judge(
    scenario: Scenario,
    summary: Summary,
    steps: int,
    h: float,
    seconds: float,
    judged_share: float = 1,
) -> Result:
    t = None if steps == scenario._steps else steps * h
    target, masses = target_of(scenario, t=t), masses_of(scenario, t)
    count = summary.observable.count
    variance = summary.observable.squares[0, 0] / (count - 1) if count > 1 else math.nan
    return Result(
        scenario=scenario,
        estimate=finite(summary.observable.means[0, 0]) if count else None,
        mc_error=finite(2 * math.sqrt(variance / max(count, 1))),
        exact=exact_of(scenario, t=t),
        tvd=target.tvd(summary.histogram.sum(axis=0) / count) if count else None,
        tvd_floor=target.tvd_floor(count) if count else None,
        occupancy=tuple((summary.regimes / count).tolist()) if count else None,
        masses=None if masses is None else tuple(masses.tolist()),
        rejected=summary.rejected,
        acceptance=summary.acceptance,
        steps=steps,
        h=h,
        seconds=seconds,
        warnings=warnings_for(scenario, summary, target, judged_share)
        + undefined_observable(summary.observable.means[0, 0])
        + (_no_variation(scenario, summary) if summary.memory or t is None else ()),
        histogram=Histogram(target.bins.edges, summary.histogram, target.by_regime),
    )
