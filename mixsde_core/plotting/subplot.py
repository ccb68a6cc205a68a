"""What a plot shows, as plain data that both the page and the files are drawn from.

Widths and sizes are in pixels of the page.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from ..formula.expression import Floats
from ..problems.target_marginals import Density
from .palette import INK

DASHED = (3.7, 1.6)
FITTED = {"ends": (None, None)}  # for an axis that a file fits to its data


@dataclass(frozen=True, kw_only=True)
class Part:
    in_print: Mapping[str, Any] = field(default_factory=dict)  # the fields that differ in a file


@dataclass(frozen=True)
class Axis(Part):
    label: str
    ends: tuple[Any, Any] = (None, None)  # only in a file can an end be left to the data
    log: bool = False
    ticks: Sequence[float] = ()


@dataclass(frozen=True, kw_only=True)
class Mark(Part):
    colour: Any = INK  # or a regime for each row of y, or for each dot
    labels: Sequence[str] = ()  # for the legend, row by row
    alpha: float = 1
    printed: bool = True


@dataclass(frozen=True)
class Lines(Mark):
    x: Any
    y: Any  # one row, or one for each regime
    width: float = 2
    dashes: Sequence[float] = ()


@dataclass(frozen=True)
class Areas(Mark):
    x: Floats
    y: Any
    base: Any = 0


@dataclass(frozen=True)
class Histogram(Mark):
    edges: Floats
    y: Floats  # its rows are stacked


@dataclass(frozen=True)
class Dots(Mark):
    x: Any
    y: Any
    size: float
    shape: str = "circle"  # a regime has its own
    outline: float = 0  # its width; around a regime's colour it is in ink
    hollow: bool = False
    bars: Any = None  # half the height of each error bar
    bar_width: float = 2.25  # in a file


@dataclass(frozen=True)
class Contours(Mark):
    density: Density | None
    width: float = 1


@dataclass(frozen=True)
class Map(Mark):
    """Values over the plane, with a colour bar. Only files have these."""

    grid: Sequence[Floats]  # the cells' edges, or for a density their centres
    values: Floats
    of: Literal["histogram", "excess", "density"]


@dataclass(frozen=True)
class Subplot:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    _: KW_ONLY
    caption: str = ""  # on the page
    legend: Literal["above", "inside"] | None = None  # on the page; a file has one for all subplots
    title: str = ""  # in a file, as are the rest
    grid: bool = False
    equal_units: bool = False


def log_ticks(low: float, high: float, most: int) -> list[float]:
    """Round values for a log axis. Bokeh's own turn linear over a short range."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for mantissas in ((1, 2, 5), (1, 3), (1,)):
        ticks = [float(f"{m}e{power}") for power in powers for m in mantissas]
        ticks = [tick for tick in ticks if low * 0.999 <= tick <= high * 1.001]
        if len(ticks) <= most:
            break
    return ticks[:: -(-len(ticks) // most) or 1]
