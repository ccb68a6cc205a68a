"""Handles on a plot of the particles: each component's centre, and the common start."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import events
from bokeh.models import CustomJS, Spacer

from mixsde_core.plotting.palette import INK, PAPER
from mixsde_core.problems.scenario import problem_of

from ..browser.channel import Updates
from ..browser.components import asset
from .canvas import Scene, filled, new_source
from .regimes import LETTERS, packed_colours

# The gesture ("move" or "drop"), the component, and how far or where along the plot's two axes.
OnGesture = Callable[[str, int, float, float], None]
HINT = "drag a centre, or click to drop them"
_SCRIPT = asset("handles.js")
_MOST_NUMBERED = 12


class Handles:
    """On a `flat` plot the height is the regime's lane, and only x can change."""

    def __init__(self, plot: Any, flat: bool, on_gesture: OnGesture) -> None:
        self._flat = flat
        self._centres = new_source("x", "y", "number", "text", "colour")
        self._start = new_source("x", "y")
        plot.scatter("x", "y", source=self._start, marker="x", size=13, color=INK, line_width=2.5)
        ring = {"fill_color": PAPER, "fill_alpha": 0.9, "line_color": "colour", "line_width": 2.5}
        self._rings = [
            plot.scatter("x", "y", source=self._centres, size=size, **ring) for size in (18, 8)
        ]
        plot.text("x", "y", "text", source=self._centres, **LETTERS)
        plot.toolbar.active_drag = None
        receipt = Spacer()
        receipt.on_change("tags", lambda attr, old, new: on_gesture(*new[1:]))
        arguments = {"plot": plot, "centres": self._centres, "receipt": receipt, "flat": flat}
        handler = CustomJS(args=arguments, code=_SCRIPT)
        for event in (events.MouseMove, events.Tap, events.PanStart, events.Pan, events.PanEnd):
            plot.js_on_event(event, handler)

    def set_scene(self, scene: Scene) -> Updates:
        scenario, axes = scene.scenario, list(scene.axes)
        middles = scene.problem.middles
        regimes = np.array(list(middles), int)
        places = np.reshape([middle[axes] for middle in middles.values()], (-1, len(axes))).T
        numbered = len(regimes) <= _MOST_NUMBERED
        starts = [] if scenario.start is None else list(problem_of(scenario).starts.items())
        large, small = self._rings
        return (
            {large: {"visible": numbered}, small: {"visible": not numbered}}
            | filled(
                self._centres,
                x=places[0].copy(),
                y=regimes + 1.0 if self._flat else places[1].copy(),
                number=(regimes + 1).tolist(),
                text=[str(m + 1) * numbered for m in regimes],
                colour=packed_colours(regimes),
            )
            | filled(
                self._start,
                x=[point[axes[0]] for _, point in starts],
                y=[m + 1 if self._flat else point[axes[1]] for m, point in starts],
            )
        )
