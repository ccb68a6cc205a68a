"""Paints subplots on Matplotlib's axes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from .palette import DIVERGING, PAPER, regime_colour, regime_shape
from .subplot import Areas, Axis, Contours, Dots, Histogram, Lines, Map, Mark, Subplot, log_ticks

MARKERS = {"circle": "o", "triangle": "^", "square": "s", "diamond": "D"}
MARKERS |= {"inverted_triangle": "v", "plus": "P", "hex": "h"}
_POINTS_PER_PIXEL = 2 / 3
_MOST_VECTOR_DOTS = 1000


def literal(text: str) -> str:
    """Matplotlib would typeset what lies between dollar signs."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


def _rows(mark: Lines | Areas | Histogram) -> Iterator[tuple[Any, dict[str, Any]]]:
    plain = isinstance(mark.colour, str)
    colours = [mark.colour] if plain else map(regime_colour, mark.colour)
    for y, colour, label in zip_longest(
        [mark.y] if plain else mark.y, colours, mark.labels, fillvalue=""
    ):
        yield y, {"color": colour, "alpha": mark.alpha, "label": literal(label)}


def _paint_dots(axes: Any, dots: Dots) -> None:
    x, y = np.asarray(dots.x), np.asarray(dots.y)
    style = {"markersize": dots.size / 2, "markeredgewidth": dots.outline * _POINTS_PER_PIXEL}
    style |= {"alpha": dots.alpha, "rasterized": len(x) > _MOST_VECTOR_DOTS}
    if not isinstance(dots.colour, str):
        for regime in np.unique(dots.colour):
            own, marker = dots.colour == regime, MARKERS[regime_shape(regime)]
            axes.plot(x[own], y[own], marker, color=regime_colour(regime), **style)
        return
    axes.errorbar(
        *(x, y, dots.bars if np.any(dots.bars) else None),
        fmt=MARKERS[dots.shape],
        color=dots.colour,
        markerfacecolor=PAPER if dots.hollow else dots.colour,
        elinewidth=dots.bar_width * _POINTS_PER_PIXEL,
        label=literal("".join(dots.labels)),
        **style,
    )


def _paint_map(axes: Any, mark: Map) -> None:
    from matplotlib.colors import CenteredNorm, LinearSegmentedColormap
    from matplotlib.ticker import MaxNLocator

    if mark.of == "density":
        drawn = axes.contourf(*mark.grid, mark.values.T, 12, cmap="Greys")
    else:
        signed = {"cmap": LinearSegmentedColormap.from_list("", DIVERGING), "norm": CenteredNorm()}
        colours = signed if mark.of == "excess" else {"cmap": "Blues"}
        drawn = axes.pcolormesh(*mark.grid, mark.values.T, rasterized=True, **colours)
    place = {"orientation": "horizontal", "shrink": 0.8}
    ticks = MaxNLocator(5) if mark.of == "density" else MaxNLocator(4, steps=[1, 2, 2.5, 5, 10])
    axes.figure.colorbar(drawn, label=mark.labels[0], ticks=ticks, **place)


def paint_mark(axes: Any, mark: Mark) -> None:
    match mark := replace(mark, **mark.in_print):
        case Lines():
            line = {"linewidth": mark.width * _POINTS_PER_PIXEL, "linestyle": (0, mark.dashes)}
            for y, style in _rows(mark):
                axes.plot(mark.x, y, **line, **style)
        case Areas():
            for y, style in _rows(mark):
                axes.fill_between(mark.x, y, mark.base, linewidth=0, **style)
        case Histogram():
            below = 0
            for y, style in _rows(mark):
                axes.stairs(below + y, mark.edges, baseline=below, fill=True, linewidth=0, **style)
                below = below + y
        case Contours(density) if density is not None:
            line = {"colors": mark.colour, "linewidths": mark.width * _POINTS_PER_PIXEL}
            axes.contour(*density.centres, density.total.T, np.unique(density.levels), **line)
        case Dots():
            _paint_dots(axes, mark)
        case Map():
            _paint_map(axes, mark)


def _set_axis(axes: Any, name: str, axis: Axis, most_ticks: int) -> None:
    axis = replace(axis, **axis.in_print)
    if axis.log:
        axes.set(**{f"{name}scale": "log"})
    axes.set(**{f"{name}label": literal(axis.label), f"{name}lim": axis.ends})
    automatic = axis.log and None not in axis.ends
    if ticks := axis.ticks or (automatic and log_ticks(*axis.ends, most_ticks)):
        texts = [f"{tick:,.0f}" if 1e3 <= tick <= 1e6 else f"{tick:.3g}" for tick in ticks]
        getattr(axes, f"set_{name}ticks")(ticks, texts)
        getattr(axes, f"set_{name}ticks")([], minor=True)


def paint_subplot(axes: Any, subplot: Subplot) -> None:
    for mark in subplot.marks:
        if mark.printed:
            paint_mark(axes, mark)
    _set_axis(axes, "x", subplot.x, most_ticks=5)
    _set_axis(axes, "y", subplot.y, most_ticks=8)
    axes.set(title=subplot.title, aspect="equal" if subplot.equal_units else "auto")
    axes.spines[["top", "right"]].set_visible(False)
    if subplot.grid:
        axes.grid(color="#EEF0F3", linewidth=0.6)
