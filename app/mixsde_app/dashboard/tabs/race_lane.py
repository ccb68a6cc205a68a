"""One contestant of a race: its settings, its cloud and its standing."""

from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core import Scenario, ScenarioError
from mixsde_core.digits import short
from mixsde_core.problems.scenario import problem_of
from mixsde_core.rates import RULE_LABELS, foreign_keys
from mixsde_core.schemes import SCHEMES
from mixsde_core.tuning.race import Standing

from ... import typed
from ...player.scene import Scene
from ..browser.channel import Updates
from ..editor.settings import LABELS
from ..layout import SMALL, row, stack
from ..limits import check_for_dashboard
from ..plots.canvas import framed, new_caption, saying
from ..plots.histogram import HistogramPlot
from ..plots.plane_view import CloudOverContours


class Lane:
    def __init__(self, name: str) -> None:
        self.name = name
        schemes = {scheme.name: key for key, scheme in SCHEMES.items()}
        rules = {label.partition(":")[0]: key for key, label in RULE_LABELS.items()}
        self._inputs: dict[str, Any] = {
            "scheme": mui.Select(label=f"Scheme of {name}", options=schemes, **SMALL),
            "rule": mui.Select(label=f"Rate rule of {name}", options=rules, **SMALL),
            "scale": mui.TextInput(label=f"Rate scale of {name}", **SMALL),
            "h": mui.TextInput(label=f"Step size h of {name}", **SMALL),
            "precondition": mui.Checkbox(
                label="Precondition", size="small", align="center", margin=(0, 4)
            ),
        }
        self._inputs["scheme"].param.watch(self._show_what_matters, "value")
        self._histogram, self._cloud = HistogramPlot(), CloudOverContours()
        self._caption = new_caption(name)
        self._views = [framed(view.plot) for view in (self._histogram, self._cloud)]
        scheme, rule, *numbers = self._inputs.values()
        self.layout = stack(
            pn.Column,
            row(scheme, rule),
            row(*numbers),
            pn.pane.Bokeh(self._caption, margin=0),
            *self._views,
        )

    def _show_what_matters(self, event: Any) -> None:
        for key in ("rule", "scale", "precondition"):
            self._inputs[key].disabled = not SCHEMES[event.new].switches

    def copy_from(self, scenario: Scenario, **changes: Any) -> None:
        for key, widget in self._inputs.items():
            value = changes.get(key, getattr(scenario, key))
            widget.value = typed.write(value) if key in ("scale", "h") else value

    def settings(self, dimension: int) -> dict[str, Any]:
        self._views[0].visible, self._views[1].visible = dimension == 1, dimension > 1
        values = {key: widget.value for key, widget in self._inputs.items()}
        return values | {key: typed.read_number(values[key]) for key in ("scale", "h")}

    def contestant(self, scenario: Scenario, settings: dict[str, Any]) -> Scenario:
        extras: dict[str, Any] = {"beta": scenario.beta or (1,) * problem_of(scenario).regime_count}
        extras |= foreign_keys(settings["rule"])
        try:
            return check_for_dashboard(scenario.replace(**settings, **extras))
        except ScenarioError as error:
            raise ScenarioError(
                f"{LABELS.get(error.field, error.field)} of {self.name}", error.problem
            ) from None

    def set_scene(self, scenario: Scenario) -> Updates:
        self._scene = Scene.of(scenario)
        return (self._cloud if scenario.dimension > 1 else self._histogram).set_scene(self._scene)

    def draw(self, standing: Standing) -> Updates:
        frame = standing.frame
        plot = self._histogram if self._scene.scenario.dimension == 1 else self._cloud
        text = f"t = {frame.t:.3g}; TVD {short(frame.result.tvd, 2)}"
        text += "".join(f"; {warning.code.replace('_', ' ')}" for warning in frame.result.warnings)
        return plot.draw(self._scene, frame) | saying(self._caption, text)
