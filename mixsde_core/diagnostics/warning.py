"""Reasons not to trust a result, in plain words, each with its remedy where there is one."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..engine.summary import Summary
from ..fields import rounded_down
from ..grids.time_steps import step_size
from ..problems.scenario import Scenario
from ..problems.sde.reference import stiffest
from ..problems.target import Target
from ..rates import foreign_keys
from .convergence import lengthening_needed, reason_not_mixed, regimes_lag

_LEAST_ACCEPTANCE = 0.01
_UNLIKE_WIDTHS = 10
_LONGEST_WAIT = 1000  # times T, that is still offered as a remedy
_STABILITY_LIMIT = 4  # of h·U″: beyond it, x − (h/2)U′ overshoots further than it started


@dataclass(frozen=True)
class RunWarning:
    """`code` is for programs and `message` for people.

    `remedy` holds changes for `Scenario.replace` that should help; it may be empty.
    """

    code: str
    message: str
    remedy: dict[str, Any] = field(default_factory=dict, hash=False)


def _dividing_step(scenario: Scenario, limit: float) -> float:
    """A round step of at most `limit`, which divides T if T is round too."""
    decade = float(f"1e{f'{limit:e}'.partition('e')[2]}")
    h = next(float(f"{m * decade:.3g}") for m in (5, 2.5, 2, 1) if m * decade <= limit * (1 + 1e-6))
    return step_size(scenario.T, h)


def _step_adjusted(scenario: Scenario) -> RunWarning | None:
    h = scenario._h
    if h == scenario.h:
        return None
    return RunWarning(
        "step_adjusted",
        f"T = {scenario.T:g} is not a whole number of steps of {scenario.h:g}, "
        f"so the run takes {scenario._steps:,} of {h:.6g}.",
        {"T": float(f"{scenario._steps * scenario.h:.12g}")},
    )


def _preconditioning(scenario: Scenario) -> dict[str, Any]:
    """The change that lets h stay as it is, if widths differ enough for that to be the cure."""
    shapes, scheme = scenario._mixture.shapes.values(), scenario._scheme
    widest = max(float(np.linalg.norm(shape.root, 2)) for shape in shapes)
    steepest, own = np.max([(shape.curvature, shape.own_curvature) for shape in shapes], axis=0)
    if (
        widest**2 * steepest < _UNLIKE_WIDTHS**2 * own
        or scenario.precondition
        or not scheme.switches
    ):
        return {}
    limit = float(_STABILITY_LIMIT / own / 10)
    return {"precondition": True} | (
        {} if scenario.h <= limit else {"h": _dividing_step(scenario, limit)}
    )


def _stiff_step(scenario: Scenario) -> RunWarning | None:
    regime, stiffness = stiffest(scenario._system)
    if (h := scenario._h) * stiffness < 2 * (1 - 1e-6):
        return None
    safe = _dividing_step(scenario, 0.8 / stiffness)
    return RunWarning(
        "unstable_step",
        f"h = {h:g} is too large for regime {regime + 1}, whose drift overshoots from "
        f"h = {2 / stiffness:.2g}. Use h = {safe:g} or less.",
        {"h": safe},
    )


def _unstable_step(scenario: Scenario) -> RunWarning | None:
    if scenario._general:
        return _stiff_step(scenario)
    regime, curvature = max(scenario._geometry.curvatures.items(), key=lambda item: item[1])
    h, limit = scenario._h, _STABILITY_LIMIT / curvature
    if h < limit * (1 - 1e-9) or scenario._scheme.adjusted:
        return None
    safe, remedy = _dividing_step(scenario, limit / 2.5), _preconditioning(scenario)
    other = ", or precondition, which scales each regime's step to its width" if remedy else ""
    return RunWarning(
        "unstable_step",
        f"h = {h:g} is too large for component {regime + 1}, whose particles overshoot "
        f"from h = {rounded_down(limit):g}. Use h = {safe:g} or less{other}.",
        remedy or {"h": safe},
    )


def with_rule(scenario: Scenario, rule: str) -> dict[str, Any]:
    """The changes for a rule with bounded rates, at a scale that the scheme can take."""
    changes: dict[str, Any] = {"rule": rule}
    changes |= {key: None for key in foreign_keys(rule) if getattr(scenario, key) is not None}
    scheme = scenario._scheme
    most = 1 / scenario.h / max(len(scenario._mixture.active) - 1, 1)
    # Fast enough to settle well within T, unless that is too fast for the step.
    scale = rounded_down(min(max(20 / scenario.T, most / 10), most))
    changes |= {} if scale == scenario.scale else {"scale": scale}
    return (
        changes if scheme.switches else changes | {"scheme": "mala" if scheme.adjusted else "euler"}
    )


def transport_remedy(scenario: Scenario) -> dict[str, Any]:
    """Empty where it is in use already, or there is no other component to go to."""
    helps = len(scenario._mixture.active) > 1 and scenario.rule != "transport"
    return with_rule(scenario, "transport") if helps else {}


def _unbalanced_rates(scenario: Scenario) -> RunWarning | None:
    if scenario._general or scenario._balanced:
        return None
    return RunWarning(
        "unbalanced_rates",
        "These rates don't keep the mixture invariant, so the particles settle on another density. "
        "For balance, a regime's density times its rate must be the same there and back.",
        with_rule(scenario, "metropolis"),
    )


def is_unstable(scenario: Scenario) -> bool:
    return _unstable_step(scenario) is not None


def reaches_target(scenario: Scenario) -> bool:
    """Whether the chain's own equilibrium is anywhere near the target."""
    return scenario._balanced and not is_unstable(scenario)


