"""What depends on time alone is worked out here, in float64, once for all the particles.

In the kernel's float32, a window late in a run would catch the wrong steps, and fast forcing
would lose its phase.
"""

import functools
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from ..dynamics.stages import STEP, AnyStage, Call
from ..formula.expression import Expr, Floats, evaluate, fold, variable, walk


class Schedule:
    """`stages` read the rows named in `rows`, which are set before each step."""

    def __init__(self, stages: list[AnyStage | Call]) -> None:
        self._known: dict[Hashable, Expr] = {}
        self._timed = {STEP}
        self.rows: dict[Expr, str] = {}
        self.stages = [
            stage if isinstance(stage, Call) else replace(stage, updates=self._of(stage.updates))
            for stage in stages
        ]
        self.values = functools.lru_cache(maxsize=8)(self._values)  # chunks ask for the same

    def _row(self, node: Expr) -> Expr:
        if node not in self._timed:
            return node
        return variable(self.rows.setdefault(node, f"scheduled{len(self.rows)}"))

    def _visit(self, node: Expr, args: list[Expr]) -> Expr:
        if not args:
            return self._known.setdefault(node.data, node) if node.op == "constant" else node
        varying = {arg for arg in args if arg.op != "constant"}
        if not (varying and varying <= self._timed):
            return Expr(node.op, tuple(map(self._row, args)), node.data)
        key = (node.op, node.data, *args)
        self._timed.add(self._known.setdefault(key, Expr(node.op, tuple(args), node.data)))
        return self._known[key]

    def _of(self, updates: Mapping[str, Expr]) -> Mapping[str, Expr]:
        roots = list(updates.values())
        if STEP not in walk(roots):
            return updates
        return dict(zip(updates, map(self._row, fold(roots, self._visit)), strict=True))

    def _values(self, first: int, steps: int, dtype: np.dtype) -> Floats:
        """[step, row]"""
        if not self.rows:
            return np.empty((steps, 0), dtype)
        found = evaluate(list(self.rows), {STEP.data: first + np.arange(steps)})
        with np.errstate(over="ignore"):
            return np.stack(found, axis=1).astype(dtype)
