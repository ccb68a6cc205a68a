"""A regime is told by its colour, and also by its shape or its number."""

from typing import Any

import numpy as np
from bokeh.models import CustomJSTransform
from bokeh.transform import transform
from numpy.typing import ArrayLike, NDArray

from mixsde_core.plotting.palette import (
    INK,
    PAPER,
    REGIME_COLOURS,
    REGIME_SHAPES,
)

from ..browser.channel import Updates
from ..theme import FONT
from .canvas import drawn, filled, new_source

_PACKED = np.array([int(colour[1:] + "FF", 16) for colour in REGIME_COLOURS], np.uint32)
LETTERS: dict[str, Any] = {"text_font": {"value": FONT}, "text_font_size": "11px"}
LETTERS |= {"text_color": INK, "anchor": "center"}


def packed_colours(regimes: ArrayLike) -> NDArray[np.uint32]:
    """As RGBA words, which reach the browser as one binary column."""
    return _PACKED[np.asarray(regimes, int) % len(_PACKED)]


class Marks:
    """Points in their regimes' colours and shapes."""

    def __init__(self, plot: Any, size: float, **style: Any) -> None:
        self._source = new_source("x", "y", "colour", "shape")
        shapes = CustomJSTransform(
            args={"shapes": REGIME_SHAPES}, v_func="return Array.from(xs, (i) => shapes[i])"
        )
        plot.scatter(
            "x",
            "y",
            source=self._source,
            size=size,
            marker=transform("shape", shapes),
            **{"fill_color": "colour", "line_color": None} | style,
        )

    def at(self, x: ArrayLike, y: ArrayLike, regimes: ArrayLike) -> Updates:
        shapes = (np.asarray(regimes, int) % len(REGIME_SHAPES)).astype(np.uint8)
        x, y = np.ascontiguousarray(x), np.ascontiguousarray(y)
        return filled(self._source, x=x, y=y, colour=packed_colours(regimes), shape=shapes)


class Layers:
    """A histogram stacked by regime, with a number on each layer that has room for it."""

    def __init__(self, plot: Any) -> None:
        fill = {"fill_color": "colour", "fill_alpha": 0.9, "line_color": None}
        self._layers = drawn(plot.patches, "xs", "ys", **fill)
        pill = {"background_fill_color": PAPER, "background_fill_alpha": 0.8, "border_radius": 4}
        self._numbers = drawn(plot.text, "x", "y", "text", padding=(3, 1), **pill, **LETTERS)

    def draw(self, heights: np.ndarray, edges: np.ndarray, ceiling: float) -> Updates:
        """From heights[regime, bin]. One outline a regime paints far faster than a bar a bin."""
        tops = np.cumsum(heights, axis=0)
        regimes, steps = np.flatnonzero(heights.any(axis=1)), edges.repeat(2)[1:-1]
        xs, ys, numbers = [], [], []
        for m in regimes:
            span = slice(*2 * np.flatnonzero(heights[m])[[0, -1]] + [0, 2])
            top, bottom = tops[m].repeat(2)[span], (tops[m] - heights[m]).repeat(2)[span]
            xs.append(np.append(steps[span], steps[span][::-1]))
            ys.append(np.append(top, bottom[::-1]))
            # The median of a high power stays near the peak, but does not jump from bin to bin.
            weights = np.cumsum((heights[m] / heights[m].max()) ** 6)
            at = int(np.searchsorted(weights, weights[-1] / 2))
            if heights[m, at] > ceiling / 9:
                middle = (min(tops[m, at], ceiling) + tops[m, at] - heights[m, at]) / 2
                numbers.append((float(edges[at : at + 2].mean()), float(middle), str(m + 1)))
        labels = dict(zip(("x", "y", "text"), map(list, zip(*numbers, strict=True)), strict=False))
        layers = filled(self._layers, xs=xs, ys=ys, colour=packed_colours(regimes))
        return layers | filled(self._numbers, **labels)
