"""Gives every formula of a scenario the values of its parameters."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .. import fields
from ..errors import ScenarioError
from ..formula.log_density import is_stale
from ..formula.meaning import free_names
from ..formula.parameters import Parameters, unknown_names
from ..formula.parser import parse

# The keys that hold formulas, in a scenario or in its parts, and the further names of each.
_OWN_NAMES: dict[str, Sequence[str]] = {
    **dict.fromkeys(("potential", "log_density", "start"), ()),
    **dict.fromkeys(("drift", "diffusion", "matrix"), ("t",)),
    "formula": ("rho_from", "rho_to"),
}


def _each_text(value: Any, change: Callable[..., str], *place: int) -> Any:
    """Lists become tuples. `change` also gets the text's indices."""
    if isinstance(value, str):
        return change(value, *place)
    if fields.is_list(value) and len(place) < 2:
        return tuple(_each_text(entry, change, *place, i) for i, entry in enumerate(value))
    return (
        float(value) if isinstance(value, int | float) and abs(value) <= fields.LARGEST else value
    )


def as_typed(key: str, value: Any) -> Any:
    """The immutable form of a value whose formulas stay unbound."""
    return _each_text([value] if key == "start" and isinstance(value, str) else value, _same)


def _same(text: str, *place: int) -> str:
    return text


class Binder:
    def __init__(self, parameters: Parameters, observable_names: Sequence[str]) -> None:
        self._parameters = parameters
        self.used: set[str] = set()  # the parameters that it has met, in their plain spelling
        self._own_names = _OWN_NAMES | {"observable": observable_names}

    def _unknown(self, text: str, key: str) -> list[str]:
        try:
            return free_names(parse(text, key, self._own_names[key]))
        except ScenarioError:  # whatever reads it will say so, and knows better where it is
            return []

    def _bound(self, key: str, value: Any, number: int | None, part: str) -> Any:
        """None if it uses no parameter."""
        changed = []

        def bind(text: str, *place: int) -> str:
            bound = self._parameters.bound(text)
            changed.append(bound != text)
            self.used.update(self._parameters.used_in(text))
            in_matrix = key == "matrix" and len(place) == 2
            if not (in_matrix and place[0] == place[1]) and (names := self._unknown(bound, key)):
                known = [*self._parameters, *self._own_names[key], *["x", "y"] * (key != "start")]
                error = unknown_names(names, key, known)
                if in_matrix:
                    error.problem = f"the rate to regime {place[1] + 1} has an {error.problem}"
                raise error.in_component(place[0] + 1 if in_matrix else number, part)
            return bound

        bound = _each_text(value, bind)
        return bound if any(changed) else None

    def changes(
        self, values: Mapping[str, Any], part: str, number: int | None = None
    ) -> dict[str, Any]:
        found = {key: self._bound(key, values.get(key), number, part) for key in self._own_names}
        return {key: bound for key, bound in found.items() if bound is not None}

    def part(self, given: Any, part: str, number: int | None) -> Any:
        """A component or a regime. It is the very one given, unless something has changed."""
        if not dataclasses.is_dataclass(given) or isinstance(given, type):
            return given
        changes = self.changes(vars(given), part, number)
        if not changes and not is_stale(given):
            return given
        try:
            return dataclasses.replace(given, **changes)
        except ScenarioError as error:
            raise error.in_component(number, part) from None
