"""Checks the numbers that a lesson states against what the engine gives."""

import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from mixsde_core import Scenario, kolmogorov, law, mixing, run, time_average
from mixsde_core.errors import ScenarioError, quoted, suggestion
from mixsde_core.io.document import scenario_from
from mixsde_core.io.lesson import Claim, Lesson

_COMMANDS: dict[str, Callable[[Scenario], Any]] = {
    "run": run,
    "law": law,
    "rates": mixing,
    "average": time_average,
    "kolmogorov": kolmogorov,
}
_NUMBER = re.compile(r"(-?[0-9]+(?:\.([0-9]+))?) ?(%?)")


@dataclass(frozen=True)
class Verdict:
    trial: int  # from 1
    claim: Claim
    found: float
    holds: bool


def _stated(claim: Claim, field: str) -> tuple[float, float]:
    """The value, and how far off it may be: by default, its rounding."""
    plain = re.sub(r",(?=[0-9]{3}\b)", "", claim.says.replace("−", "-"))
    if not (parts := _NUMBER.fullmatch(plain)):
        raise ScenarioError(field, f"says {quoted(claim.says)}. Give a number, as 0.25 or 25%.")
    unit = 0.01 if parts[3] else 1
    return float(parts[1]) * unit, claim.within or 0.5 * unit / 10 ** len(parts[2] or "")


def _measured(claim: Claim, answer_of: Callable[[str], Any], field: str) -> float:
    value: Any = _COMMANDS
    for depth, key in enumerate(claim.of.split(".")):
        if isinstance(value, list):
            value = {str(number): entry for number, entry in enumerate(value, 1)}
        if not isinstance(value, dict) or key not in value:
            advice = suggestion(key, value) if isinstance(value, dict) else "Leave that part out."
            raise ScenarioError(field, f"{quoted(key)} in {quoted(claim.of)} is unknown. {advice}")
        value = value[key] if depth else answer_of(key)
    if not isinstance(value, int | float):
        raise ScenarioError(field, f"{quoted(claim.of)} is {quoted(value)}. Name one number.")
    return float(value)


def check_claims(lesson: Lesson) -> Iterator[Verdict]:
    """Also validates the scene and every trial."""
    scenario_from(lesson.document)
    for number, trial in enumerate(lesson.trials, 1):
        place = f"lesson, trial {number}"
        try:
            scenario = scenario_from(trial.document)
        except ScenarioError as error:
            raise ScenarioError(f"{place}, set", str(error)) from None
        answer_of = functools.cache(lambda name, of=scenario: _COMMANDS[name](of).to_dict())
        for position, claim in enumerate(trial.claims, 1):
            stated, slack = _stated(claim, field := f"{place}, claims {position}")
            found = _measured(claim, answer_of, field)
            yield Verdict(number, claim, found, abs(found - stated) <= slack * (1 + 1e-9))
