"""Reasons not to trust a result, in plain words, each with its remedy where there is one."""

from dataclasses import dataclass, field

from ..engine.summary import Summary
from ..model.fields import rounded_down
from ..model.scenario import Scenario, step_size
from ..model.schemes import SCHEMES
from .mixing import lengthening_needed, reason_not_mixed
from .target import Target

_LEAST_ACCEPTANCE = 0.01
_LONGEST_WAIT = 100  # times T, that is still offered as a remedy
_STABILITY_LIMIT = 4  # of h·U″: beyond it, x − (h/2)U′ overshoots further than it started


@dataclass(frozen=True)
class RunWarning:
    """`code` is for programs and `message` for people.

    `remedy` holds changes for `Scenario.replace` that should help; it may be empty.
    """

    code: str
    message: str
    remedy: dict[str, float] = field(default_factory=dict, hash=False)


def _dividing_step(scenario: Scenario, limit: float) -> float:
    """A round step of at most `limit`, which divides T if T is round too."""
    decade = float(f"1e{f'{limit:e}'.partition('e')[2]}")
    h = next(float(f"{m * decade:.3g}") for m in (5, 2.5, 2, 1) if m * decade <= limit * (1 + 1e-6))
    return step_size(scenario.T, h)


def _step_adjusted(scenario: Scenario) -> RunWarning | None:
    h = step_size(scenario.T, scenario.h)
    if h == scenario.h:
        return None
    return RunWarning(
        "step_adjusted",
        f"T = {scenario.T:g} is not a whole number of steps of {scenario.h:g}, "
        f"so the run takes {scenario._steps:,} of {h:.6g}.",
        {"T": float(f"{scenario._steps * scenario.h:.12g}")},
    )


def _unstable_step(scenario: Scenario) -> RunWarning | None:
    regime, shape = max(scenario._mixture.shapes.items(), key=lambda item: item[1].curvature)
    h, limit = step_size(scenario.T, scenario.h), _STABILITY_LIMIT / shape.curvature
    if h < limit * (1 - 1e-9) or SCHEMES[scenario.scheme].adjusted:
        return None
    safe = _dividing_step(scenario, limit / 2.5)
    return RunWarning(
        "unstable_step",
        f"h = {h:g} is too large for component {regime + 1}, whose particles overshoot "
        f"from h = {rounded_down(limit):g}. Use h = {safe:g} or less.",
        {"h": safe},
    )


def is_unstable(scenario: Scenario) -> bool:
    return _unstable_step(scenario) is not None


def warnings_before(scenario: Scenario) -> list[RunWarning]:
    """Those that need no run."""
    return list(filter(None, [_step_adjusted(scenario), _unstable_step(scenario)]))


def rejected_paths(scenario: Scenario, rejected: int, left_out: bool = False) -> RunWarning | None:
    if not rejected:
        return None
    if scenario.reject_radius is None or left_out:
        fate = "exploded and are left out"
    else:
        fate = f"left the ball of radius {scenario.reject_radius:g} and count as X = 0"
    unstable = _unstable_step(scenario)
    return RunWarning(
        "rejected_paths",
        f"{rejected:,} of {scenario.M:,} paths ({100 * rejected / scenario.M:.3g}%) {fate}, "
        "which biases the result. Use a smaller h.",
        unstable.remedy if unstable else {"h": _dividing_step(scenario, scenario.h / 2)},
    )


def not_mixed(reason: str, advice: str, remedy: dict[str, float]) -> RunWarning:
    return RunWarning(
        "not_mixed",
        f"The run has not forgotten its start: {reason}. "
        f"The error bar understates the error. {advice}",
        remedy,
    )


def _not_mixed(scenario: Scenario, summary: Summary, target: Target) -> RunWarning | None:
    reason = reason_not_mixed(scenario, summary, target, stable=not is_unstable(scenario))
    if (summary.acceptance or 0) < _LEAST_ACCEPTANCE and summary.memory and summary.moves[1] > 1000:
        return not_mixed(
            f"only {summary.acceptance:.2%} of moves are accepted",
            "Use a smaller h.",
            {"h": _dividing_step(scenario, scenario.h / 4)},
        )
    if not reason:
        return None
    if (factor := lengthening_needed(summary)) > _LONGEST_WAIT:
        advice = (
            "Waiting will hardly help: switches need faster rates and components that overlap, "
            "and a potential's wells must not be too deep."
        )
        return not_mixed(reason, advice, {})
    longer = scenario.T * next(m for m in (4, 10, 20, 50, _LONGEST_WAIT) if m >= factor)
    return not_mixed(reason, "Run for longer, or switch faster.", {"T": longer})


def warnings_for(scenario: Scenario, summary: Summary, target: Target) -> tuple[RunWarning, ...]:
    found = [rejected_paths(scenario, summary.rejected), _not_mixed(scenario, summary, target)]
    return (*warnings_before(scenario), *filter(None, found))
