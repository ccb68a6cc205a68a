"""The Scenario: one immutable, validated question, and the way from it to its Problem."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from .. import fields
from ..errors import ScenarioError, suggestion
from .mixture.problem import Mixture
from .problem import Problem
from .sde.problem import SwitchingSDE
from .settings import Settings

Kind = TypeVar("Kind", bound=Problem)

PROBLEMS: list[type[Problem]] = [Mixture, SwitchingSDE]


@dataclass(frozen=True)
class Scenario(Settings):
    """A mixture and its rates, or the `regimes` and rate `matrix` of a general switching SDE,
    and how to run it. Bad values raise ScenarioError.

    The keyword arguments are the keys of a scenario file, described in docs/scenarios.md.
    """

    def __post_init__(self) -> None:
        fields.settle(self, **vars(self._problem.settings))

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some values changed, validated like any other."""
        check_keys(changes)
        return dataclasses.replace(self, **changes)

    @property
    def dimension(self) -> int:
        return self._problem.dimension

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @cached_property
    def _problem(self) -> Problem:
        values = self.__getstate__()
        *others, kind = [k for k in PROBLEMS if values[k.field] is not None] or PROBLEMS[:1]
        for other in others:
            if not fields.is_list(values[other.field]) or len(values.pop(other.field)):
                raise two_kinds(other, kind)
        return kind(Settings(**values))


def check_keys(changes: dict[str, Any]) -> None:
    known = [field.name for field in dataclasses.fields(Scenario)]
    for name in changes.keys() - known:
        raise ScenarioError(name, f"is not part of a scenario. {suggestion(name, known)}")


def two_kinds(first: type[Problem], second: type[Problem]) -> ScenarioError:
    return ScenarioError(second.part, f"can't be given together with {first.field}. Keep one kind.")


def problem_of(scenario: Scenario) -> Problem:
    return scenario._problem


def problem_as(kind: type[Kind], scenario: Scenario) -> Kind:
    """For a tool that serves one kind. Any other declines it."""
    if not isinstance(problem := scenario._problem, kind):
        raise ScenarioError(problem.part, problem.declining)
    return problem


def mixture_of(scenario: Scenario) -> Mixture:
    return problem_as(Mixture, scenario)
