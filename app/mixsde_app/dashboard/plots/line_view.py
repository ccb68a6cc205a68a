"""The live view of a 1-D mixture: the cloud, the histogram and a few paths."""

import numpy as np
import panel as pn
from bokeh.models import FixedTicker

from mixsde_core.estimators.live import LANE_JITTER, Frame

from ..browser.channel import Updates
from ..layout import flex, restyle, stack
from .canvas import (
    Scene,
    SteadyRange,
    axis_label,
    card,
    cloud_caption,
    new_caption,
    new_plot,
    saying,
    set_range,
)
from .handles import HINT, Handles, OnGesture
from .histogram import HistogramPlot
from .paths import PathsPlot
from .regimes import Particles


class LineView:
    def __init__(self, on_gesture: OnGesture) -> None:
        self.stage = new_plot("x", "Regime", zoom="x")
        self._lanes = FixedTicker(ticks=[1, 2])
        self.stage.yaxis.ticker = self._lanes
        self.stage.ygrid.visible = False
        self._particles = Particles(self.stage)
        self._handles = Handles(self.stage, True, on_gesture)
        self._histogram = HistogramPlot(0, zoom="x", x_range=self.stage.x_range)

        self._paths, self._span = PathsPlot(), SteadyRange(self.stage.x_range)
        self._captions = [new_caption(title) for title in ("Particles", "Histogram")]
        left = [
            card(self._captions[0], self.stage, 4),
            card(self._captions[1], self._histogram.plot, 5),
        ]
        self._left = stack(pn.Column, *left, share=2)
        self.layout = stack(pn.Row, self._left, self._paths.layout, share=2)

    def arrange(self, stationary: bool) -> None:
        """On the event loop. A general SDE's paths get more of the room."""
        restyle(self._left, flex=flex(2 if stationary else 1))

    def set_scene(self, scene: Scene) -> Updates:
        regimes = scene.problem.regime_count
        return {
            self._lanes: {"ticks": list(range(1, regimes + 1, -(-regimes // 6)))},
            self.stage.below[0]: {"axis_label": axis_label(scene.scenario, 0)},
            **set_range(self.stage.y_range, 0.5, regimes + 0.5),
            **self._span.fit(*scene.target.bins.edges[0][[0, -1]]),
            **self._particles.set_scene(scene),
            **self._histogram.set_scene(scene),
            **self._handles.set_scene(scene),
            **self._paths.set_scene(scene),
        }

    def draw(self, scene: Scene, frame: Frame) -> Updates:
        cloud, hint = frame.cloud, HINT if scene.problem.middles else "click to start there"
        lanes = cloud.regimes + 1 + LANE_JITTER[: len(cloud.regimes)]
        return {
            **self._particles.at(cloud.x[0], lanes.astype(np.float32), cloud.regimes),
            **self._histogram.draw(scene, frame),
            **saying(self._captions[0], cloud_caption(scene.scenario, cloud.x, [self._span], hint)),
            **saying(self._captions[1], f"stacked by regime; {self._histogram.key(scene, frame)}"),
            **self._paths.draw(scene, frame),
        }

    def draw_slowly(self, scene: Scene, frame: Frame) -> list[Updates]:
        return []
