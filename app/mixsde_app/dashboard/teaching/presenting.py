"""The projector mode and the theme, which the link keeps."""

from typing import Any

from mixsde_core.io.view import CONTROLS, SETTING_CONTROLS

from ..browser.components import Look, PresentDialog
from ..editor.settings import LABELS
from ..state import Explorer

_NAMES = {
    "play": "Play, Step and Reset",
    "speed": "Speed",
    "law": "Noise-free curve",
    "tabs": "The tabs",
    "preset": "Preset",
    **{key: LABELS[key] for key in SETTING_CONTROLS},
    "sidebar": "The whole sidebar",
}
_FIRST_CHOICE = ["play", "tabs"]


class Presenting:
    def __init__(self, explorer: Explorer, hidden_on_projector: list[Any]) -> None:
        self._explorer, self._hidden = explorer, hidden_on_projector
        options = [[name, _NAMES[name]] for name in CONTROLS]
        self.dialog = PresentDialog(self._present, options=options, chosen=_FIRST_CHOICE)
        self.look = Look(lambda dark: explorer.param.update(theme="dark" if dark else "light"))
        explorer.param.watch(self._show, ["present", "theme", "lesson"])

    def _present(self, message: dict[str, Any]) -> None:
        chosen = message["controls"]
        self._explorer.present = (
            None if chosen is None else tuple(name for name in CONTROLS if name in chosen)
        )

    def _show(self, *events: object) -> None:
        explorer = self._explorer
        presenting = explorer.present is not None
        self.dialog.presenting = presenting
        if presenting:
            self.dialog.chosen = list(explorer.present)
        for part in self._hidden:
            part.visible = not presenting
        self.look.param.update(
            theme=explorer.theme,
            projector=presenting,
            tabs=explorer.offers("tabs"),
            lesson=explorer.lesson is not None,
            sidebar=explorer.offers("sidebar") and explorer.lesson is None,
        )
