"""Play, pause, step, reset and speed; the clock; and the choice of coordinates."""

import html
from collections.abc import Callable

import panel as pn
import panel_material_ui as mui

from mixsde_core.io.figures.chart import axis_name
from mixsde_core.io.figures.palette import regime_colour
from mixsde_core.studies.digits import beside_error
from mixsde_core.studies.live import Frame

from ..browser.channel import Updates
from ..editor.fields import TOOL
from ..plots.canvas import new_caption, saying
from ..state import SPEEDS, Explorer

_LEGEND_LIMIT = 9


class Transport:
    def __init__(
        self, explorer: Explorer, step: Callable[[], None], restart: Callable[[], None]
    ) -> None:
        self._explorer, self._step, self._restart = explorer, step, restart
        self._play = mui.Button(width=92, disable_elevation=True, on_click=self._toggle, **TOOL)
        self._step_button = mui.Button(
            label="Step", icon="skip_next", variant="outlined", on_click=self._step_once, **TOOL
        )
        reset = mui.Button(
            label="Reset", icon="replay", variant="outlined", on_click=lambda _: restart(), **TOOL
        )
        speed = mui.Select(label="Speed", options=SPEEDS, value=explorer.speed, width=96, **TOOL)
        speed.param.watch(lambda event: explorer.param.update(speed=event.new), "value")
        self._names: list[str] = []
        self._axes = [mui.Select(label=label, width=104, **TOOL) for label in ("Across", "Up")]
        for position, select in enumerate(self._axes):
            select.param.watch(lambda event, i=position: self._choose_axis(i, event.new), "value")
        self._law = mui.Checkbox(label="Chain's law", sx={"whiteSpace": "nowrap"}, **TOOL)
        self._law.param.watch(lambda event: explorer.param.update(show_law=event.new), "value")
        self._clock = new_caption("", "Starting. The very first run compiles the kernel.")
        self._legend = pn.pane.HTML(margin=(0, 8), align="center")
        self.layout = pn.Row(
            *(self._play, self._step_button, reset, speed, self._law, *self._axes),
            pn.Column(self._clock, align="center", sizing_mode="stretch_width"),
            self._legend,
            sizing_mode="stretch_width",
            margin=(4, 0, 8, 4),
        )
        explorer.param.watch(self._show_playing, ["playing", "finished"])
        explorer.param.watch(self._show_scenario, ["scenario", "axes"])
        self._show_playing()
        self._show_scenario()

    def _toggle(self, event: object) -> None:
        if self._explorer.finished:
            self._restart()
        self._explorer.playing = self._explorer.finished or not self._explorer.playing

    def _step_once(self, event: object) -> None:
        self._explorer.playing = False
        self._step()

    def _choose_axis(self, position: int, name: str | None) -> None:
        """Choosing the other's coordinate swaps the two."""
        axes = list(self._explorer.axes)
        if name not in self._names or (axis := self._names.index(name)) == axes[position]:
            return
        if axis == axes[1 - position]:
            axes[1 - position] = axes[position]
        axes[position] = axis
        self._explorer.axes = tuple(axes)

    def _show_playing(self, *events: object) -> None:
        label = (
            "Replay" if self._explorer.finished else "Pause" if self._explorer.playing else "Play"
        )
        self._play.param.update(label=label, icon="pause" if label == "Pause" else "play_arrow")
        self._step_button.disabled = self._explorer.finished

    def _show_scenario(self, *events: object) -> None:
        scenario, axes = self._explorer.scenario, self._explorer.axes
        dimension, regimes = max(scenario.dimension, 2), scenario._regime_count
        names = [axis_name(scenario, axis) for axis in range(scenario.dimension)]
        if len(set(names)) < dimension:  # there is one coordinate, or two have the same name
            names = [f"x{axis + 1}" for axis in range(dimension)]
        self._names = []  # so that this is not taken for the visitor's choice
        for select, axis in zip(self._axes, axes, strict=True):
            select.param.update(options=names, value=names[axis], visible=dimension > 2)
        self._names = names
        self._law.visible = dimension <= 2 and not scenario._general
        own = [regime.name or "" for regime in scenario.regimes or ()]
        named = [html.escape(f" {name}") for name in own] if len("".join(own)) < 25 else []
        dots = "".join(
            f'<span style="color:{regime_colour(m)};margin:0 2px 0 8px">●</span>{m + 1}'
            + "".join(named[m : m + 1])
            for m in range(min(regimes, _LEGEND_LIMIT))
        )
        more = " …" if regimes > _LEGEND_LIMIT else ""
        self._legend.object = (
            f'<span style="white-space:nowrap;font-size:13px">Regime{dots}{more}</span>'
        )

    def draw(self, frame: Frame) -> Updates:
        result = frame.result
        now = beside_error(frame.t, result.h * (10 if f"{result.h:.1g}" == f"{result.h:g}" else 1))
        end = "finished" if frame.finished else f"h = {result.h:.4g}"
        end += "" if result.acceptance is None else f" · {result.acceptance:.0%} accepted"
        return saying(
            self._clock, f"t = {now} of {result.scenario.T:g} · step {result.steps:,} · {end}"
        )
