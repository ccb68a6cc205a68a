"""Edits a target: one formula, its box, and any hints."""

from functools import partial
from typing import Any

from mixsde_core.problems.target.problem import SplitTarget
from mixsde_core.problems.target.target import target_latex

from ... import typed
from ..layout import Drawer, column, heading, row, small_print, typeset
from ..state import Explorer
from .fields import Entry, Fold, lay_out
from .settings import setting_field

_FORMULAS = {"log_density": "Log density", "potential": "Potential U"}
_LONGEST_TYPESET = 200  # letters


class TargetEditor:
    """It rests while the draft is of another kind."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer

        def entry(key: str, label: str, read: Any, hint: str = "") -> Entry:
            return Entry(explorer, key, label, read, component=lambda: 0, hint=hint)

        formulas = {key: entry(key, label, typed.read_text) for key, label in _FORMULAS.items()}
        box = [
            entry(side, f"{side.title()} corner", typed.read_list) for side in ("lower", "upper")
        ]
        hints = entry("hints", "Hints", typed.read_rows, "3, 2; -3, 3")
        keys = ("observable", "M", "seed", "title", "labels")
        observable, M, seed, title, labels = (setting_field(explorer, key) for key in keys)
        self._fields = [*formulas.values(), *box, hints, observable, M, seed, title, labels]
        self._drawers = {key: Drawer(partial(lay_out, one)) for key, one in formulas.items()}
        self._formula = typeset()
        self.layout = column(
            row(heading("Density")),
            *(drawer.layout for drawer in self._drawers.values()),
            self._formula,
            *lay_out(*box),
            *lay_out(hints),
            small_print("No search can promise every mode. A hint makes sure of one."),
            row(heading("Run")),
            *lay_out(observable),
            *lay_out(M, seed),
            Fold("More settings", lambda: [*lay_out(title), *lay_out(labels)]).layout,
        )
        explorer.param.watch(self._follow_draft, "replaced")
        explorer.param.watch(self._typeset, "scenario")
        self._follow_draft()

    def _follow_draft(self, *events: object) -> None:
        if self._explorer.draft.kind is SplitTarget:
            for field in self._fields:
                field.follow_draft()
            used = (
                "potential" if "potential" in self._explorer.draft.components[0] else "log_density"
            )
            for key, drawer in self._drawers.items():
                drawer.show(key == used)
            self._typeset()

    def _typeset(self, *events: object) -> None:
        latex = "" if (target := self._explorer.scenario.target) is None else target_latex(target)
        self._formula.object = rf"$\displaystyle {latex}$" * (0 < len(latex) < _LONGEST_TYPESET)
