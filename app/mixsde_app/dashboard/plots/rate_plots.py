"""The rates drawn over the components, and the places where particles switch."""

import numpy as np
import panel as pn

from mixsde_core import Scenario
from mixsde_core.plotting.palette import INK
from mixsde_core.plotting.rates import profile_label
from mixsde_core.problems.scenario import mixture_of, problem_of
from mixsde_core.problems.target_marginals import density_of
from mixsde_core.tuning.switch_record import RateProfile, SwitchRecord

from ..browser.channel import Updates
from ..layout import stack
from .canvas import (
    SteadyRange,
    axis_label,
    card,
    filled,
    new_caption,
    new_plot,
    new_source,
    saying,
    set_range,
    untypeset,
)
from .plane_view import contours
from .regimes import Layers, Marks, packed_colours

_MOST_DOTS = 2500


class RatePlots:
    def __init__(self) -> None:
        self._rates, self._places = new_plot("x", "Rate"), new_plot("x", "Switches")
        self._shadows, self._curves = (new_source("xs", "ys", "colour") for _ in range(2))
        self._rates.patches(
            "xs", "ys", source=self._shadows, color="colour", alpha=0.16, line_color=None
        )
        self._rates.multi_line("xs", "ys", source=self._curves, color="colour", line_width=2.5)
        self._peaks, self._layers = Marks(self._rates, 12, line_color=INK), Layers(self._places)
        self._contours = new_source("xs", "ys")
        self._places.multi_line("xs", "ys", source=self._contours, color=INK, alpha=0.5)
        self._dots = Marks(self._places, 4.5, fill_alpha=0.7)
        self._heights = [
            SteadyRange(plot.y_range, 0.15, from_zero=True) for plot in (self._rates, self._places)
        ]
        self._captions = [new_caption("Rates"), new_caption("Where switches happen")]
        self.layout = stack(pn.Row, *map(card, self._captions, (self._rates, self._places)))

    def draw_rates(self, scenario: Scenario, profile: RateProfile) -> Updates:
        x, curves, top, origin = profile.positions, profile.rates, profile.highest, profile.origin
        updates, label = self._heights[0].fit(0, top), untypeset(profile_label(scenario, profile))
        leaving = (
            "" if len(mixture_of(scenario).density.active) == 2 else f"out of regime {origin + 1}, "
        )
        shadows = [0.8 * self._heights[0].high * density for density in profile.densities.values()]
        shown = [np.nan_to_num(rate).clip(0, top) for rate in curves.values()]
        peaks = [np.flatnonzero(rate >= 0.999 * rate.max()) for rate in shown]
        places = x[[int(np.median(own)) if np.ptp(own) < len(own) else own[0] for own in peaks]]
        return updates | {
            **self._peaks.at(places, [rate.max() for rate in shown], [j for _, j in curves]),
            **set_range(self._rates.x_range, x[0], x[-1]),
            self._rates.below[0]: {"axis_label": label},
            **filled(
                self._shadows,
                xs=[np.append(x, [x[-1], x[0]])] * len(shadows),
                ys=[np.append(shadow, [0, 0]) for shadow in shadows],
                colour=packed_colours(list(profile.densities)),
            ),
            **filled(
                self._curves,
                xs=[x] * len(curves),
                ys=[rate.clip(0, 10 * top) for rate in curves.values()],
                colour=packed_colours([j for _, j in curves]),
            ),
            **saying(self._captions[0], f"{leaving}marked by destination; shaded: the components"),
        }

    def draw_switches(self, scenario: Scenario, record: SwitchRecord) -> Updates:
        edges, count = problem_of(scenario).target().bins.edges, len(record.destinations)
        names = [axis_label(scenario, axis) for axis in range(min(scenario.dimension, 2))]
        caption = f"{count:,} seen, marked by destination" if count else "not one was seen"
        updates = set_range(self._places.x_range, edges[0][0], edges[0][-1]) | saying(
            self._captions[1], caption
        )
        updates[self._places.below[0]] = {"axis_label": names[0]}
        if scenario.dimension == 1:
            heights = record.heights(edges[0])
            return updates | {
                self._places.left[0]: {"axis_label": "Density of switches"},
                **self._heights[1].fit(0, heights.sum(axis=0).max() or 1),
                **self._layers.draw(heights, edges[0], self._heights[1].high),
                **filled(self._contours),
                **self._dots.at(),
            }
        self._heights[1].forget()
        x, y = record.places[:2, :: count // _MOST_DOTS + 1]
        destinations = record.destinations[:: count // _MOST_DOTS + 1]
        return updates | {
            self._places.left[0]: {"axis_label": names[1]},
            **set_range(self._places.y_range, edges[1][0], edges[1][-1]),
            **filled(self._contours, **contours(density_of(problem_of(scenario), (0, 1)))),
            **self._dots.at(x, y, destinations),
            **self._layers.clear(),
        }
