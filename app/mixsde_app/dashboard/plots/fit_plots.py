"""The data under its fit, and BIC against the number of components."""

import numpy as np
import panel as pn
from bokeh.models import FixedTicker

from mixsde_core import DataFit
from mixsde_core.plotting.clouds import data_bins
from mixsde_core.plotting.palette import ACCENT, DATA_COLOUR, INK, MUTED, PAPER
from mixsde_core.problems.scenario import mixture_of, problem_of
from mixsde_core.problems.target_marginals import density_of

from ..browser.channel import Updates
from ..layout import stack
from .canvas import axis_label, card, filled, new_caption, new_plot, new_source, saying, set_range
from .plane_view import contours
from .regimes import Marks, packed_colours

_MOST_DOTS = 4000


def _padded(axis_range: object, values: np.ndarray, share: float = 0.14) -> Updates:
    margin = share * float(np.ptp(values)) or 1
    return set_range(axis_range, values.min() - margin, values.max() + margin)


class FitPlots:
    def __init__(self) -> None:
        self._fit, self._scores = (
            new_plot("x", "Density"),
            new_plot("Components", "BIC (lower is better)"),
        )
        self._bars = new_source("left", "right", "top")
        self._parts, self._whole = new_source("xs", "ys", "colour"), new_source("xs", "ys")
        self._fit.quad(
            "left", "right", "top", 0, source=self._bars, color=DATA_COLOUR, line_color=PAPER
        )
        self._dots = Marks(self._fit, 7, fill_alpha=0.7)
        self._fit.multi_line("xs", "ys", source=self._parts, color="colour", line_width=2)
        self._fit.multi_line("xs", "ys", source=self._whole, color=INK, line_width=1.5, alpha=0.8)
        self._tried, self._best = new_source("x", "y"), new_source("x", "y")
        self._scores.line("x", "y", source=self._tried, color=MUTED, line_width=1.5)
        self._scores.scatter("x", "y", source=self._tried, size=8, color=MUTED, fill_color=PAPER)
        self._scores.scatter("x", "y", source=self._best, size=12, color=ACCENT)
        self._counts = self._scores.xaxis.ticker = self._scores.xgrid.ticker = FixedTicker(
            ticks=[1]
        )
        self._captions = [new_caption("The data under the fit"), new_caption("BIC")]
        self.layout = stack(
            pn.Row, card(self._captions[0], self._fit, 2), card(self._captions[1], self._scores)
        )

    def _along_line(self, found: DataFit) -> Updates:
        heights, edges = np.histogram(found.data, data_bins(found.data[:, 0]), density=True)
        density = density_of(problem_of(found.scenario), (0,))
        assert density is not None  # Gaussians always have one
        x, parts = density.centres[0], density.by_regime
        return {
            **filled(self._bars, left=edges[:-1], right=edges[1:], top=heights),
            **self._dots.at(),
            **filled(
                self._parts,
                xs=[x] * len(parts),
                ys=list(parts),
                colour=packed_colours(range(len(parts))),
            ),
            **filled(self._whole, xs=[x], ys=[density.total]),
            **set_range(
                self._fit.y_range,
                0,
                1.1 * max(heights.max(), min(density.total.max(), 3 * heights.max())),
            ),
            self._fit.left[0]: {"axis_label": "Density"},
        }

    def _in_plane(self, found: DataFit) -> Updates:
        points = found.data[:: len(found.data) // _MOST_DOTS + 1].T
        likeliest = mixture_of(found.scenario).density.log_densities_at(points).argmax(axis=0)
        return {
            **filled(self._bars),
            **filled(self._parts),
            **self._dots.at(points[0], points[1], likeliest),
            **filled(self._whole, **contours(density_of(problem_of(found.scenario), (0, 1)))),
            **_padded(self._fit.y_range, found.data[:, 1]),
            self._fit.left[0]: {"axis_label": axis_label(found.scenario, 1)},
        }

    def draw(self, found: DataFit) -> Updates:
        scenario, counts, scores = found.scenario, list(found.bic), list(found.bic.values())
        chosen, flat = len(scenario.components), scenario.dimension == 1
        key = "lines: the components and their sum" if flat else "marked by the likeliest component"
        key += f"; the first two of {scenario.dimension} columns" * (scenario.dimension > 2)
        verdict = (
            f"lowest with {chosen}" if len(counts) > 1 else "choose “By BIC” to compare counts"
        )
        return {
            **(self._along_line(found) if flat else self._in_plane(found)),
            **_padded(self._fit.x_range, found.data[:, 0]),
            self._fit.below[0]: {"axis_label": axis_label(scenario, 0)},
            **filled(self._tried, x=counts, y=scores),
            **filled(self._best, x=[chosen], y=[found.bic[chosen]]),
            **set_range(self._scores.x_range, counts[0] - 0.5, counts[-1] + 0.5),
            **_padded(self._scores.y_range, np.array(scores)),
            self._counts: {"ticks": counts},
            **saying(self._captions[0], f"{len(found.data):,} rows; {key}"),
            **saying(self._captions[1], verdict),
        }
