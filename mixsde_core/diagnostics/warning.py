"""A reason not to trust a result, and what a run leaves to be judged."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..engine.summary import Summary


@dataclass(frozen=True)
class RunWarning:
    """`code` is for programs and `message` for people.

    `remedy` holds changes for `Scenario.replace` that should help; it may be empty.
    """

    code: str
    message: str
    remedy: dict[str, Any] = field(default_factory=dict, hash=False)


class Measure(NamedTuple):
    value: float
    bar: float  # two standard errors


@dataclass(frozen=True)
class Estimate:
    """What any estimator finds. NaN stands for what can't be known."""

    value: float
    bar: float
    sd: float  # of the observable
    samples: float  # independent ones
    step_error: Measure | None = None


class Outcome(NamedTuple):
    """Of an ensemble."""

    estimate: Estimate
    summary: Summary
    at_end: bool
    judged_share: float  # of T, over which the summary's memory was taken


def as_dicts(warnings: tuple[RunWarning, ...]) -> list[dict[str, str]]:
    return [{"code": warning.code, "message": warning.message} for warning in warnings]
