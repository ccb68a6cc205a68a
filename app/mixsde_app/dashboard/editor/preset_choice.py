"""The list of presets, which also keeps the visitor's own scenario."""

import panel_material_ui as mui

from ..layout import SMALL
from ..state import OWN, Explorer, preset_titles


class PresetChoice:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._following = explorer, False
        self.control = mui.Select(label="Preset", **SMALL)
        self.control.param.watch(self._open, "value")
        explorer.param.watch(self._follow, ["scenario", "refusal", "preset"])
        self._follow()

    def _open(self, event: object) -> None:
        if not self._following:
            self._explorer.open_preset(preset_titles().get(self.control.value, OWN))

    def _follow(self, *events: object) -> None:
        explorer = self._explorer
        titles = {name: title for title, name in preset_titles().items()}
        if own := explorer.draft if explorer.preset == OWN else explorer.own_draft:
            untitled = f"Your own {own.kind.noun}"
            title = own.document.get("title")
            titles[OWN] = title if title and title not in preset_titles() else untitled
        self._following = True
        self.control.param.update(options=list(titles.values()), value=titles[explorer.preset])
        self._following = False
