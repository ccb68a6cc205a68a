"""Draws a subplot with Bokeh.

A colour that is not a regime's is set on the glyph, never in a column: there `look.js` finds it.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from bokeh.models import FixedTicker

from mixsde_core.plotting.palette import INK, PAPER
from mixsde_core.plotting.subplot import (
    Areas,
    Contours,
    Dots,
    Histogram,
    Lines,
    Mark,
    Subplot,
    log_ticks,
)

from ..browser.channel import Updates
from .canvas import axis_labels, drawn, filled, new_plot, plain_ticks, set_range, untypeset
from .plane_view import contours
from .regimes import Layers, Marks, packed_colours

Glyph = tuple[str, dict[str, Any], dict[str, Any]]  # its kind, style and columns


def _glyphs(mark: Mark, subplot: Subplot) -> Iterator[Glyph]:
    plain = isinstance(mark.colour, str)
    style = {"color": mark.colour if plain else "colour", "alpha": mark.alpha}
    colours = {} if plain else {"colour": packed_colours(mark.colour)}
    if subplot.legend and any(mark.labels):
        style["legend_label"] = mark.labels[0]
    match mark:
        case Lines(x, y, width, dashes):
            style |= {"line_width": width, "line_dash": list(dashes) or "solid"}
            if plain:
                yield "line", style, {"x": x, "y": y}
            else:
                yield "multi_line", style, {"xs": [x] * len(y), "ys": list(y)} | colours
        case Areas(x, y, base):
            xs = [np.append(x, x[::-1])] * len(y)
            ys = [np.append(row, np.broadcast_to(base, len(x))[::-1]) for row in y]
            yield "patches", style | {"line_color": None}, {"xs": xs, "ys": ys} | colours
        case Contours(density, width):
            yield (
                "multi_line",
                style | {"line_width": width},
                {"xs": [], "ys": []} | contours(density),
            )
        case Histogram(edges, y) if plain:
            bars = {"left": edges[:-1], "right": edges[1:], "top": y}
            yield "quad", style | {"bottom": 0, "line_color": PAPER}, bars
        case Histogram(edges, y):
            yield "layers", {}, {"heights": y, "edges": edges, "ceiling": subplot.y.ends[1]}
        case Dots(x, y, size, shape, outline, hollow, bars) if plain:
            if bars is not None:
                low = y if hollow else np.maximum(y - bars, subplot.y.ends[0])
                faint = {"color": mark.colour, "alpha": 0.4 if hollow else 1}
                yield "segment", faint, {"x0": x, "y0": low, "x1": x, "y1": y + bars}
            style |= {"size": size, "marker": shape, "line_width": outline}
            style["fill_color"] = PAPER if hollow else mark.colour
            yield "scatter", style, {"x": x, "y": y}
        case Dots(x, y, size):
            style = {
                "size": size,
                "fill_alpha": mark.alpha,
                "line_color": INK if mark.outline else None,
            }
            yield "marks", style, {"x": x, "y": y, "regimes": mark.colour}


def _glyphs_of(subplot: Subplot) -> list[Glyph]:
    return [glyph for mark in subplot.marks for glyph in _glyphs(mark, subplot)]


class Drawing:
    """Its `plot` shows the subplot, and can be updated to any other of the same styles."""

    def __init__(self, subplot: Subplot) -> None:
        scales = ["log" if axis.log else "linear" for axis in (subplot.x, subplot.y)]
        self.plot = plot = new_plot("", "", x_axis_type=scales[0], y_axis_type=scales[1])
        self._glyphs, self._tickers = _glyphs_of(subplot), {}
        self._fillers = [self._add(*glyph) for glyph in self._glyphs]
        for name, axis in (("x", subplot.x), ("y", subplot.y)):
            ruler, grid = getattr(plot, f"{name}axis"), getattr(plot, f"{name}grid")
            if axis.log or axis.ticks:
                self._tickers[name] = ruler.ticker = grid.ticker = FixedTicker(ticks=[1])
                ruler.formatter = plain_ticks()
        for legend in plot.legend:
            legend.update(orientation="horizontal", padding=2, margin=2)
            if subplot.legend == "above":
                legend.update(
                    ncols=2, location="top_left", spacing=8, label_height=12, glyph_height=12
                )
                plot.add_layout(legend, "above")
        for model, values in self.updates(subplot).items():
            model.update(**values)

    def _add(
        self, kind: str, style: dict[str, Any], columns: dict[str, Any]
    ) -> Callable[..., Updates]:
        if kind == "marks":
            return Marks(self.plot, **style).at
        if kind == "layers":
            return Layers(self.plot).draw
        places = [name for name in columns if name != "colour"]
        return partial(filled, drawn(getattr(self.plot, kind), *places, **style))

    def updates(self, subplot: Subplot) -> Updates:
        """Empty if the subplot needs other glyphs."""
        glyphs = _glyphs_of(subplot)
        if [glyph[:2] for glyph in glyphs] != [glyph[:2] for glyph in self._glyphs]:
            return {}
        updates = axis_labels(self.plot, untypeset(subplot.x.label), untypeset(subplot.y.label))
        for name, axis, most in (("x", subplot.x, 6), ("y", subplot.y, 9)):
            updates |= set_range(getattr(self.plot, f"{name}_range"), *axis.ends)
            if ticker := self._tickers.get(name):
                updates[ticker] = {"ticks": list(axis.ticks or log_ticks(*axis.ends, most))}
        for fill, (_, _, columns) in zip(self._fillers, glyphs, strict=True):
            updates |= fill(**columns)
        return updates
