"""Expression graphs. Users' formulas, densities, rates and schemes are all written in them.

NumPy evaluates them here, and the engine turns them into programs for its kernel.
Arithmetic is kept in the order given: expanding (x − 1e9)² would lose every digit.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Operand: TypeAlias = "Expr | float"
Folded = TypeVar("Folded")


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Expr:
    """A node. `data` is a constant's value, a variable's name, a linear form's weights, or
    what computes a user's function.
    """

    op: str
    args: tuple["Expr", ...] = ()
    data: Any = None

    __array_ufunc__ = None  # so that NumPy's scalars defer to the operators below

    def __add__(self, other: Operand) -> "Expr":
        return apply("add", self, other)

    def __radd__(self, other: float) -> "Expr":
        return apply("add", other, self)

    def __sub__(self, other: Operand) -> "Expr":
        return apply("sub", self, other)

    def __rsub__(self, other: float) -> "Expr":
        return apply("sub", other, self)

    def __mul__(self, other: Operand) -> "Expr":
        return apply("mul", self, other)

    def __rmul__(self, other: float) -> "Expr":
        return apply("mul", other, self)

    def __truediv__(self, other: Operand) -> "Expr":
        return apply("div", self, other)

    def __rtruediv__(self, other: float) -> "Expr":
        return apply("div", other, self)

    def __pow__(self, other: Operand) -> "Expr":
        return apply("pow", self, other)

    def __neg__(self) -> "Expr":
        return apply("neg", self)

    def equals(self, value: float) -> bool:
        return self.op == "constant" and self.data == value


def _erf(values: Any) -> Any:
    from scipy.special import erf  # slow to import, and seldom needed

    return erf(values)


def _power(base: Any, exponent: Any) -> Any:
    if np.ndim(exponent) == 0 and exponent in (2, 3, 4, 6, 8):  # np.power is ten times slower
        return reduce(np.multiply, [base] * int(exponent))
    return base**exponent


NUMPY: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "pow": _power,
    "neg": np.negative,
    "abs": np.abs,
    "sign": np.sign,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "atan": np.arctan,
    "erf": _erf,
    "min": np.minimum,
    "max": np.maximum,
    "if_less": lambda a, b, chosen, otherwise: np.where(a < b, chosen, otherwise),
    "if_equal": lambda a, b, chosen, otherwise: np.where(a == b, chosen, otherwise),
    # Unlike those two, its gradient is untouched by a NaN in the branch that is not chosen.
    "where": np.where,
}


def constant(value: float) -> Expr:
    return Expr("constant", data=float(value))


def variable(name: str) -> Expr:
    return Expr("variable", data=name)


def coordinate_name(axis: int) -> str:
    return f"x{axis + 1}"


def coordinates(dimension: int) -> list[Expr]:
    return [variable(coordinate_name(axis)) for axis in range(dimension)]


def as_expression(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) else constant(operand)


def _shortcut(op: str, args: Sequence[Expr]) -> Expr | None:
    """What an operation with a neutral or settled operand comes to."""
    a, b = args[0], args[-1]
    if op in ("if_less", "if_equal") and a.op == args[1].op == "constant":
        return args[2] if NUMPY[op](a.data, args[1].data, True, False) else b
    if op == "where" and a.op == "constant":
        return args[1] if a.data else b
    if (op in ("add", "sub") and b.equals(0)) or (op in ("mul", "div", "pow") and b.equals(1)):
        return a
    if (op == "add" and a.equals(0)) or (op == "mul" and a.equals(1)):
        return b
    if op == "mul" and (a.equals(0) or b.equals(0)):
        return constant(0)
    if op == "pow" and b.equals(0):
        return constant(1)
    if op == "neg" and a.op == "neg":
        return a.args[0]
    return None


def apply(op: str, *operands: Operand) -> Expr:
    """An operation on operands, worked out at once where they are constants."""
    args = tuple(as_expression(operand) for operand in operands)
    if all(arg.op == "constant" for arg in args):
        with np.errstate(all="ignore"):
            return constant(NUMPY[op](*(np.float64(arg.data) for arg in args)))
    return _shortcut(op, args) or Expr(op, args)


def exp(x: Operand) -> Expr:
    return apply("exp", x)


def if_less(a: Operand, b: Operand, chosen: Operand, otherwise: Operand) -> Expr:
    """`chosen` where a < b, else `otherwise`, which includes where either is NaN."""
    return apply("if_less", a, b, chosen, otherwise)


def if_equal(a: Operand, b: Operand, chosen: Operand, otherwise: Operand) -> Expr:
    return apply("if_equal", a, b, chosen, otherwise)


def total(terms: Iterable[Operand]) -> Expr:
    return reduce(lambda left, right: left + right, terms, constant(0))


def linear(weights: Iterable[float], terms: Iterable[Expr], offset: float = 0.0) -> Expr:
    """offset + Σ weight·term as one node, which the kernel runs as one instruction."""
    kept = []
    for weight, term in zip(weights, terms, strict=True):
        if term.op == "constant":
            offset += weight * term.data
        elif weight != 0:
            kept.append((float(weight), term))
    if not kept:
        return constant(offset)
    kept_weights, kept_terms = zip(*kept, strict=True)
    return Expr("linear", kept_terms, (float(offset), *kept_weights))


def pick(index: Expr, options: Mapping[int, Operand]) -> Expr:
    """The option whose key `index` holds."""
    (_, chosen), *others = ((key, as_expression(option)) for key, option in options.items())
    for key, option in others:
        chosen = if_equal(index, key, option, chosen)
    return chosen


def pick_linear(index: Expr, options: Mapping[int, Expr]) -> Expr:
    """`pick`, for the kernel alone. Linear forms in the same terms become one node."""
    kinds = Counter(option.args for option in options.values() if option.op == "linear")
    terms = max(kinds, key=kinds.__getitem__, default=())
    if kinds[terms] < 2 or index.op == "constant":
        return pick(index, options)
    alike = {key: o.data for key, o in options.items() if o.op == "linear" and o.args == terms}
    merged = Expr("linear_by", (index, *terms), tuple(alike.items()))
    return pick(index, {min(alike): merged} | {k: o for k, o in options.items() if k not in alike})


def lookup(index: Expr, table: Iterable[float]) -> Expr:
    """The entry numbered ⌊index⌋, or the last. Unlike `pick`, it costs the same for any length."""
    entries = tuple(map(float, table))
    return Expr("lookup", (index,), entries) if len(set(entries)) > 1 else constant(entries[0])


def walk(roots: Iterable[Expr]) -> list[Expr]:
    """Every node once, each after its arguments. Long sums are too deep for recursion."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        node, expanded = pending.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            pending.append((node, True))
            pending.extend((arg, False) for arg in reversed(node.args))
    return order


