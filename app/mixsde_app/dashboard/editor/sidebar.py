"""The sidebar: the preset, and the editors for whichever kind of scenario is open."""

import panel_material_ui as mui

from ..layout import LINK, column, hastened, restyle, row
from ..state import Explorer
from ..work.visit import Visit
from .mixture_editor import MixtureEditor
from .planner import Planner
from .preset_choice import PresetChoice
from .regime_editor import RegimeEditor
from .settings_editor import GeneralSettings, MixtureSettings


class Sidebar:
    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer = explorer
        self._undo = mui.Button(
            label="Undo", icon="undo", disabled=True, on_click=lambda _: explorer.undo(), **LINK
        )
        mixture = MixtureEditor(explorer)
        settings = MixtureSettings(explorer, mixture.start, Planner(explorer, visit))
        self._editors = {False: column(mixture.layout, settings.layout)}
        top = row(PresetChoice(explorer).control, self._undo)
        self.layout = hastened(column(top, self._editors[False], margin=8))
        # Until the address is read, the values are not yet the link's.
        restyle(self.layout, visibility="hidden")
        explorer.param.watch(lambda event: restyle(self.layout, visibility="inherit"), "opened")
        explorer.param.watch(self._follow_kind, "replaced")
        explorer.param.watch(self._offer_undo, ["scenario", "problem", "preset", "opened"])

    def _follow_kind(self, event: object) -> None:
        general = self._explorer.draft.general
        for kind, editor in self._editors.items():
            editor.visible = kind == general
        if general not in self._editors:
            regimes = RegimeEditor(self._explorer)
            settings = GeneralSettings(self._explorer, regimes.start)
            self._editors[True] = column(regimes.layout, settings.layout)
            self.layout.append(hastened(self._editors[True]))

    def _offer_undo(self, *events: object) -> None:
        self._undo.disabled = not self._explorer.can_undo
