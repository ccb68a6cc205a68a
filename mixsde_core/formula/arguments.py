"""Which of a Python function's arguments are the time, the position and the regime.

Libraries disagree on the order, so a name counts for more than a place.
"""

import contextlib
import enum
import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any

import numpy as np

from ..errors import ScenarioError


class Role(enum.Enum):
    TIME = ("t", "time", "Time", "TIME")  # not T, which is as often a temperature
    POSITION = ("x", "X", "y", "state", "position", "pos")
    REGIME = ("m", "regime")


def _role(name: str) -> Role | None:
    return next((role for role in Role if name.strip("_") in role.value), None)


def forms_of(field: str) -> str:
    forms = {"observable": "f(x) or f(x, m)", "log_density": "f(x)", "gradient": "f(x)"}
    return forms.get(field, "f(t, x) or f(x)")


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


def _signature(function: Any) -> inspect.Signature:
    """Less *args and **keys. What has no signature, such as np.sin, takes x."""
    with contextlib.suppress(TypeError, ValueError):
        found = inspect.signature(getattr(function, "py_func", function), follow_wrapped=False)
        named = [
            p for p in found.parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ]
        if not isinstance(function, np.ufunc) and (named or not found.parameters):
            return inspect.Signature(named)
    return inspect.Signature([Parameter("x", Parameter.POSITIONAL_ONLY)])


def _roles(free: dict[str, Parameter], field: str) -> dict[str, Role]:
    required = [name for name, one in free.items() if one.default is one.empty]
    if forms_of(field) == "f(x)":
        return dict.fromkeys(required or list(free)[:1], Role.POSITION) if len(required) < 2 else {}
    order = (Role.POSITION, Role.REGIME) if field == "observable" else (Role.TIME, Role.POSITION)
    if (found := _required_roles(required, order)) is None:
        return {}
    roles = dict(zip(required, found, strict=True))
    # A default for m may well be a mean, so only t and x are looked for among defaults.
    for name in free:
        role = _role(name)
        if role in order and role is not Role.REGIME and role not in roles.values():
            roles[name] = role
    return roles


def arguments_of(function: Any, field: str) -> tuple[Any, list[Any]]:
    """The plain function, and for each of its arguments in turn a Role or a fixed value."""
    plain, values = function, dict[str, Any]()
    if isinstance(function, functools.partial):
        with contextlib.suppress(TypeError):
            bound = _signature(function.func).bind_partial(*function.args, **function.keywords)
            plain, values = function.func, dict(bound.arguments)
    parameters = list(_signature(plain).parameters.values())
    free = {one.name: one for one in parameters if one.name not in values}
    if not (roles := _roles(free, field)):
        required = ", ".join(name for name, one in free.items() if one.default is one.empty)
        raise ScenarioError(
            field,
            f"is a function of ({required}). Write it as {forms_of(field)}, with those "
            "names in either order, and give any other argument a default.",
        )
    values |= roles
    while parameters[-1].name not in values and parameters[-1].kind != Parameter.KEYWORD_ONLY:
        parameters.pop()
    return plain, [values.get(one.name, one.default) for one in parameters]


def caller(
    function: Any, field: str, wrap: Callable[[Any], Any] = lambda plain: plain
) -> Callable[[Any, Any, float], Any]:
    """The function as one of (t, x, m)."""
    plain, arguments = arguments_of(function, field)
    parameters, called = _signature(plain).parameters.values(), wrap(plain)
    names = [one.name for one in parameters if one.kind == one.KEYWORD_ONLY]
    count = len(arguments) - len(names)
    if not names and count == 1 and arguments[0] is Role.POSITION:
        return lambda t, x, m: called(x)  # the commonest, and it may be called very often

    def call(t: Any, x: Any, m: float) -> Any:
        by_role = {Role.TIME: t, Role.POSITION: x, Role.REGIME: int(m)}
        given = [by_role[one] if isinstance(one, Role) else one for one in arguments]
        return called(*given[:count], **dict(zip(names, given[count:], strict=True)))

    return call
