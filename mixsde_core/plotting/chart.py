"""A figure that has yet to be drawn, and how it is drawn and saved."""

import functools
import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..io.link import stamp
from ..problems.scenario import Scenario, problem_of
from ..version import VERSION
from .painter import paint_subplot
from .palette import MUTED
from .subplot import Subplot

DOTS_PER_INCH = 300
MOST_NAMED = 8  # in a legend
DRAWING = threading.RLock()  # Matplotlib's text layout is not safe across threads
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True, eq=False)
class Chart:
    name: str  # for a file
    title: str
    scenario: Scenario
    subplots: Callable[[], Sequence[Subplot]]  # called only when the figure is wanted
    size: tuple[float, float] = (7, 3.5)  # inches
    legend_columns: int = 4
    remark: str = ""
    widths: Sequence[float] = (1, 1, 1)  # of the subplots, in proportion
    of_paper: bool = False  # as the paper sets them: titled, with one subplot above the other


def axis_name(scenario: Scenario, axis: int) -> str:
    if scenario.labels and scenario.labels[axis].strip():
        label = " ".join(scenario.labels[axis].split())
        return label if len(label) <= 40 else label[:39] + "…"
    return "xy"[axis] if scenario.dimension <= 2 else "x" + str(axis + 1).translate(_SUBSCRIPTS)


def observable_name(scenario: Scenario) -> str:
    """Short enough for an axis."""
    text = problem_of(scenario).observable.text.strip()
    names = {"x": 0, "y": 1} | {f"x{axis + 1}": axis for axis in range(scenario.dimension)}
    text = axis_name(scenario, names[text]) if text in names else text
    return (
        text.replace("^2", "²")
        if len(text) <= 16 and not re.search(r"\^2[\d.]", text)
        else "the observable"
    )


def regime_labels(scenario: Scenario, word: str) -> list[str]:
    names = enumerate(problem_of(scenario).regime_names, 1)
    return [f"{number}: {name[:20]}" if name else f"{word} {number}" for number, name in names]


def by_regime(scenario: Scenario, word: str = "regime") -> dict[str, Any]:
    """The colours and labels of a mark with a row for each regime."""
    labels = regime_labels(scenario, word)
    return {"colour": range(len(labels)), "labels": labels * (len(labels) <= MOST_NAMED)}


def _legend_below(figure: Any, columns: int) -> None:
    """One entry for each label, from all the figure's axes."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        place = {"loc": "outside lower center", "frameon": False, "fontsize": 8, "ncols": columns}
        figure.legend(entries.values(), entries, **place)


def _saved(figure: Any, kind: str, dots: int, **options: Any) -> bytes:
    warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script that the font lacks
    with DRAWING:
        figure.savefig(content := io.BytesIO(), format=kind, dpi=dots, **options)
    return content.getvalue()


@functools.cache
def _figure_class() -> type:
    from matplotlib.figure import Figure

    class NotebookFigure(Figure):
        def _repr_png_(self) -> bytes:
            """A notebook shows a plain Figure only once pyplot has been used."""
            return _saved(self, "png", 110)

    return NotebookFigure


def figure_of(chart: Chart) -> Any:
    subplots = chart.subplots()
    with DRAWING:
        figure = _figure_class()(chart.size, layout="constrained")
        if chart.of_paper:
            figure.suptitle(chart.title, fontsize=11)
            figure.subplots(len(subplots), sharex=True)
        else:
            figure.subplots(1, len(subplots), width_ratios=chart.widths[: len(subplots)])
        for axes, subplot in zip(figure.axes, subplots, strict=True):
            paint_subplot(axes, subplot)
            if chart.of_paper:
                axes.label_outer()
        if chart.remark:
            figure.suptitle(chart.remark, fontsize=9, color=MUTED)
        _legend_below(figure, chart.legend_columns)
        for axes in figure.axes:
            axes.tick_params(which="both", labelsize=8)
            axes.title.set_fontsize(9)
            for axis in (axes.xaxis, axes.yaxis):
                axis.label.set_fontsize(9)
    return figure


def render(chart: Chart, kind: str) -> bytes:
    """As "png" or "svg". The title is left to the paper's caption, and is in the metadata."""
    maker = "Software" if kind == "png" else "Creator"
    metadata = {"Title": chart.title, maker: f"mixsde {VERSION}"}
    metadata["Description"] = stamp(chart.scenario) + "."
    return _saved(figure_of(chart), kind, DOTS_PER_INCH, metadata=metadata)
