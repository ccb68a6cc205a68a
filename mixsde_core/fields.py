"""Checks for single values. Each returns the value in its plain, immutable form."""

import math
import re
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from .errors import ScenarioError, quoted, suggestion

# Fourth powers of a coordinate, which the error bar needs, must stay within float64.
LARGEST = 1e70
SMALLEST = 1e-70
ROUNDING = 1e-9  # relative slack in "T/h is whole" and "h·q is at most one"
MAX_DIMENSION = 1000
MAX_COMPONENTS = 2000
MAX_PARTICLES = 10**15
MAX_STEPS = 10**12
MAX_TITLE = 200
_SURROGATE = re.compile("[\ud800-\udfff]")  # half a character, which no file can hold


def is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def number(value: Any, field: str, largest: float = LARGEST) -> float:
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        advice = " Leave out the quotes." * bool(
            re.fullmatch(r"'-?[0-9]+\.?[0-9]*'", quoted(value))
        )
        raise ScenarioError(field, f"must be a number, such as 0.5, not {quoted(value)}.{advice}")
    if not isinstance(value, Integral) and not math.isfinite(value):
        raise ScenarioError(field, f"is {value}. Give a finite number.")
    if not -largest <= value <= largest:  # type: ignore[operator]
        raise ScenarioError(field, f"is too large. Keep it within ±{largest:g}, or change units.")
    return float(value)


def positive(value: Any, field: str, smallest: float = SMALLEST, largest: float = LARGEST) -> float:
    result = number(value, field, largest)
    if result <= 0:
        raise ScenarioError(field, f"is {result:g}. Give a number above zero.")
    if result < smallest:
        raise ScenarioError(field, f"is too small. Keep it above {smallest:g}, or change units.")
    return result


def whole(value: Any, field: str, least: int, most: int) -> int:
    exact = isinstance(value, Integral) and not isinstance(value, bool)
    if (exact or number(value, field).is_integer()) and least <= value <= most:
        return int(value)
    raise ScenarioError(field, f"is {quoted(value)}. Give a whole number from {least} to {most:,}.")


def flag(value: Any, field: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ScenarioError(field, f"must be true or false, not {quoted(value)}.")
    return bool(value)


def check_count(part: str, count: int, most: int) -> None:
    if count > most:
        raise ScenarioError(part, f"is given {count:,} times. Keep to {most:,}.")


def vector(value: Any, field: str, largest: float = LARGEST) -> tuple[float, ...]:
    """A list of numbers; a lone number is a list of one."""
    entries = value if is_list(value) else [value]
    if len(entries) == 0:
        raise ScenarioError(field, "is empty. Give at least one number.")
    return tuple(number(entry, field, largest) for entry in entries)


def position(value: Any, field: str) -> tuple[float, ...]:
    """A point that sets the dimension."""
    if is_list(value) and len(value) > MAX_DIMENSION:
        problem = f"has {len(value):,} numbers. Keep to {MAX_DIMENSION:,} dimensions."
        raise ScenarioError(field, problem)
    return vector(value, field)


def widths(value: Any, field: str, dimension: int, centre_field: str) -> tuple[float, ...]:
    entries = vector(value, field)
    if len(entries) not in (1, dimension):
        raise ScenarioError(
            field,
            f"has {len(entries)} numbers, but the {centre_field} is {dimension}-D. "
            "Give one number, or one for each coordinate.",
        )
    return tuple(positive(entry, field) for entry in entries)


def within(value: Any, field: str, least: float, most: float) -> float:
    result = number(value, field)
    if not least <= result <= most:
        raise ScenarioError(field, f"is {result:g}. Give a number from {least:g} to {most:g}.")
    return result


def text(value: Any, field: str, longest: int) -> str:
    if not isinstance(value, str) or len(value) > longest or _SURROGATE.search(value):
        problem = f"must be text of up to {longest} characters, not {quoted(value)}."
        raise ScenarioError(field, problem + " Put it in quotes." * isinstance(value, int | float))
    return str(value)


def point(value: Any, field: str, dimension: int) -> tuple[float, ...]:
    entries = vector(value, field)
    if len(entries) != dimension:
        raise ScenarioError(
            field, f"is {len(entries)}-D, but must be {dimension}-D. Give {numbers(dimension)}."
        )
    return entries


def numbers(count: int) -> str:
    return "one number" if count == 1 else f"a list of {count} numbers"


def choice(value: Any, field: str, options: Collection[str]) -> str:
    """In any letter case, and with a space or an underscore for a hyphen."""
    known = {name.lower(): name for name in options}
    if isinstance(value, str) and (name := re.sub("[ _]", "-", value.strip().lower())) in known:
        return known[name]
    raise ScenarioError(field, f"{quoted(value)} is not known. {suggestion(value, options)}")


def rounded_down(value: float) -> float:
    """Two significant figures, for a limit that a message offers as a remedy."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.floor(value / unit * (1 + 1e-12)) * unit:.2g}")


def settle(instance: object, **values: object) -> None:
    """Store checked values on a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)
