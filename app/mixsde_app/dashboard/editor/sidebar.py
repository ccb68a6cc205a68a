"""The sidebar: the preset, and the editors for whichever kind of scenario is open."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as mui

from mixsde_core.problems.mixture.problem import Mixture
from mixsde_core.problems.problem import Problem
from mixsde_core.problems.sde.problem import SwitchingSDE
from mixsde_core.problems.target.problem import SplitTarget

from ..layout import LINK, column, hastened, restyle, row
from ..state import Explorer
from ..work.visit import Visit
from .fields import lay_out
from .mixture_editor import MixtureEditor
from .parameter_editor import ParameterEditor
from .planner import Planner
from .preset_choice import PresetChoice
from .regime_editor import RegimeEditor
from .settings_editor import MixtureSettings, SdeSettings
from .target_editor import TargetEditor

_TIGHT = {"minWidth": 0, "padding": "4px"}


def _mixture_editors(explorer: Explorer, visit: Visit) -> Any:
    parts = MixtureEditor(explorer)
    settings = MixtureSettings(
        explorer, lambda: parts.field("start"), lambda: Planner(explorer, visit)
    )
    return column(parts.layout, settings.layout)


def _sde_editors(explorer: Explorer, visit: Visit) -> Any:
    parts = RegimeEditor(explorer)
    return column(parts.layout, SdeSettings(explorer, lambda: lay_out(parts.start)).layout)


_EDITORS: dict[type[Problem], Callable[[Explorer, Visit], Any]]
_EDITORS = {Mixture: _mixture_editors, SwitchingSDE: _sde_editors}
_EDITORS[SplitTarget] = lambda explorer, visit: TargetEditor(explorer).layout


class Sidebar:
    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer, self._visit = explorer, visit
        self._undo, self._redo = (
            mui.Button(
                label=name.title(),
                disabled=True,
                on_click=lambda _, name=name: explorer.press(name),
                sx=_TIGHT,
                **LINK,
            )
            for name in ("undo", "redo")
        )
        self._editors: dict[type[Problem], Any] = {Mixture: _mixture_editors(explorer, visit)}
        top = row(PresetChoice(explorer).control, self._undo, self._redo)
        parameters = ParameterEditor(explorer).layout
        self.layout = hastened(column(top, parameters, self._editors[Mixture], margin=8))
        # Until the address is read, the values are not yet the link's.
        restyle(self.layout, visibility="hidden")
        explorer.param.watch(lambda event: restyle(self.layout, visibility="inherit"), "opened")
        explorer.param.watch(self._follow_kind, "replaced")
        explorer.param.watch(
            self._offer_undo, ["scenario", "refusal", "preset", "opened"], onlychanged=False
        )

    def _follow_kind(self, event: object) -> None:
        chosen = self._explorer.draft.kind
        for kind, editor in self._editors.items():
            editor.visible = kind is chosen
        if chosen not in self._editors:
            self._editors[chosen] = _EDITORS[chosen](self._explorer, self._visit)
            self.layout.append(hastened(self._editors[chosen]))

    def _offer_undo(self, *events: object) -> None:
        self._undo.disabled = not self._explorer.can_undo
        self._redo.disabled = not self._explorer.can_redo
