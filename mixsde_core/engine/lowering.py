"""Rewrites expressions in the kernel's own operations, and removes repeated work."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence

from ..formula.expression import Expr, apply, constant, exp, fold, if_less, rebuild, variable, walk

DRAWS = ("normal", "rademacher", "uniform")
Weights = tuple[float, ...]
Polynomial = tuple[str | None, dict[int, float]]  # its variable, and each power's coefficient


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


def _log1p(a: Expr) -> Expr:
    """Near zero, with what the rounding of 1 + a lost put back. So too for expm1."""
    rounded = 1 + a
    lost = if_less(apply("abs", a), 0.5, (a - (rounded - 1)) / rounded, 0)
    return apply("log", rounded) + lost


def _expm1(a: Expr) -> Expr:
    rounded = exp(a)
    return (rounded - 1) + if_less(apply("abs", a), 0.5, rounded * (a - apply("log", rounded)), 0)


def _where(test: Expr, chosen: Expr, otherwise: Expr) -> Expr:
    if test.op in ("if_less", "if_equal") and all(a.op == "constant" for a in test.args[2:]):
        branches = (chosen if arg.data else otherwise for arg in test.args[2:])
        return apply(test.op, *test.args[:2], *branches)
    return apply("if_equal", test, 0, otherwise, chosen)


_COMPOSITES: dict[str, Callable[..., Expr]] = {
    "pow": _power,
    "log1p": _log1p,
    "expm1": _expm1,
    "where": _where,
    "neg": lambda a: -1.0 * a,
    "sign": lambda a: if_less(0, a, 1, if_less(a, 0, -1, a)),
    "tan": lambda a: apply("sin", a) / apply("cos", a),
    "sinh": _hyperbolic(-1),
    "cosh": _hyperbolic(1),
    "tanh": lambda a: 1 - 2 / (exp(2 * a) + 1),
    "min": lambda a, b: if_less(b, a, b, a),
    "max": lambda a, b: if_less(a, b, b, a),
}


def _is_square_of_linear(node: Expr) -> bool:
    return node.op == "mul" and node.args[0] is node.args[1] and node.args[0].op == "linear"


def _subtract_squares(minuend: Expr, subtrahend: Expr) -> Expr:
    """c − (a² + b²) as c − b² − a², so that each square of a Gaussian's is one instruction."""
    while subtrahend.op == "add" and _is_square_of_linear(subtrahend.args[1]):
        minuend, subtrahend = minuend - subtrahend.args[1], subtrahend.args[0]
    return minuend - subtrahend


def _in_tables(forms: dict[int, Weights], args: list[Expr], choices: int) -> Expr:
    """An instruction for each `choices` regimes, whose data is a table for each weight."""
    chosen, unused = None, (0.0,) * len(args)
    for first in sorted({key - key % choices for key in forms}):
        rows = (forms.get(key, unused) for key in range(first, first + choices))
        group = Expr("linear_by", tuple(args), tuple(zip(*rows, strict=True)))
        chosen = if_less(args[0], first, chosen, group) if chosen else group
    assert chosen
    return chosen


def _expand(node: Expr, args: list[Expr], choices: int) -> Expr:
    if node.op == "linear_by":
        return _in_tables(dict(node.data), args, choices)
    if node.op in _COMPOSITES:
        return _COMPOSITES[node.op](*args)
    if node.op == "div" and args[1].op == "constant" and 0 < abs(args[1].data) < math.inf:
        return args[0] * (1 / args[1].data)
    if node.op == "if_equal" and args[2] is args[3]:
        return args[2]
    if node.op == "sub":
        return _subtract_squares(*args)
    return rebuild(node, args)


def shared(roots: Sequence[Expr]) -> list[Expr]:
    known: dict[Hashable, Expr] = {}

    def visit(node: Expr, args: list[Expr]) -> Expr:
        key = (node.op, node.data, *args)
        return known.setdefault(key, Expr(node.op, tuple(args), node.data))

    return fold(roots, visit)


