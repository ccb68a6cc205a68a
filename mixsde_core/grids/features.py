"""Finds what a grid would step over: a jump, a narrow window, a spike or a short pulse."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..formula.expression import Expr, Floats, evaluate, variables, walk
from ..formula.intervals import Range, enclose
from .bins import subdivided

_PARTS = 8  # that a cell is cut into
_CUTS = 17  # which reach the last digit
_SHARP = 0.5  # of a cell's range, within one of its parts
_SLIGHT = 1e-3  # of the widest range in any cell
_MOST_CELLS = 600
_SAMPLES = 2**16
_GENTLE = ("constant", "variable", "add", "sub", "neg", "mul", "linear", "abs", "sqrt")


def _is_gentle(node: Expr) -> bool:
    last = node.args[-1] if node.args else node
    scaled = last.op == "constant" and (node.op == "div" or (node.op == "pow" and last.data > 0))
    return node.op in _GENTLE or scaled


class _Line:
    """The nodes that could be sharp, along one variable, with the others held."""

    def __init__(self, roots: Sequence[Expr], name: str, held: Mapping[str, Any]) -> None:
        self._name, self._held = name, held
        self.nodes = [n for n in walk(roots) if not _is_gentle(n) and name in variables(n)]

    def ranges(self, edges: Floats) -> Floats:
        """[node, row, cell]: how much each can vary between `edges[row, edge]`."""
        box = {name: Range(value, value) for name, value in self._held.items()}
        bounds = enclose(self.nodes, box | {self._name: Range(edges[:, :-1], edges[:, 1:])})
        found = np.empty((len(self.nodes), len(edges), edges.shape[1] - 1))
        with np.errstate(all="ignore"):
            for row, node in zip(found, self.nodes, strict=True):
                opaque = node.op == "function"
                row[:] = self._sampled(node, edges) if opaque else np.subtract(*bounds[node][::-1])
        return np.nan_to_num(found, posinf=np.inf)

    def _sampled(self, node: Expr, edges: Floats) -> Floats:
        """A Python function has no bounds, so it is tried at many points."""
        shares = np.linspace(0, 1, int(np.clip(_SAMPLES // edges.size, 2, 64)))
        points = edges[:, :-1, None] * (1 - shares) + edges[:, 1:, None] * shares
        return np.ptp(evaluate([node], {**self._held, self._name: points})[0], axis=2)


def narrow_features(
    roots: Sequence[Expr], name: str, edges: Floats, held: Mapping[str, Any]
) -> Floats | None:
    """Further edges that resolve them along the variable `name`; None if that takes too many.

    A smooth function's range shrinks with its cell. Where it doesn't, the cell is cut again.
    """
    line, cells = _Line(roots, name, held), np.column_stack([edges[:-1], edges[1:]])
    if not line.nodes:
        return np.empty(0)
    ranges = line.ranges(cells)[:, :, 0]
    least = np.zeros((len(ranges), 1))
    cuts = [np.empty((0, 3))]  # (edge, the ends of the cell that it cuts)
    for _ in range(_CUTS):
        least = np.maximum(least, _SLIGHT * np.where(ranges < np.inf, ranges, 0).max(1)[:, None])
        parts = np.linspace(cells[:, 0], cells[:, 1], _PARTS + 1, axis=1)
        finer = line.ranges(parts)
        sharp = (ranges > least) & (finer.max(axis=2) >= _SHARP * ranges)
        rows, places = np.nonzero((sharp[:, :, None] & (finer > least[:, None])).any(axis=0))
        cuts += [np.column_stack([parts[rows, places + side], cells[rows]]) for side in (0, 1)]
        cells = np.column_stack([parts[rows, places], parts[rows, places + 1]])
        ranges = finer[:, rows, places]
        if len(cells) > _MOST_CELLS * _PARTS:
            return None
        if not len(cells):
            break
    # What is still sharp is a jump or a pole. It gets one edge, and the way down to it none.
    jumps = np.sort(cells[:, 0])
    edge, low, high = np.vstack(cuts).T
    smooth = np.searchsorted(jumps, low) == np.searchsorted(jumps, high, "right")
    marks = np.unique([*jumps, *edge[smooth]])
    rounding = 1e-13 * (np.abs(marks) + np.diff(edges).min())
    marks = marks[(np.diff(marks, prepend=edges[0]) > rounding) & (edges[-1] - marks > rounding)]
    return marks if len(marks) <= _MOST_CELLS else None


def with_marks(edges: Floats, marks: Floats, parts: int) -> Floats:
    """Edges that keep every mark, with each cell cut into `parts`."""
    if len(marks):
        places = np.interp(marks, edges, np.arange(len(edges)))
        nearest = np.rint(places).astype(int)
        crowded = nearest[(np.abs(places - nearest) < 0.3) & (nearest % (len(edges) - 1) > 0)]
        between = (marks[1:] + marks[:-1])[np.diff(places) < 1] / 2
        edges = np.unique([*np.delete(edges, crowded), *marks, *between])
    return subdivided(edges, parts)
