"""A figure that has yet to be drawn, and how it is drawn and saved."""

import functools
import io
import re
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..io.link import stamp
from ..problems.scenario import Scenario, problem_of
from ..version import VERSION

DOTS_PER_INCH = 300
DRAWING = threading.RLock()  # Matplotlib's text layout is not safe across threads
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True, eq=False)
class Chart:
    name: str  # for a file
    title: str
    scenario: Scenario
    paint: Callable[[Any], object]  # is given the Figure
    size: tuple[float, float] = (5.4, 3.6)  # inches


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


def literal(text: str) -> str:
    """Matplotlib would typeset what lies between dollar signs."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")


def regime_label(scenario: Scenario, regime: int, word: str = "regime") -> str:
    name = scenario.regimes[regime].name if scenario.regimes else None
    return literal(f"{regime + 1}: {name[:20]}") if name else f"{word} {regime + 1}"


def label_axes(axes: Any, scenario: Scenario, *coordinates: int) -> None:
    names = [literal(axis_name(scenario, axis)) for axis in coordinates]
    axes.set(xlabel=names[0], ylabel=names[1] if len(names) > 1 else "Density")


def legend_below(figure: Any, columns: int = 4) -> None:
    """One entry for each label, from all the figure's axes."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {k: v for k, v in zip(labels, handles, strict=True) if k not in entries}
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
    with DRAWING:
        figure = _figure_class()(chart.size, layout="constrained")
        chart.paint(figure)
        for axes in figure.axes:
            axes.tick_params(labelsize=8)
            axes.title.set_fontsize(9)
            for axis in (axes.xaxis, axes.yaxis):
                axis.label.set_fontsize(9)
            if axes.get_label() != "<colorbar>":
                axes.spines[["top", "right"]].set_visible(False)
    return figure


def render(chart: Chart, kind: str) -> bytes:
    """As "png" or "svg". The title is left to the paper's caption, and is in the metadata."""
    maker = "Software" if kind == "png" else "Creator"
    metadata = {"Title": chart.title, maker: f"mixsde {VERSION}"}
    metadata["Description"] = stamp(chart.scenario) + "."
    return _saved(figure_of(chart), kind, DOTS_PER_INCH, metadata=metadata)