def _fused(node: Expr, args: list[Expr], readers: Counter[Expr]) -> Expr | None:
    """One instruction for an operation and an operand that nothing else reads."""
    alone = [arg.op if readers[arg] == 1 else "" for arg in node.args]
    if node.op == "sub" and alone[1] == "mul" and _is_square_of_linear(node.args[1]):
        root = args[1].args[0]
        if readers[node.args[1].args[0]] == 2:
            return Expr("less_square", (args[0], *root.args), root.data)
    if node.op in ("add", "sub") and alone[1] == "mul":
        fused = "multiply_add" if node.op == "add" else "multiply_sub"
        return Expr(fused, (*args[1].args, args[0]))
    if node.op == "add" and alone[0] == "mul":
        return Expr("multiply_add", (*args[0].args, args[1]))
    if node.op == "if_less" and alone[0] == "abs" and args[1].op == args[3].op == "constant":
        confines = math.isnan(args[3].data) and args[2].op != "constant"
        return Expr("confine", (*args[0].args, args[2], args[1])) if confines else None
    return None


def _fused_move(node: Expr, args: list[Expr], readers: Counter[Expr]) -> Expr | None:
    """Euler's move, a·slope + b·ξ + x, in the instruction that draws ξ."""
    if node.op != "linear" or node.data[0] or len(args) != 3 or node.data[3] != 1:
        return None
    if node.args[1].op != "normal" or readers[node.args[1]] > 1:
        return None
    return Expr("normal", (args[0], *map(constant, node.data[1:3]), args[2]), args[1].data)


def _fuse(roots: Sequence[Expr], fuse_draws: bool) -> list[Expr]:
    readers = Counter([*roots, *(arg for node in walk(roots) for arg in node.args)])

    def visit(node: Expr, args: list[Expr]) -> Expr:
        move = _fused_move(node, args, readers) if fuse_draws else None
        return move or _fused(node, args, readers) or Expr(node.op, tuple(args), node.data)

    return fold(roots, visit)


def _as_polynomial(node: Expr, parts: list[Polynomial | None]) -> Polynomial | None:
    """Only sums of monomials. Multiplying out (x − 10⁹)² would lose every digit."""
    if node.op in ("constant", "variable"):
        return (None, {0: node.data}) if node.op == "constant" else (node.data, {1: 1.0})
    known = [part for part in parts if part is not None]
    names = {name for name, _ in known} - {None}
    if len(known) < len(parts) or len(names) != 1 or node.op not in ("add", "sub", "mul"):
        return None
    (_, a), (_, b) = known
    if node.op != "mul":
        sign = 1 if node.op == "add" else -1
        return names.pop(), {n: a.get(n, 0) + sign * b.get(n, 0) for n in a | b}
    if min(len(a), len(b)) > 1 or max(a) + max(b) > 4:
        return None
    return names.pop(), {i + j: u * v for i, u in a.items() for j, v in b.items()}


def _with_quartics(roots: Sequence[Expr]) -> list[Expr]:
    def visit(
        node: Expr, args: list[tuple[Expr, Polynomial | None]]
    ) -> tuple[Expr, Polynomial | None]:
        found = _as_polynomial(node, [polynomial for _, polynomial in args])
        if found and found[0] and len(found[1]) > 1 and max(found[1]) > 2:
            weights = tuple(found[1].get(power, 0.0) for power in range(5))
            return Expr("quartic", (variable(found[0]),), weights), found
        return Expr(node.op, tuple(arg for arg, _ in args), node.data), found

    return [node for node, _ in fold(roots, visit)]


def lower(roots: Sequence[Expr], choices: int, fuse_draws: bool) -> list[Expr]:
    expanded = fold(roots, lambda node, args: _expand(node, args, choices))
    return _fuse(shared(_with_quartics(expanded)), fuse_draws)
