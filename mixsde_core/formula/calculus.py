"""Gradients of expressions, and the structure that makes their integrals tractable."""

import math
from collections.abc import Callable, Mapping, Sequence

from .expression import (
    Expr,
    Operand,
    apply,
    constant,
    exp,
    fold,
    if_equal,
    if_less,
    substitute,
    variable,
    walk,
)

Slopes = dict[str, Expr]  # by the variable's name


def _power_slopes(result: Expr, base: Expr, exponent: Expr) -> tuple[Operand, ...]:
    slope = exponent * base ** (exponent - 1)
    if exponent.op != "constant":
        return slope, result * apply("log", base)
    return (if_equal(base, 0, 0, slope) if 0 < exponent.data < 1 else slope), 0


# The slope of each operation's result r with respect to each of its arguments. A cusp gets
# slope zero: a ring's particles start on the cusp of sqrt(x² + y²), and must not become NaN.
_SLOPES: dict[str, Callable[..., tuple[Operand, ...]]] = {
    "add": lambda r, a, b: (1, 1),
    "sub": lambda r, a, b: (1, -1),
    "mul": lambda r, a, b: (b, a),
    "div": lambda r, a, b: (1 / b, -r / b),
    "pow": _power_slopes,
    "neg": lambda r, a: (-1,),
    "abs": lambda r, a: (apply("sign", a),),
    "sign": lambda r, a: (0,),
    "sqrt": lambda r, a: (if_equal(a, 0, 0, 0.5 / r),),
    "exp": lambda r, a: (r,),
    "expm1": lambda r, a: (exp(a),),
    "log": lambda r, a: (1 / a,),
    "log1p": lambda r, a: (1 / (1 + a),),
    "sin": lambda r, a: (apply("cos", a),),
    "cos": lambda r, a: (-apply("sin", a),),
    "tan": lambda r, a: (1 + r * r,),
    "sinh": lambda r, a: (apply("cosh", a),),
    "cosh": lambda r, a: (apply("sinh", a),),
    "tanh": lambda r, a: (1 - r * r,),
    "atan": lambda r, a: (1 / (1 + a * a),),
    "erf": lambda r, a: (2 / math.sqrt(math.pi) * exp(-(a * a)),),
    "min": lambda r, a, b: (if_less(a, b, 1, 0), if_less(a, b, 0, 1)),
    "max": lambda r, a, b: (if_less(a, b, 0, 1), if_less(a, b, 1, 0)),
    "if_less": lambda r, a, b, c, d: (0, 0, if_less(a, b, 1, 0), if_less(a, b, 0, 1)),
    "if_equal": lambda r, a, b, c, d: (0, 0, if_equal(a, b, 1, 0), if_equal(a, b, 0, 1)),
}


def _product(a: Expr, b: Operand) -> Expr:
    """a·b, with a chain of constant factors merged into one."""
    if a.op == "constant" and isinstance(b, Expr) and b.op == "mul" and b.args[0].op == "constant":
        return (a * b.args[0]) * b.args[1]
    return a * b


def _swept(root: Expr, choices: Mapping[Expr, Slopes]) -> Slopes:
    """Back from the root, as far as the variables and the `choices`, whose slopes are known."""
    zero = constant(0)
    sensitivity = {root: constant(1)}
    by_name: Slopes = {}
    for node in reversed(walk([root])):
        if (outer := sensitivity.get(node, zero)).equals(0):
            continue
        if node.op == "variable":
            by_name[node.data] = by_name.get(node.data, zero) + outer
        elif node in choices:
            for name, slope in choices[node].items():
                by_name[name] = by_name.get(name, zero) + outer * slope
        elif node.args:
            for arg, own in zip(node.args, _slopes(node), strict=True):
                if arg.op != "constant":
                    sensitivity[arg] = sensitivity.get(arg, zero) + _product(outer, own)
    return by_name


def _slopes(node: Expr) -> Sequence[Operand]:
    if node.op == "function":
        return node.data.slopes(node.args)
    return node.data[1:] if node.op == "linear" else _SLOPES[node.op](node, *node.args)


def _difference(root: Expr, name: str, unit: float) -> Expr:
    x = variable(name)
    nudge = 1e-5 * unit + 1e-11 * apply("abs", x)
    ahead, behind = x + nudge, x - nudge
    rise = substitute([root], {name: ahead})[0] - substitute([root], {name: behind})[0]
    return rise / (ahead - behind)


def gradient(root: Expr, names: Sequence[str]) -> list[Expr]:
    """Reverse-mode differentiation: its size is a small multiple of the expression's.

    With a Python function whose gradient is unknown, it takes central differences.
    """
    choices: dict[Expr, Slopes] = {}
    for node in walk([root]):
        if node.op == "function" and (function := node.data.function).gradient is None:
            return [_difference(root, name, function.units[int(name[1:]) - 1]) for name in names]
        if node.op == "where":
            yes, no = (_swept(branch, choices) for branch in node.args[1:])
            choices[node] = {
                name: apply("where", node.args[0], yes.get(name, 0), no.get(name, 0))
                for name in yes | no
            }
    found = _swept(root, choices)
    return [found.get(name, constant(0)) for name in names]


def degree(root: Expr) -> float:
    """An upper bound on the degree of a polynomial; infinite for anything else."""

    def visit(node: Expr, degrees: list[float]) -> float:
        if not degrees:
            return float(node.op == "variable")
        if node.op in ("add", "sub", "neg", "linear"):
            return max(degrees)
        if node.op == "mul" or (node.op == "div" and degrees[1] == 0):
            return sum(degrees)
        last = node.args[-1]
        if node.op == "pow" and last.op == "constant" and last.data > 0 and last.data % 1 == 0:
            return float(degrees[0] * last.data)
        return math.inf

    return fold([root], visit)[0]


def summands(root: Expr) -> list[Expr]:
    """Terms that add up to the expression, with constant factors multiplied in."""
    terms = []
    pending = [(1.0, root)]
    while pending:
        factor, node = pending.pop()
        a, b = (node.args[0], node.args[-1]) if node.args else (node, node)
        if node.op in ("add", "sub"):
            pending += [(factor if node.op == "add" else -factor, b), (factor, a)]
        elif node.op == "neg":
            pending.append((-factor, a))
        elif node.op == "mul" and a.op == "constant":
            pending.append((factor * a.data, b))
        elif node.op in ("mul", "div") and b.op == "constant" and b.data != 0:
            pending.append((factor * b.data if node.op == "mul" else factor / b.data, a))
        else:
            terms.append(factor * node)
    return terms
