"""Play, pause, step, reset and speed; the clock; and the choice of coordinates."""

import html
from collections.abc import Callable
from functools import partial

import panel as pn
import panel_material_ui as mui

from mixsde_core.digits import beside_error
from mixsde_core.errors import RunStoppedError
from mixsde_core.estimators.live import Frame
from mixsde_core.io.view import SPEEDS
from mixsde_core.plotting.chart import axis_name
from mixsde_core.problems.scenario import problem_of

from ..browser.channel import Updates
from ..inputs import on_input, set_quietly
from ..layout import TOOL, UNBROKEN, filler, main_button, side_button, toolbar, wide
from ..plots.canvas import new_clock, saying
from ..plots.regimes import swatch
from ..state import Explorer

_LEGEND_LIMIT = 9
_LEGEND = {"font-size": "0.8125rem", "color": "var(--ink)"}
_SPEED_NAMES = {"0.25": "¼×", "0.5": "½×", "fastest": "Fastest"}


class PlaybackControls:
    def __init__(
        self, explorer: Explorer, step: Callable[[], None], restart: Callable[[], None]
    ) -> None:
        self._explorer, self._step, self._restart = explorer, step, restart
        self._play = main_button(on_click=self._toggle, sx=UNBROKEN | {"width": "5.5rem"})
        self._step_button = side_button(label="Step", icon="skip_next", on_click=self._step_once)
        self._reset = side_button(label="Reset", icon="replay", on_click=lambda _: restart())
        speeds = {_SPEED_NAMES.get(name, f"{name}×"): name for name in SPEEDS}
        self._speed = mui.Select(label="Speed", options=speeds, value=explorer.speed, **wide(6))
        self._speed.param.watch(lambda event: explorer.param.update(speed=event.new), "value")
        self._axes = [mui.Select(label=label, **wide(5)) for label in ("Across", "Up")]
        for position, select in enumerate(self._axes):
            on_input(select, partial(self._choose_axis, position))
        self._law = mui.Checkbox(label="Noise-free curve", sx=UNBROKEN, **TOOL)
        self._law.param.watch(lambda event: explorer.param.update(show_law=event.new), "value")
        self._clock = new_clock()
        self._legend = pn.pane.HTML(margin=(0, 8), align="center", styles=_LEGEND)
        self.layout = toolbar(
            *(self._play, self._step_button, self._reset, self._speed, self._law, *self._axes),
            filler(pn.pane.Bokeh(self._clock, margin=0), least=19),
            self._legend,
        )
        explorer.param.watch(
            self._show_playing, ["playing", "finished", "speed", "present", "refusal"]
        )
        explorer.param.watch(self._show_scenario, ["scenario", "axes", "present"])
        explorer.keys["live"] = {"play": self._toggle, "step": self._step_once, "reset": restart}
        self._show_playing()
        self._show_scenario()

    def _toggle(self, *events: object) -> None:
        if self._explorer.finished:
            self._restart()
        self._explorer.playing = self._explorer.finished or not self._explorer.playing

    def _step_once(self, *events: object) -> None:
        self._explorer.playing = False
        self._step()

    def _choose_axis(self, position: int, name: str | None) -> None:
        """Choosing the other's coordinate swaps the two."""
        axes, names = list(self._explorer.axes), self._axes[position].options
        if name not in names or (axis := names.index(name)) == axes[position]:
            return
        if axis == axes[1 - position]:
            axes[1 - position] = axes[position]
        axes[position] = axis
        self._explorer.axes = tuple(axes)

    def _show_playing(self, *events: object) -> None:
        explorer = self._explorer
        stopped = isinstance(explorer.refusal, RunStoppedError)
        moving = explorer.playing and not stopped
        label = "Replay" if explorer.finished else "Pause" if moving else "Play"
        icon = "pause" if label == "Pause" else "play_arrow"
        self._play.param.update(label=label, icon=icon, disabled=stopped)
        self._step_button.disabled = explorer.finished or stopped
        for button in (self._play, self._step_button, self._reset):
            button.visible = self._explorer.offers("play")
        self._speed.param.update(value=self._explorer.speed, visible=self._explorer.offers("speed"))

    def _show_scenario(self, *events: object) -> None:
        scenario, axes = self._explorer.scenario, self._explorer.axes
        dimension, regimes = max(scenario.dimension, 2), problem_of(scenario).regime_count
        names = [axis_name(scenario, axis) for axis in range(scenario.dimension)]
        if len(set(names)) < dimension:  # there is one coordinate, or two have the same name
            names = [f"x{axis + 1}" for axis in range(dimension)]
        rem = min(3.8 + 0.5 * max(map(len, names)), 13)
        look = {"visible": dimension > 2, "styles": wide(rem)["styles"]}
        for select, axis in zip(self._axes, axes, strict=True):
            set_quietly(select, options=names, value=names[axis], **look)
        self._law.visible = (
            dimension <= 2 and problem_of(scenario).stationary and self._explorer.offers("law")
        )
        own = problem_of(scenario).regime_names
        named = [html.escape(f" {name}".rstrip()) for name in own] if len("".join(own)) < 25 else []
        keys = [
            f"{swatch(m)}&nbsp;{m + 1}{''.join(named[m : m + 1])}"
            for m in range(min(regimes, _LEGEND_LIMIT))
        ]
        self._legend.object = "&ensp;".join(["Regime", *keys]) + " …" * (regimes > _LEGEND_LIMIT)

    def draw(self, frame: Frame) -> Updates:
        result = frame.result
        now = beside_error(frame.t, result.h * (10 if f"{result.h:.1g}" == f"{result.h:g}" else 1))
        end = "finished" if frame.finished else f"h = {result.h:.4g}"
        end += "" if result.acceptance is None else f" · {result.acceptance:.0%} accepted"
        return saying(
            self._clock, f"t = {now} of {result.scenario.T:g} · step {result.steps:,} · {end}"
        )
