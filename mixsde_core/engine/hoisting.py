"""The kernel can't call Python. So a stage is cut at each function, which is called between the
parts, on rows, and leaves its values in rows.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from ..dynamics.stages import AnyStage, Call, Stage
from ..formula.expression import Expr, calls_python, fold, variable, walk
from .lowering import DRAWS, shared


def _replaced(updates: Mapping[str, Expr], rows: Mapping[Expr, str]) -> dict[str, Expr]:
    def visit(node: Expr, args: list[Expr]) -> Expr:
        return variable(rows[node]) if node in rows else Expr(node.op, tuple(args), node.data)

    return dict(zip(updates, shared(fold(list(updates.values()), visit)), strict=True))


def _cut(stage: AnyStage, numbers: Iterator[int]) -> Iterator[AnyStage | Call]:
    updates = _replaced(stage.updates, {})
    # A later part would draw them anew.
    if draws := {n: f"drawn{next(numbers)}" for n in walk(updates.values()) if n.op in DRAWS}:
        yield Stage({name: node for node, name in draws.items()})
        updates = _replaced(updates, draws)
    while calls := [node for node in walk(updates.values()) if node.op == "function"]:
        first, prefix = calls[0], f"call{next(numbers)}"  # which needs no other call
        function, (t, _, *x) = first.data.function, first.args
        inputs = {f"{prefix}in{i}": arg for i, arg in enumerate([t, *x])}
        outputs = [f"{prefix}out{row}" for row in range(math.prod(function.shape))]
        yield from (Stage(inputs), Call(function, first.data.only, list(inputs), outputs))
        alike = (function, first.data.only, first.args)
        rows = {
            n: outputs[n.data.row] for n in calls if (n.data.function, n.data.only, n.args) == alike
        }
        updates = _replaced(updates, rows)
    yield Stage(updates)


def with_calls_apart(stages: Sequence[AnyStage]) -> list[AnyStage | Call]:
    """A stage that repeats, or is thinned, holds no function."""
    numbers, parts = itertools.count(), list[AnyStage | Call]()
    for stage in stages:
        parts += _cut(stage, numbers) if calls_python(stage.updates.values()) else [stage]
    return parts
