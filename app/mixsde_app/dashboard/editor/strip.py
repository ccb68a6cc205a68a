"""A line of chosen controls above the plots, for a lesson or a projector."""

from typing import Any

from mixsde_core.io.view import CONTROLS, SETTING_CONTROLS
from mixsde_core.problems.scenario import problem_of
from mixsde_core.schemes import SCHEMES

from ..inputs import set_quietly
from ..layout import column, hastened, restyle, toolbar
from ..state import Explorer
from .preset_choice import PresetChoice
from .settings import SLIDING, setting_field

_WIDTHS = {"preset": 16, "rule": 18, "scheme": 15, "observable": 11, "precondition": 8.5}
_WIDTHS |= dict.fromkeys(SLIDING, 14)


class Strip:
    """A control is built when it is first asked for."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._built: dict[str, Any] = {}
        self.layout = toolbar(visible=False)
        restyle(self.layout, padding="0.45rem 0 0")
        explorer.param.watch(self._show, ["present", "lesson", "scenario"])

    def _control(self, name: str) -> Any:
        if name == "preset":
            return PresetChoice(self._explorer).control
        field = setting_field(self._explorer, name)
        field.follow_draft()
        self._explorer.param.watch(lambda event: field.follow_draft(), "replaced")
        return field.control

    def _show(self, *events: object) -> None:
        explorer = self._explorer
        wanted = {*(explorer.present or ()), *(explorer.lesson.controls if explorer.lesson else ())}
        wanted &= {"preset", *SETTING_CONTROLS}
        wanted -= {*problem_of(explorer.scenario).unused}
        for name in wanted - self._built.keys():
            size = {"flex": f"0 1 {_WIDTHS.get(name, 7.5)}rem"}
            self._built[name] = hastened(column(self._control(name), styles=size, align="center"))
        if "scheme" in wanted:  # each kind of problem has its own
            options = {
                SCHEMES[name].label: name for name in problem_of(explorer.scenario).schemes()
            }
            set_quietly(self._built["scheme"][0], options=options, value=explorer.scenario.scheme)
        shown = [self._built[name] for name in CONTROLS if name in wanted]
        if shown != self.layout.objects:
            self.layout.param.update(objects=shown, visible=bool(shown))