def warnings_before(scenario: Scenario) -> list[RunWarning]:
    """Those that need no run."""
    return list(
        filter(
            None, [_step_adjusted(scenario), _unstable_step(scenario), _unbalanced_rates(scenario)]
        )
    )


def rejected_paths(scenario: Scenario, rejected: int, left_out: bool = False) -> RunWarning | None:
    if not rejected:
        return None
    if scenario.reject_radius is None or left_out:
        fate = "exploded and are left out"
    else:
        fate = f"left the ball of radius {scenario.reject_radius:g} and count as X = 0"
    unstable = _unstable_step(scenario)
    undefined = (
        ", and see that the coefficients exist wherever a step can land, as sqrt(max(x, 0)) does"
    )
    return RunWarning(
        "rejected_paths",
        f"{rejected:,} of {scenario.M:,} paths ({100 * rejected / scenario.M:.3g}%) {fate}, "
        f"which biases the result. Use a smaller h{undefined * scenario._general}.",
        unstable.remedy if unstable else {"h": _dividing_step(scenario, scenario.h / 2)},
    )


def not_mixed(reason: str, advice: str, remedy: dict[str, Any]) -> RunWarning:
    return RunWarning(
        "not_mixed",
        f"The run has not forgotten its start: {reason}. "
        f"The error bar understates the error. {advice}",
        remedy,
    )


def needs_transport(scenario: Scenario, reason: str) -> RunWarning | None:
    if scenario._geometry.transports or scenario._mixture.overlapping:
        return None
    advice = "The components hardly overlap, so let switches transport the particles."
    return not_mixed(reason, advice, with_rule(scenario, "transport"))


def _not_mixed(
    scenario: Scenario, summary: Summary, target: Target, judged_share: float
) -> RunWarning | None:
    reason = reason_not_mixed(scenario, summary, target, stable=reaches_target(scenario))
    if (summary.acceptance or 0) < _LEAST_ACCEPTANCE and summary.memory and summary.moves[1] > 1000:
        return not_mixed(
            f"only {summary.acceptance:.2%} of moves are accepted",
            "Use a smaller h.",
            {"h": _dividing_step(scenario, scenario.h / 4)},
        )
    if not reason or summary.rejected > scenario.M / 2:  # then explosions are the trouble
        return None
    factor, lagging = lengthening_needed(summary) * judged_share, regimes_lag(scenario, summary)
    if factor > 10 and lagging and (warning := needs_transport(scenario, reason)):
        return warning
    if factor > 10 and (remedy := _preconditioning(scenario)):
        return not_mixed(reason, "Precondition, so that wide components take longer steps.", remedy)
    faster = ", or switch faster" * (lagging and scenario._scheme.switches)
    if factor <= _LONGEST_WAIT:
        longer = scenario.T * next(
            m for m in (4, 10, 20, 50, 100, 300, _LONGEST_WAIT) if m >= factor
        )
        return not_mixed(reason, f"Run for longer{faster}.", {"T": float(f"{longer:.12g}")})
    if faster or math.isfinite(factor):
        return not_mixed(reason, f"Run for far longer{faster}.", {})
    return not_mixed(
        reason, "Waiting will hardly help: write deep wells as separate components.", {}
    )


def warnings_for(
    scenario: Scenario, summary: Summary, target: Target, judged_share: float
) -> tuple[RunWarning, ...]:
    """`judged_share` is the share of T over which the summary's memory was taken."""
    unmixed = None if scenario._general else _not_mixed(scenario, summary, target, judged_share)
    found = [rejected_paths(scenario, summary.rejected), unmixed]
    return (*warnings_before(scenario), *filter(None, found))
