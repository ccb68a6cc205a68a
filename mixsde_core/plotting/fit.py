"""The data under its fit, and BIC against the number of components."""

from functools import partial

import numpy as np

from ..fitting.gaussians import DataFit
from ..formula.expression import Floats
from ..problems.scenario import mixture_of, problem_of
from ..problems.target_marginals import density_of
from .chart import Chart, axis_name
from .palette import ACCENT, DATA_COLOUR, MUTED
from .subplot import FITTED, Axis, Contours, Dots, Histogram, Lines, Subplot

_MOST_DOTS = 4000


def data_bins(values: Floats) -> Floats:
    """Edges that don't beat against the rounding of the values."""
    low, high, step = values.min(), values.max(), np.diff(np.unique(values)).min()
    count = min(max(round(2.5 * len(values) ** 0.4), 8), 120)
    width = max(round((high - low) / count / step), 1) * step
    return low - step / 2 + width * np.arange(np.floor((high - low + step / 2) / width) + 2)


def _around(values: Floats, label: str, printed_label: str = "") -> Axis:
    margin = 0.14 * float(np.ptp(values)) or 1
    in_print = FITTED | {"label": printed_label or label}
    return Axis(label, (values.min() - margin, values.max() + margin), in_print=in_print)


def data_subplot(found: DataFit) -> Subplot:
    scenario, columns, rows = found.scenario, found.data.T, f"{len(found.data):,} rows"
    x, *y = (_around(own, axis_name(scenario, axis)) for axis, own in enumerate(columns[:2]))
    density = density_of(problem_of(scenario), (0, 1)[: scenario.dimension])
    assert density is not None  # Gaussians always have one
    if y:
        points = columns[:, :: len(found.data) // _MOST_DOTS + 1]
        likeliest = mixture_of(scenario).density.log_densities_at(points).argmax(axis=0)
        grey = {"colour": MUTED, "size": 5.3, "alpha": 0.6}
        dots = Dots(points[0], points[1], 7, colour=likeliest, alpha=0.7, in_print=grey)
        caption = f"{rows}; marked by the likeliest component"
        caption += f"; the first two of {len(columns)} columns" * (len(columns) > 2)
        contours = Contours(density, 1.5, alpha=0.8, in_print={"width": 1})
        return Subplot(x, y[0], [dots, contours], caption=caption)
    heights, edges = np.histogram(columns[0], data_bins(columns[0]), density=True)
    lines = partial(Lines, density.centres[0])
    marks = [
        Histogram(edges, heights, colour=DATA_COLOUR, labels=["data"]),
        lines(density.by_regime, colour=range(len(density.by_regime)), printed=False),
        lines(density.total, 1.5, alpha=0.8, labels=["fit"], in_print={"width": 2, "alpha": 1}),
    ]
    top = 1.1 * np.clip(density.total.max(), heights.max(), 3 * heights.max())
    points = columns[0, :: len(found.data) // _MOST_DOTS + 1]
    level = np.full(len(points), 0.015 * top)
    marks.append(Dots(points, level, 5, colour=MUTED, alpha=0.5, printed=False))
    up = Axis("Density", (0, top), in_print=FITTED)
    return Subplot(
        x, up, marks, caption=f"{rows}, as dots and bars; lines: the components and their sum"
    )


def bic_subplot(found: DataFit) -> Subplot:
    counts, scores = list(found.bic), np.array(list(found.bic.values()))
    chosen, solid = len(found.scenario.components), {"colour": ACCENT, "hollow": False}
    marks = [
        Lines(counts, scores, 1.5, colour=MUTED, in_print={"colour": ACCENT, "width": 2.25}),
        Dots(counts, scores, 8, outline=1, hollow=True, colour=MUTED, in_print=solid),
        Dots([chosen], [found.bic[chosen]], 12, outline=1, colour=ACCENT, printed=False),
    ]
    x = Axis("Components", (counts[0] - 0.5, counts[-1] + 0.5), ticks=counts)
    caption = f"lowest with {chosen}" if len(counts) > 1 else "choose “By BIC” to compare counts"
    return Subplot(x, _around(scores, "BIC (lower is better)", "BIC"), marks, caption=caption)


def fit_chart(found: DataFit) -> Chart:
    def subplots() -> list[Subplot]:
        return [data_subplot(found)] + [bic_subplot(found)] * (len(found.bic) > 1)

    return Chart("fit", "The data under the fit", found.scenario, subplots, (7, 3.6), widths=(2, 1))