def fold(roots: Sequence[Expr], visit: Callable[[Expr, list[Folded]], Folded]) -> list[Folded]:
    """Compute a value for each root from the values of its arguments, from the leaves up."""
    order = walk(roots)
    uses = Counter([*roots, *(arg for node in order for arg in node.args)])
    values: dict[Expr, Folded] = {}
    for node in order:
        values[node] = visit(node, [values[arg] for arg in node.args])
        for arg in node.args:
            uses[arg] -= 1
            if not uses[arg]:
                del values[arg]  # it may be a large array
    return [values[root] for root in roots]


def rebuild(node: Expr, args: Sequence[Expr]) -> Expr:
    """The node's operation on other arguments."""
    if node.op == "linear":
        return linear(node.data[1:], args, node.data[0])
    if node.op == "linear_by" and any(arg.op == "constant" for arg in args):
        forms = {key: linear(weights, args[1:], offset) for key, (offset, *weights) in node.data}
        return pick_linear(args[0], forms)
    if node.op in NUMPY:
        return apply(node.op, *args)
    return Expr(node.op, tuple(args), node.data) if args else node


def substitute(roots: Sequence[Expr], values: Mapping[str, Operand]) -> list[Expr]:
    def visit(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "variable":
            return as_expression(values.get(node.data, node))
        return rebuild(node, args)

    return fold(roots, visit)


def signature(roots: Sequence[Expr]) -> Hashable:
    """Equal for graphs that were built alike."""
    places = {node: place for place, node in enumerate(walk(roots))}
    nodes = tuple((node.op, node.data, *map(places.get, node.args)) for node in places)
    return nodes, tuple(map(places.get, roots))


def calls_python(roots: Iterable[Expr]) -> bool:
    return any(node.op == "function" for node in walk(roots))


def variables(root: Expr) -> set[str]:
    return {node.data for node in walk([root]) if node.op == "variable"}


def axes_of(root: Expr) -> tuple[int, ...]:
    """The coordinates that an expression depends on."""
    return tuple(sorted(int(name[1:]) - 1 for name in variables(root) if name[0] == "x"))


def evaluate(
    roots: Sequence[Expr], values: Mapping[str, ArrayLike], dtype: DTypeLike = np.float64
) -> list[Floats]:
    """Each root's value, in the shape that the variables' values broadcast to."""
    arrays = {name: np.asarray(value, dtype) for name, value in values.items()}
    number: Any = np.dtype(dtype).type

    def visit(node: Expr, args: list[Any]) -> Any:
        if node.op == "constant":
            return number(node.data)
        if node.op == "variable":
            return arrays[node.data]
        if node.op == "linear":
            offset, *weights = map(number, node.data)
            return sum(map(np.multiply, weights, args), offset)
        return node.data(*args) if node.op == "function" else NUMPY[node.op](*args)

    shape = np.broadcast_shapes(*{array.shape for array in arrays.values()})
    with np.errstate(all="ignore"):
        results = fold(roots, visit)
    return [r if np.shape(r) == shape else np.broadcast_to(r, shape) for r in results]


def at_points(points: Floats, axes: Sequence[int] | None = None) -> dict[str, Floats]:
    """Variables' values for `evaluate`, from points with one row for each coordinate."""
    axes = range(len(points)) if axes is None else axes
    return {coordinate_name(axis): row for axis, row in zip(axes, points, strict=True)}


def log_sum(logs: Collection[Expr]) -> Expr:
    highest = reduce(lambda a, b: apply("max", a, b), logs)
    return highest + apply("log", total(exp(log - highest) for log in logs))


def at_position(expressions: Sequence[Expr], x: Sequence[Expr], **others: Expr) -> list[Expr]:
    return substitute(expressions, {f"x{axis}": value for axis, value in enumerate(x, 1)} | others)


NAMED_CONSTANTS = {"pi": math.pi, "e": math.e}
TIME = variable("t")
REGIME = variable("m")  # counted from 0, except in an observable
