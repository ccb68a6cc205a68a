"""Which of a Python function's arguments are the time, the position and the regime.

Libraries disagree on the order, so a name counts for more than a place.
"""

import enum
import functools
import inspect
from inspect import Parameter
from typing import Any

from ..errors import ScenarioError


class Role(enum.Enum):
    TIME = ("t", "time", "Time", "TIME")  # not T, which is as often a temperature
    POSITION = ("x", "X", "y", "state", "position", "pos")
    REGIME = ("m", "regime")


def _role(name: str) -> Role | None:
    return next((role for role in Role if name.strip("_") in role.value), None)


def forms_of(field: str) -> str:
    return "f(x) or f(x, m)" if field == "observable" else "f(t, x) or f(x)"


def _required_roles(names: list[str], order: tuple[Role, Role]) -> list[Role] | None:
    """None if the names contradict every way to call it."""
    named = [_role(name) for name in names]
    if len(names) > 2 or (Role.TIME in named and Role.TIME not in order):
        return None
    (other,) = set(order) - {Role.POSITION}
    if len(names) < 2 or named.count(other) == 1:
        return [other if role is other else Role.POSITION for role in named]
    place = order.index(other)  # where that would be by custom
    if named[place] is not Role.POSITION:
        return list(order)
    return list(order[::-1]) if names[1 - place].startswith("_") else None  # as it is unused


def arguments_of(function: Any, field: str) -> tuple[Any, list[Any]]:
    """The plain function, and for each of its arguments in turn a Role or a fixed value."""
    given: tuple[Any, ...] = ()
    keywords: dict[str, Any] = {}
    if isinstance(function, functools.partial):
        function, given, keywords = function.func, function.args, function.keywords
    plain = getattr(function, "py_func", function)  # if Numba has it already
    if not inspect.isfunction(plain):
        problem = f"is a {type(plain).__name__}, but Numba compiles only a plain def or lambda."
        raise ScenarioError(field, f"{problem} Write it as {forms_of(field)}.")
    signature = inspect.signature(plain, follow_wrapped=False)
    values = dict(signature.bind_partial(*given, **keywords).arguments)
    free = {name: one for name, one in signature.parameters.items() if name not in values}
    required = [name for name, one in free.items() if one.default is one.empty]
    order = (Role.POSITION, Role.REGIME) if field == "observable" else (Role.TIME, Role.POSITION)
    if (roles := _required_roles(required, order)) is not None:
        values |= zip(required, roles, strict=True)
        # A default for m may well be a mean, so only t and x are looked for among defaults.
        for name in free:
            role = _role(name)
            if role in order and role is not Role.REGIME and role not in roles:
                values[name] = role
                roles.append(role)
    if not roles:
        raise ScenarioError(
            field,
            f"is a function of ({', '.join(required)}). Write it as {forms_of(field)}, with those "
            "names in either order, and give any other argument a default.",
        )
    parameters = list(signature.parameters.values())
    while parameters[-1].name not in values and parameters[-1].kind != Parameter.KEYWORD_ONLY:
        parameters.pop()
    return function, [values.get(one.name, one.default) for one in parameters]
