"""The error that all bad input raises."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any

MIXED_DIMENSIONS = "the dimensions differ"


class ScenarioError(ValueError):
    """Input that can't be used, or a question that is declined. It is a `ValueError`.

    Its message names the field and the remedy.

    Attributes
    ----------
    field : str
        The key at fault.
    problem : str
        The message, without the field.
    component : int or None
        The number of the component or regime at fault, from 1.
    remedies : tuple of dict
        Changes to the scenario, any one of which would mend it.

    Examples
    --------
    >>> try:
    ...     Gaussian(0, sd=-1)
    ... except ScenarioError as error:
    ...     print(error.field)
    sd
    """

    def __init__(
        self,
        field: str,
        problem: str,
        component: int | None = None,
        remedies: tuple[dict[str, Any], ...] = (),
        part: str = "component",
    ) -> None:
        super().__init__(field, problem, component, remedies, part)
        self._part = part
        self.field = field
        self.problem = problem
        self.component = component
        self.remedies = remedies

    def __str__(self) -> str:
        return message_of(self, self.field)

    def in_component(self, number: int | None, part: str = "component") -> "ScenarioError":
        error = type(self)(self.field, self.problem, number, self.remedies, part)
        vars(error).update(vars(self) | vars(error))
        return error


class RunStoppedError(ScenarioError):
    """The scenario is valid, but its run met a rate that can't be used."""


class UnknownError(Exception):
    """An exact value can't be had. The message is the reason."""


def message_of(error: ScenarioError, label: str) -> str:
    """With the field called `label`."""
    part = "" if error.component is None else f"{error._part} {error.component}, "
    return f"{part}{label}: {error.problem}"


def quoted(value: object) -> str:
    """A value as a message shows it, cut short if it is long."""
    try:
        text = repr(value)
    except ValueError:  # an integer with too many digits to print
        return "a huge number"
    return text if len(text) <= 40 else text[:39] + "…"


def suggestion(word: object, known: Iterable[str]) -> str:
    """The nearest known word, if one is near, and the list to choose from."""
    by_lower_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word)[:40].lower(), by_lower_case, n=1)
    guess = f"Did you mean '{by_lower_case[near[0]]}'? " if near else ""
    return f"{guess}Choose from {', '.join(by_lower_case.values())}."


def place(point: Collection[float]) -> str:
    text = ", ".join(
        f"{(round(value, 12) if abs(value) > 1e-4 or abs(value) < 1e-13 else value) + 0:.4g}"
        for value in point
    )
    return text if len(point) == 1 else f"({text})"
