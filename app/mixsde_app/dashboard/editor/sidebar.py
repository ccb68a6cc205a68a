"""The sidebar: the preset, and the editors for whichever kind of scenario is open."""

import panel as pn
import panel_material_ui as mui

from ..state import OWN, Explorer, preset_titles
from ..work.visit import Visit
from .fields import LINK, SMALL, hastened, row
from .mixture_editor import MixtureEditor
from .planner import Planner
from .regime_editor import RegimeEditor
from .settings_editor import GeneralSettings, MixtureSettings


class Sidebar:
    def __init__(self, explorer: Explorer, visit: Visit) -> None:
        self._explorer, self._following = explorer, False
        self._preset = mui.Select(label="Preset", **SMALL)
        self._preset.param.watch(self._open_preset, "value")
        self._undo = mui.Button(
            label="Undo", icon="undo", on_click=lambda _: explorer.undo(), **LINK
        )
        mixture = MixtureEditor(explorer)
        settings = MixtureSettings(explorer, mixture.start, Planner(explorer, visit))
        self._editors = {
            False: pn.Column(mixture.layout, settings.layout, sizing_mode="stretch_width")
        }
        self.layout = hastened(
            pn.Column(
                row(self._preset, self._undo),
                self._editors[False],
                sizing_mode="stretch_width",
                margin=(8, 8),
            )
        )
        explorer.param.watch(self._follow_kind, "replaced")
        explorer.param.watch(self._follow_preset, ["scenario", "problem", "preset"])
        self._follow_preset()

    def _open_preset(self, event: object) -> None:
        if not self._following:
            self._explorer.open_preset(preset_titles().get(self._preset.value, OWN))

    def _follow_kind(self, event: object) -> None:
        general = self._explorer.draft.general
        for kind, editor in self._editors.items():
            editor.visible = kind == general
        if general not in self._editors:
            regimes = RegimeEditor(self._explorer)
            settings = GeneralSettings(self._explorer, regimes.start)
            self._editors[True] = pn.Column(
                regimes.layout, settings.layout, sizing_mode="stretch_width"
            )
            self.layout.append(hastened(self._editors[True]))

    def _follow_preset(self, *events: object) -> None:
        explorer = self._explorer
        titles = {name: title for title, name in preset_titles().items()}
        if own := explorer.draft if explorer.preset == OWN else explorer.own_draft:
            title, untitled = (
                own.document.get("title"),
                "Your own SDE" if own.general else "Your own mixture",
            )
            titles[OWN] = title if title and title not in preset_titles() else untitled
        self._following = True
        self._preset.param.update(options=list(titles.values()), value=titles[explorer.preset])
        self._following = False
        self._undo.disabled = not explorer.can_undo
