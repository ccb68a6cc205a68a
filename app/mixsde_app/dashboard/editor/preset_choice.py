"""The list of presets, which also keeps the visitor's own scenario."""

import panel_material_ui as mui

from ..inputs import on_input, set_quietly
from ..layout import SMALL
from ..state import OWN, Explorer, preset_titles


class PresetChoice:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self.control = mui.Select(label="Preset", **SMALL)
        on_input(self.control, lambda title: explorer.open_preset(preset_titles().get(title, OWN)))
        explorer.param.watch(self._follow, ["scenario", "refusal", "preset"])
        self._follow()

    def _follow(self, *events: object) -> None:
        explorer = self._explorer
        titles = {name: title for title, name in preset_titles().items()}
        if own := explorer.draft if explorer.preset == OWN else explorer.own_draft:
            untitled = f"Your own {own.kind.noun}"
            title = own.document.get("title")
            titles[OWN] = title if title and title not in preset_titles() else untitled
        set_quietly(self.control, options=list(titles.values()), value=titles[explorer.preset])
