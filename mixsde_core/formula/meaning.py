"""From a formula's syntax tree to an expression in the coordinates x1 … xd."""

from ..errors import ScenarioError
from .expression import (
    Expr,
    apply,
    coordinates,
    fold,
    if_equal,
    if_less,
    total,
    variable,
    variables,
)
from .parser import check_numbers, parse

_SHORT_NAMES = {"x": "x1", "y": "x2"}
_INDICATORS = {
    "<": lambda a, b: if_less(a, b, 1, 0),
    ">": lambda a, b: if_less(b, a, 1, 0),
    "<=": lambda a, b: if_less(b, a, 0, 1),
    ">=": lambda a, b: if_less(a, b, 0, 1),
    "==": lambda a, b: if_equal(a, b, 1, 0),
}


def _position(name: str) -> int:
    name = _SHORT_NAMES.get(name, name)
    return int(name[1:]) if name[0] == "x" else 0


def highest_coordinate(tree: Expr) -> int:
    return max(map(_position, variables(tree)), default=0)


def parse_observable(text: str) -> Expr:
    return parse(text, "observable", extra_names=["m"])


def read_observable(text: str, dimension: int) -> Expr:
    """The regime m counts from 1. |x| is the whole vector's length, unless y appears too."""
    tree = parse_observable(text)
    if "y" not in variables(tree):
        tree = _with_lengths(tree, dimension)
    return resolve(tree, "observable", dimension)


def resolve(tree: Expr, field: str, dimension: int) -> Expr:
    known = {1: "x", 2: "x and y"}.get(dimension, f"x1 … x{dimension}")
    for name in sorted(variables(tree)):
        if _position(name) > dimension or (name in _SHORT_NAMES and dimension > 2):
            raise ScenarioError(field, f"uses {name}, but in {dimension}-D write it in {known}.")

    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "variable":
            return variable(_SHORT_NAMES.get(node.data, node.data))
        if node.op == "compare":
            return _INDICATORS[node.data](*args)
        return Expr("abs" if node.op == "bars" else node.op, tuple(args), node.data)

    return check_numbers(fold([tree], visit)[0], field)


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
