"""Named numbers for formulas.

A formula is bound by writing their values after it, as in "(x - mu)^2 with mu = 2.0". Its text
then says all, so it can be a cache's key, or be handed on without its scenario.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .. import fields
from ..errors import ScenarioError, quoted, suggestion
from .expression import NAMED_CONSTANTS
from .library import FUNCTIONS, function_named
from .spelling import axis_of, plain_name, tokens_of, with_products_apart

MAX_PARAMETERS = 100
_LONGEST_NAME = 40
_VALUE = r"[A-Za-z_]\w* = -?[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?"
_BINDING = re.compile(rf" with ({_VALUE}(?:, {_VALUE})*)\Z", re.ASCII)


class UnknownNameError(ScenarioError):
    """Its `remedies` is empty, as only the user knows the value."""

    names: tuple[str, ...] = ()  # all in that formula that could become parameters


@dataclass(frozen=True)
class _Entry:
    value: float
    least: float | None = None  # of its slider
    most: float | None = None


def _checked_name(name: Any) -> str:
    tokens = tokens_of(name) if isinstance(name, str) and len(name) <= _LONGEST_NAME else []
    if [(t.kind, t.start, t.end) for t in tokens[:-1]] != [("name", 0, len(str(name)))]:
        problem = f"{quoted(name)} can't be a name. Use letters and digits, as in mu or k1."
        raise ScenarioError("parameters", problem)
    plain = tokens[0].text
    if axis_of(plain) is not None or function_named(plain) or plain.lower() == "pi" or plain == "e":
        problem = f"{quoted(name)} already has a meaning in formulas. Choose another name."
        raise ScenarioError("parameters", problem)
    return str(name)


def _checked_entry(name: str, given: Any) -> _Entry:
    if not isinstance(given, Mapping):
        return _Entry(fields.number(given, name))
    keys = ("value", "min", "max")
    for key in given.keys() - set(keys):
        raise ScenarioError(name, f"has no key {quoted(key)}. {suggestion(key, keys)}")
    if "value" not in given:
        raise ScenarioError(name, "has no value. Write it as {value = 1, min = 0, max = 2}.")
    least, most = (fields.number(given[key], name) if key in given else None for key in keys[1:])
    if least is not None and most is not None and least >= most:
        raise ScenarioError(name, f"has min = {least:g} and max = {most:g}. Put min below max.")
    return _Entry(fields.number(given["value"], name), least, most)


class Parameters(Mapping[str, float]):
    """Each name's value. It is immutable, and also keeps the ranges for sliders."""

    def __init__(self, given: Any = None) -> None:
        if isinstance(given, Parameters):
            given = given.table()
        if not isinstance(given := {} if given is None else given, Mapping):
            problem = f"must be a table of names and numbers, such as mu = 2, not {quoted(given)}."
            raise ScenarioError("parameters", problem)
        if len(given) > MAX_PARAMETERS:
            raise ScenarioError("parameters", f"has {len(given)} names. Keep to {MAX_PARAMETERS}.")
        self._entries = {_checked_name(n): _checked_entry(n, entry) for n, entry in given.items()}
        self._values = {plain_name(name): entry.value for name, entry in self._entries.items()}
        if len(self._values) < len(self._entries):
            problem = "spells one name in two ways, such as mu and μ. Keep one."
            raise ScenarioError("parameters", problem)

    def __getitem__(self, name: str) -> float:
        return self._entries[name].value

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return repr(self.table())

    def table(self) -> dict[str, Any]:
        """As a file holds them."""
        table: dict[str, Any] = {}
        for name, entry in self._entries.items():
            ends = {"min": entry.least, "max": entry.most}
            ends = {key: end for key, end in ends.items() if end is not None}
            table[name] = {"value": entry.value} | ends if ends else entry.value
        return table

    def updated(self, changes: Any) -> "Parameters":
        """A new value keeps its range, and other names keep theirs."""
        table, spelt = self.table(), {plain_name(name): name for name in self}
        for name, new in Parameters(changes).table().items():
            old = table.get(name := spelt.get(plain_name(name), name))
            keeps_range = isinstance(old, dict) and not isinstance(new, dict)
            table[name] = {**table[name], "value": new} if keeps_range else new
        return Parameters(table)

    def used_in(self, text: str) -> list[str]:
        known = set(self._values)
        tokens = with_products_apart(tokens_of(text), known | {"t", "m"})
        names = {token.text for token in tokens if token.kind == "name"}
        return [name for name in self._values if name in names]

    def bound(self, text: str) -> str:
        body, own = unbound(text)
        values = {name: self._values[name] for name in self.used_in(body)} | own
        listed = ", ".join(
            f"{name} = {value!r}".removesuffix(".0") for name, value in values.items()
        )
        return f"{body} with {listed}" if values else text


def unbound(text: str) -> tuple[str, dict[str, float]]:
    """The formula as it was typed, and the values that were bound to it."""
    if (found := _BINDING.search(text)) is None:
        return text, {}
    pairs = (pair.split(" = ") for pair in found[1].split(", "))
    return text[: found.start()], {name: float(value) for name, value in pairs}


def _wanted(name: str) -> str:
    """The parameter that an unknown name asks for, if any: k, for kx."""
    if name.lower() in ("inf", "infty", "infinity"):
        return ""
    return name[0] if len(name) == 2 and name[1] in "xy" else name


def unknown_names(names: list[str], field: str, known: list[str]) -> UnknownNameError:
    """The message is about the first."""
    if not (wanted := _wanted(name := names[0])):
        advice = "To confine a component, give it lower or upper."
    elif wanted != name:
        advice = f"If it is {wanted}*{name[1]}, give {wanted} a value under [parameters]."
    else:
        guess = suggestion(name, [*known, *NAMED_CONSTANTS, *FUNCTIONS]).partition("Choose")[0]
        advice = f"{guess}Give it a value under [parameters], or use {', '.join(known)}."
    error = UnknownNameError(field, f"unknown name {quoted(name)}. {advice}")
    error.names = tuple(dict.fromkeys(filter(None, map(_wanted, names))))
    return error
