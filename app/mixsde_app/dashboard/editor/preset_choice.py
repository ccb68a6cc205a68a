"""The list of presets, which also keeps the visitor's own scenario."""

import functools

import panel_material_ui as mui

from mixsde_core import load

from ..inputs import on_input, set_quietly
from ..layout import SMALL
from ..state import OWN, TAUGHT, Explorer, preset_titles

_preset = functools.cache(load)


class PresetChoice:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._names: dict[str, str] = {}  # by title
        self.control = mui.Select(label="Preset", **SMALL)
        on_input(self.control, self._open)
        explorer.param.watch(self._follow, ["scenario", "refusal", "preset"], onlychanged=False)
        self._follow()

    def _open(self, title: str) -> None:
        if title in self._names:
            self._explorer.open_preset(self._names[title])

    def _follow(self, *events: object) -> None:
        explorer, self._names = self._explorer, dict(preset_titles())
        if own := explorer.draft if explorer.preset == OWN else explorer.own_draft:
            title = own.document.get("title")
            self._names[
                title if title and title not in self._names else f"Your own {own.kind.noun}"
            ] = OWN
        titles = {name: title for title, name in self._names.items()} | {TAUGHT: "From a lesson"}
        shown = titles[explorer.preset]
        if explorer.preset not in (OWN, TAUGHT) and explorer.is_checked:
            shown = "Edited: " * (explorer.scenario != _preset(explorer.preset)) + shown
        set_quietly(self.control, options=list(dict.fromkeys([*self._names, shown])), value=shown)
