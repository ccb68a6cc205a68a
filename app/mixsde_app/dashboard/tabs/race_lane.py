"""One contestant of a race: its settings, its cloud and its standing."""

from typing import Any

import panel_material_ui as mui

from mixsde_core import Scenario, ScenarioError
from mixsde_core.digits import short
from mixsde_core.problems.scenario import problem_of
from mixsde_core.rates import RULE_NAMES, foreign_keys
from mixsde_core.schemes import SCHEMES
from mixsde_core.tuning.race import Standing

from ... import typed
from ...player.filming import still_of
from ...player.moments import moment_of
from ...player.packing import packed
from ...player.scene import Scene
from ..browser.components import LivePlayer
from ..editor.settings import LABELS
from ..layout import SMALL, column, flex, row
from ..limits import check_for_dashboard


class Lane:
    def __init__(self, name: str) -> None:
        self.name = name
        schemes = {scheme.name: key for key, scheme in SCHEMES.items()}
        rules = {name: key for key, name in RULE_NAMES.items()}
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
        self.player = LivePlayer(options={"plots": ["particles"], "bare": True})
        scheme, rule, *numbers = self._inputs.values()
        self.controls = column(row(scheme, rule), row(*numbers), styles={"flex": flex(1)})

    def _show_what_matters(self, event: Any) -> None:
        for key in ("rule", "scale", "precondition"):
            self._inputs[key].disabled = not SCHEMES[event.new].switches

    def copy_from(self, scenario: Scenario, **changes: Any) -> None:
        for key, widget in self._inputs.items():
            value = changes.get(key, getattr(scenario, key))
            widget.value = typed.write(value) if key in ("scale", "h") else value

    def settings(self) -> dict[str, Any]:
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


def picture_of(scene: Scene, standing: Standing, wait: float | None) -> bytes:
    """For a lane's player, that many seconds after the last; the first has no `wait`."""
    frame = standing.frame
    words = [f"t = {frame.t:.3g}", f"TVD {short(frame.result.tvd, 2)}"]
    words += [warning.code.replace("_", " ") for warning in frame.result.warnings]
    message = {
        "frames": [still_of(scene, frame) | {"wait": wait or 0}],
        "moments": [moment_of(scene, frame) | {"key": "; ".join(words), "notes": ""}],
    }
    first = {"cut": 0, "clear": True, "playing": True}
    return packed(message if wait else message | first | {"scene": scene.message(1)})
