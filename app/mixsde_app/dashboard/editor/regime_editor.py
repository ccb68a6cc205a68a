"""Edits a general SDE: one regime's coefficients, and its row of the rate matrix."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mixsde_core.problems.sde.problem import SwitchingSDE
from mixsde_core.regimes.regime import latex_of

from ... import typed
from ..layout import Drawer, column, heading, row, small_print, typeset
from ..limits import MAX_REGIMES
from ..state import Explorer
from .fields import Entry, lay_out
from .part_editor import PartEditor

_LARGEST_TYPESET = 4  # rows


def _typeset(value: Any) -> str:
    if not isinstance(value, tuple):
        return latex_of(value)
    rows = (" & ".join(map(latex_of, r)) if isinstance(r, tuple) else latex_of(r) for r in value)
    return r"\begin{pmatrix}" + r"\\".join(rows) + r"\end{pmatrix}"


class _RateEntry(Entry):
    """The rate from the regime shown to another."""

    def __init__(self, explorer: Explorer, origin: Callable[[], int], to: int) -> None:
        self._origin, self._to = origin, to
        super().__init__(explorer, "matrix", f"Rate to regime {to + 1}", component=origin)

    @property
    def _value(self) -> Any:
        return self._explorer.draft.table("matrix")["matrix"][self._origin()][self._to]

    def _store(self, value: Any) -> None:
        self._explorer.set_rate(self._origin(), self._to, value)

    def _is_at(self, key: str) -> bool:
        about = f"the rate to regime {self._to + 1} "
        return key == self.key and self._explorer.refusal.problem.startswith(about)


class RegimeEditor(PartEditor):
    kind = SwitchingSDE

    def __init__(self, explorer: Explorer) -> None:
        super().__init__(explorer, "Regimes")
        specifications: list[tuple[str, str, Any, str]] = [
            ("name", "Name", typed.read_text, ""),
            ("drift", "Drift a, in t and x", typed.read_formulas, "-x"),
            ("diffusion", "Diffusion σ, in t and x", typed.read_formulas, "1"),
            ("start", "This regime's start", typed.read_point, "0"),
        ]
        self._entries = [
            Entry(explorer, key, label, read, component=lambda: self._index, hint=hint)
            for key, label, read, hint in specifications
        ]
        name, drift, diffusion, self.start = self._entries
        self._rates = [_RateEntry(explorer, lambda: self._index, to) for to in range(MAX_REGIMES)]
        self._drawers = [Drawer(partial(lay_out, rate)) for rate in self._rates]
        self._equation, self._matrix = typeset(), typeset()
        self._switching = row(heading("Switching"))
        self._hint = small_print("Commas between coordinates, and semicolons between σ's rows.")
        self.layout = column(
            *self._top,
            row(name.control, self._dimension),
            name.message,
            *lay_out(drift),
            *lay_out(diffusion),
            self._hint,
            self._equation,
            self._switching,
            *(drawer.layout for drawer in self._drawers),
            self._matrix,
        )
        self._begin()

    def _add_part(self, event: object) -> None:
        draft, like = self._explorer.draft, self._index
        draft.add_regime(like)
        self._index = len(draft.components) - 1
        self._explorer.announce_rewrite(own=True)

    def _set_dimension(self, dimension: int) -> None:
        explorer = self._explorer
        if explorer.settled:
            explorer.draft.change_system_dimension(explorer.scenario.dimension, dimension)
        explorer.announce_rewrite(own=True)

    def _fill_fields(self) -> None:
        for entry in self._entries:
            entry.follow_draft()
        for to, (rate, drawer) in enumerate(zip(self._rates, self._drawers, strict=True)):
            if shown := to != self._index and to < len(self._explorer.draft.components):
                rate.follow_draft()
            drawer.show(shown)
        self._switching.visible = len(self._explorer.draft.components) > 1

    def _show_state(self) -> None:
        scenario = self._explorer.scenario
        self._hint.visible = scenario.dimension > 1
        if not scenario.regimes or not self._explorer.is_running(self._index):
            self._equation.object = ""
            return
        regime = scenario.regimes[self._index]
        drift, diffusion = _typeset(regime.drift), _typeset(regime.diffusion)
        if scenario.dimension == 1:
            self._equation.object = rf"$dX = \left({drift}\right) dt + \left({diffusion}\right) dW$"
        else:
            self._equation.object = r"$dX = a\ dt + \sigma\ dW$"
        small = 1 < len(scenario.regimes) <= _LARGEST_TYPESET
        self._matrix.object = rf"$(q_{{i \to j}}) = {_typeset(scenario.matrix)}$" if small else ""
