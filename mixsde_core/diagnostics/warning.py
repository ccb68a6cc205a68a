"""A reason not to trust a result, and what a run leaves to be judged."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..engine.summary import Summary


@dataclass(frozen=True)
class RunWarning:
    """A reason not to trust a result.

    Attributes
    ----------
    code : str
        For programs, such as "not_mixed".
    message : str
        For people.
    remedy : dict
        Changes for `Scenario.replace` that should help. It may be empty.

    Examples
    --------
    >>> short = load("example1", T=2, M=5000)
    >>> [warning.code for warning in run(short).warnings]
    ['not_mixed']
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
