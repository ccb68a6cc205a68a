"""The projector mode and the theme, which the link keeps."""

from typing import Any

from mixsde_core.io.view import CONTROLS, PLOTS, SETTING_CONTROLS

from ..browser.components import Look, PresentDialog
from ..editor.settings import LABELS
from ..state import Explorer

_NAMES = {
    "play": "Play and the timeline",
    "speed": "Speed",
    "law": "Noise-free curve",
    "tabs": "The tabs",
    "preset": "Preset",
    **{key: LABELS[key] for key in SETTING_CONTROLS},
    "sidebar": "The whole sidebar",
}
_OWN_SUBJECT = ("data", "paper")  # tabs that are not about the sidebar's scenario
_FIRST_CHOICE = ["play", "tabs", "particles"]
_PLOT_NAMES = {name: name.title() for name in PLOTS} | {"errors": "Histogram − density"}


class Presenting:
    def __init__(self, explorer: Explorer, hidden_on_projector: list[Any]) -> None:
        self._explorer, self._hidden = explorer, hidden_on_projector
        options = [[name, _NAMES[name]] for name in CONTROLS]
        self.dialog = PresentDialog(
            self._present,
            options=options,
            plots=list(map(list, _PLOT_NAMES.items())),
            chosen=_FIRST_CHOICE,
        )
        self.look = Look(lambda dark: explorer.param.update(theme="dark" if dark else "light"))
        explorer.param.watch(self._show, ["present", "theme", "lesson", "plots", "tab"])

    def _present(self, message: dict[str, Any]) -> None:
        explorer, chosen = self._explorer, message["chosen"]
        explorer.present = None if chosen is None else tuple(c for c in CONTROLS if c in chosen)
        if explorer.lesson is None:  # which chooses its own
            explorer.plots = tuple(name for name in PLOTS if name in (chosen or ()))

    def _show(self, *events: object) -> None:
        explorer = self._explorer
        presenting = explorer.present is not None
        self.dialog.presenting = presenting
        if presenting:
            self.dialog.chosen = [*explorer.present, *(explorer.plots or PLOTS)]
        for part in self._hidden:
            part.visible = not presenting
        self.look.param.update(
            theme=explorer.theme,
            projector=presenting,
            tabs=explorer.offers("tabs"),
            lesson=explorer.lesson is not None,
            sidebar=explorer.offers("sidebar")
            and explorer.lesson is None
            and explorer.tab not in _OWN_SUBJECT,
        )
