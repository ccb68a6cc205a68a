"""The bins that TVD is measured on. They depend on the mixture alone, never on a plot's zoom."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..formula.expression import Floats

_EQUAL_BINS = {1: 80, 2: 40}  # along each axis
_FEWEST_ACROSS = {1: 10, 2: 8}  # bins across any one component
_MOST_BINS = {1: 400, 2: 100}


@dataclass(frozen=True, eq=False)
class Bins:
    """A grid over one coordinate or two."""

    axes: tuple[int, ...]
    edges: tuple[Floats, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edge) - 1 for edge in self.edges)

    @property
    def volumes(self) -> Floats:
        widths = [np.diff(edge) for edge in self.edges]
        return widths[0] if len(widths) == 1 else np.outer(*widths)

    def split(self, parts: int) -> "Bins":
        """The same grid with every bin cut into `parts` along each axis."""
        return Bins(self.axes, tuple(subdivided(edges, parts) for edges in self.edges))


def subdivided(edges: Floats, parts: int) -> Floats:
    places = np.arange((len(edges) - 1) * parts + 1) / parts
    return np.interp(places, np.arange(len(edges)), edges)


def _edges(spans: Floats, grid_dimension: int) -> Floats:
    """Equal bins if they resolve every component; otherwise bins sized to what lies there."""
    low, high = spans.min(), spans.max()
    count, across = _EQUAL_BINS[grid_dimension], _FEWEST_ACROSS[grid_dimension]
    if (high - low) / count <= np.ptp(spans, axis=1).min() / across:
        return np.linspace(low, high, count + 1)
    return adapted_edges(spans, np.full(len(spans), 3 * across), _MOST_BINS[grid_dimension])


def adapted_edges(spans: Floats, counts: Floats, most: int) -> Floats:
    """Edges that give each of `spans[span, side]` its count of cells, and each gap about two."""
    marks, fineness = np.unique(spans), counts / np.ptp(spans, axis=1)
    wanted = [0.0]
    for left, right in itertools.pairwise(marks):
        covering = fineness[(spans[:, 0] <= left) & (right <= spans[:, 1])]
        wanted.append((right - left) * covering.max() if len(covering) else 2)
    position = np.cumsum(wanted)
    count = min(round(position[-1]), most)
    return np.unique(np.interp(np.linspace(0, position[-1], count + 1), position, marks))


def bins_over(boxes: Floats, axes: tuple[int, ...]) -> Bins:
    """That resolve each of `boxes[box, side, axis]`."""
    return Bins(axes, tuple(_edges(boxes[:, :, axis], len(axes)) for axis in axes))
