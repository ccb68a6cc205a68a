"""From a formula's syntax tree to an expression in the coordinates x1 … xd."""

import functools
import math
import operator
from collections.abc import Sequence
from typing import Any, TypeAlias

from .. import fields
from ..errors import ScenarioError
from .expression import (
    NAMED_CONSTANTS,
    Expr,
    apply,
    constant,
    coordinate_name,
    coordinates,
    fold,
    rebuild,
    total,
    variable,
    variables,
    walk,
)
from .library import FUNCTIONS, INDICATORS
from .parameters import unknown_names
from .parser import parse
from .spelling import axis_of

MAX_EXPONENT = 100
Start: TypeAlias = Sequence[float | str] | float | str | None


def _axes(tree: Expr) -> dict[str, int]:
    return {name: axis for name in sorted(variables(tree)) if (axis := axis_of(name)) is not None}


def highest_coordinate(tree: Expr) -> int:
    return max(_axes(tree).values(), default=-1) + 1


def free_names(tree: Expr) -> list[str]:
    """Those of parameters that have no value yet."""
    return [n.data[0] for n in walk([tree]) if n.op == "parameter" and n.data[1] is None]


def check_known(tree: Expr, field: str) -> None:
    if names := free_names(tree):
        raise unknown_names(names, field, ["x", "y", "x1", "x2"])


def counting_advice(tree: Expr) -> str:
    """For a coordinate that is out of range, or a first one that is missing."""
    indices = [axis for name, axis in _axes(tree).items() if "[" in name]
    if not indices or min(indices) == 0:
        return ""
    i = min(indices)
    return (
        f" x[{i}] could mean x{i + 1}, counting from 0, or x{i}, counting from 1. "
        f"It is read as x{i + 1}."
    )


def read_observable(text: str, dimension: int, extra_names: Sequence[str] = ("m",)) -> Expr:
    """The regime m counts from 1. |x| is the whole vector's length, unless y appears too."""
    tree = parse(text, "observable", extra_names)
    if "y" not in variables(tree):
        tree = _with_lengths(tree, dimension)
    return resolve(tree, "observable", dimension)


def checked_start(value: Any, dimension: int | None = None) -> tuple[Any, ...] | None:
    """A point. An entry that is a formula stays text until its parameters have values."""
    if value is None:
        return None
    entries = list(value) if fields.is_list(value) else [value]
    waiting: dict[int, str] = {}
    for axis, entry in enumerate(entries):
        if isinstance(entry, str):
            if highest_coordinate(tree := parse(entry, "start")):
                problem = "uses a coordinate. Give a number, or a formula of parameters."
                raise ScenarioError("start", problem)
            waiting |= {axis: entry} if free_names(tree) else {}
            entries[axis] = 0 if axis in waiting else resolve(tree, "start", 0).data
    point = fields.point(fields.position(entries, "start"), "start", dimension or len(entries))
    return tuple(waiting.get(axis, x) for axis, x in enumerate(point))


def _meaning(node: Expr, args: list[Expr]) -> Expr:
    match node.op:
        case "variable" if node.data in NAMED_CONSTANTS:
            return constant(NAMED_CONSTANTS[node.data])
        case "variable":
            return node if (axis := axis_of(node.data)) is None else variable(coordinate_name(axis))
        case "parameter":
            return constant(node.data[1])
        case "call":
            return FUNCTIONS[node.data].build(*args)
        case "compare":
            links = zip(node.data, args, args[1:], strict=False)
            return functools.reduce(operator.mul, (INDICATORS[sign](a, b) for sign, a, b in links))
        case "and" | "or" | "bars":
            return apply({"and": "mul", "or": "max", "bars": "abs"}[node.op], *args)
    return rebuild(node, args)


def resolve(tree: Expr, field: str, dimension: int) -> Expr:
    check_known(tree, field)
    known = {1: "x", 2: "x and y"}.get(dimension, f"x1 … x{dimension}")
    for name, axis in _axes(tree).items():
        if axis >= dimension or (name in ("x", "y") and dimension > 2):
            problem = f"uses {name}, but in {dimension}-D write it in {known}."
            raise ScenarioError(field, problem + counting_advice(tree))

    def visit(node: Expr, args: list[Expr]) -> Expr:
        _check_numbers(node.data if node.op == "call" else node.op, args, field)
        return _meaning(node, args)

    (expression,) = fold([tree], visit)
    _check_numbers("", [expression], field)
    return expression


def _check_numbers(op: str, args: list[Expr], field: str) -> None:
    numbers = [arg.data for arg in args if arg.op == "constant"]
    if not all(map(math.isfinite, numbers)) or (op == "div" and args[1].equals(0)):
        raise ScenarioError(
            field,
            "has a part that is infinite or undefined, such as 1/0, log(0) or 10^999. "
            "Correct that part.",
        )
    steep = op == "pow" and len(numbers) == 1 and args[1].op == "constant"
    if steep and abs(numbers[0]) > MAX_EXPONENT:
        problem = f"has the power {numbers[0]:g}. Keep powers within ±{MAX_EXPONENT}."
        raise ScenarioError(field, problem)


def _with_lengths(tree: Expr, dimension: int) -> Expr:
    squared_length = total(x * x for x in coordinates(dimension))
    length = apply("sqrt", squared_length) if dimension > 1 else apply("abs", variable("x1"))

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "bars" and args[0].op == "variable" and args[0].data == "x":
            return length
        if node.op == "pow" and args[0] is length and args[1].op == "constant":
            return squared_length ** (args[1].data / 2)  # so |x|² stays a polynomial
        return Expr(node.op, tuple(args), node.data)

    return fold([tree], visit)[0]
