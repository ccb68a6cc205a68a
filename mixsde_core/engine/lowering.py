"""Rewrites expressions in the kernel's own operations, and removes repeated work."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence

from ..model.formula.expression import Expr, apply, exp, fold, if_less, rebuild, walk

DRAWS = ("normal", "rademacher", "uniform")


def draw(distribution: str, number: int) -> Expr:
    """A fresh random number each step. Draws are made in the order of their numbers."""
    return Expr(distribution, data=number)


def _whole_power(base: Expr, exponent: int) -> Expr:
    if exponent == 1:
        return base
    root = _whole_power(base, exponent // 2)
    return root * root * base if exponent % 2 else root * root


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.op != "constant" or (2 * exponent.data) % 1:
        return exp(exponent * apply("log", base))
    whole, half = divmod(abs(exponent.data), 1)
    size = _whole_power(base, int(whole)) if whole else 1.0
    result = apply("mul", size, apply("sqrt", base) if half else 1.0)
    return result if exponent.data > 0 else 1 / result


def _hyperbolic(sign: float) -> Callable[[Expr], Expr]:
    return lambda a: 0.5 * exp(a) + 0.5 * sign / exp(a)


_COMPOSITES: dict[str, Callable[..., Expr]] = {
    "pow": _power,
    "neg": lambda a: -1.0 * a,
    "sign": lambda a: if_less(0, a, 1, if_less(a, 0, -1, a)),
    "tan": lambda a: apply("sin", a) / apply("cos", a),
    "sinh": _hyperbolic(-1),
    "cosh": _hyperbolic(1),
    "tanh": lambda a: 1 - 2 / (exp(2 * a) + 1),
    "min": lambda a, b: if_less(b, a, b, a),
    "max": lambda a, b: if_less(a, b, b, a),
}


def _expand(node: Expr, args: list[Expr]) -> Expr:
    if node.op in _COMPOSITES:
        return _COMPOSITES[node.op](*args)
    if node.op == "div" and args[1].op == "constant" and 0 < abs(args[1].data) < math.inf:
        return args[0] * (1 / args[1].data)
    if node.op == "if_equal" and args[2] is args[3]:
        return args[2]
    return rebuild(node, args)


def _share(roots: Sequence[Expr]) -> list[Expr]:
    known: dict[Hashable, Expr] = {}

    def visit(node: Expr, args: list[Expr]) -> Expr:
        key = (node.op, node.data, *args)
        return known.setdefault(key, Expr(node.op, tuple(args), node.data))

    return fold(roots, visit)


def _fuse(roots: Sequence[Expr]) -> list[Expr]:
    readers = Counter([*roots, *(arg for node in walk(roots) for arg in node.args)])

    def visit(node: Expr, args: list[Expr]) -> Expr:
        lone_product = [arg.op == "mul" and readers[arg] == 1 for arg in node.args]
        if node.op in ("add", "sub") and lone_product[1]:
            fused = "multiply_add" if node.op == "add" else "multiply_sub"
            return Expr(fused, (*args[1].args, args[0]))
        if node.op == "add" and lone_product[0]:
            return Expr("multiply_add", (*args[0].args, args[1]))
        return Expr(node.op, tuple(args), node.data)

    return fold(roots, visit)


def lower(roots: Sequence[Expr]) -> list[Expr]:
    return _fuse(_share(fold(roots, _expand)))
