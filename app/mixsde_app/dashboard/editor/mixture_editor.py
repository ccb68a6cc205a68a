"""Edits a mixture, one component at a time."""

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import panel_material_ui as mui

from mixsde_core.components import KINDS, PARAMETERS
from mixsde_core.components.base import Parameter, potential_latex
from mixsde_core.components.named import Named
from mixsde_core.errors import MIXED_DIMENSIONS
from mixsde_core.problems.mixture.problem import Mixture
from mixsde_core.problems.scenario import problem_of

from ... import typed
from ..draft import Draft
from ..inputs import on_input, set_quietly
from ..layout import column, hastened, row, small_print, typeset
from ..state import Explorer
from .fields import Entry, Fields, Fold, geometric_stops, lay_out
from .part_editor import PartEditor

_WALLS = {"lower", "upper"}


def _sliding(limits: Parameter) -> dict[str, Any]:
    return {"stops": geometric_stops} if limits.least > 0 else {}


class MixtureEditor(PartEditor):
    kind = Mixture

    def __init__(self, explorer: Explorer) -> None:
        super().__init__(explorer, "Components")
        kinds = {kind.label: name for name, kind in KINDS.items()}
        self._kind = self._select("Kind", kinds, self._set_kind)
        sizings = {"α": "alpha", "Weight": "weight"}
        self._sizing = self._select("Sized by", sizings, self._reshape(Draft.change_sizing), 5.4)
        self._entries = self._new_entries()
        self._values, self._shown = column(), list[str]()
        self._formula, self._caveat = typeset(), small_print()
        self._walls = mui.Checkbox(label="Confine between walls", size="small", margin=(0, 8))
        on_input(self._walls, self._set_walls)
        choices = row(self._kind, self._dimension, self._sizing)
        self._shape = Fold("Shape and dimensions", lambda: [choices, self._walls])
        self.layout = column(
            *self._top,
            self._values,
            self._formula,
            self._caveat,
            self._shape.layout,
        )
        self._begin()

    def field(self, key: str) -> list[Any]:
        return lay_out(self._entries[key])

    def _new_entries(self) -> Fields:
        specifications: list[tuple[str, str, Any, dict[str, Any]]] = [
            ("alpha", "Amplitude α", typed.read_number, {"stops": geometric_stops}),
            ("weight", "Weight", typed.read_number, {"stops": geometric_stops, "hint": "1"}),
            ("mean", "Mean", typed.read_list, {"stops": self._mean_stops}),
            ("sd", "Standard deviation", typed.read_list, {"stops": geometric_stops}),
            ("cov", "Covariance matrix", typed.read_rows, {"hint": "2, 0.1; 0.1, 0.5"}),
            ("centre", "Centre", typed.read_list, {"stops": self._mean_stops}),
            ("width", "Width", typed.read_list, {"stops": geometric_stops, "hint": "1"}),
            *((key, one.label, typed.read_list, _sliding(one)) for key, one in PARAMETERS.items()),
            ("potential", "Potential U", typed.read_text, {"hint": "x^4/4 - x^2"}),
            ("lower", "Lower wall", typed.read_list, {"stops": self._mean_stops, "hint": "none"}),
            ("upper", "Upper wall", typed.read_list, {"stops": self._mean_stops, "hint": "none"}),
            ("start", "This component's start", typed.read_point, {"hint": "its mean"}),
        ]
        known = {one[0]: one[1:] for one in specifications}
        self._keys = [key for key in known if key != "start"]
        self._explorer.labels |= {(key, True): label for key, label, _, _ in specifications}

        def entry(key: str) -> Entry:
            label, read, extra = known[key]
            return Entry(self._explorer, key, label, read, component=lambda: self._index, **extra)

        self._explorer.param.watch(self._show_one_spread, "edited")
        return Fields(entry)

    def _reshape(self, change: Callable[..., None]) -> Callable[..., None]:
        """An edit that is worked out from the running scenario, so the draft must match it."""

        def reshape(*values: Any) -> None:
            explorer = self._explorer
            if explorer.settled:
                change(explorer.draft, explorer.scenario, *values)
                explorer.announce_rewrite(own=True)
            else:
                self._follow_draft()

        return reshape

    def _mean_stops(self, value: float) -> list[float]:
        half_width = float(problem_of(self._explorer.scenario).bounds[:, 0] @ [-0.5, 0.5])
        step = 10.0 ** math.floor(math.log10(half_width / 20))
        count = round(half_width / step)
        return [float(f"{(round(value / step) + i) * step:.14g}") for i in range(-count, count + 1)]

    @property
    def _dimensions_differ(self) -> bool:
        refusal = self._explorer.refusal
        return refusal is not None and refusal.problem.startswith(MIXED_DIMENSIONS)

    def _set_dimension(self, dimension: int) -> None:
        if self._explorer.settled or self._dimensions_differ:
            self._explorer.draft.change_dimension(dimension)
        self._explorer.announce_rewrite(own=True)

    def _set_kind(self, kind: str) -> None:
        self._reshape(Draft.change_kind)(self._index, kind)

    def _set_walls(self, wanted: bool) -> None:
        for side in () if wanted else _WALLS & self._explorer.draft.components[self._index].keys():
            self._explorer.set_value(side, None, self._index)
        self._show_state()

    def _add_part(self, event: object) -> None:
        self._index = len(self._explorer.draft.components)
        self._reshape(Draft.add_component)()

    def _show_one_spread(self, event: object) -> None:
        """Filling in sd clears cov, and the other way round."""
        other = {"sd": "cov", "cov": "sd"}.get(self._explorer.last_edit.key)
        if other:
            self._entries[other].follow_draft()

    def _fill_fields(self) -> None:
        for entry in self._entries.values():
            entry.follow_draft()
        table = self._explorer.draft.components[self._index]
        set_quietly(self._walls, value=bool(_WALLS & table.keys()))

    def _show_state(self) -> None:
        explorer, index = self._explorer, self._index
        scenario, tables = explorer.scenario, explorer.draft.components
        kind = tables[index].get("kind", "gaussian")
        sized_by = "alpha" if any("alpha" in table for table in tables) else "weight"
        shown = {sized_by, *(f.name for f in fields(KINDS[kind]) if not f.kw_only)}
        shown |= _WALLS if self._walls.value or kind == "uniform" else set()
        self._walls.disabled = kind == "uniform"
        if scenario.dimension == 1 and "cov" not in tables[index]:
            shown.discard("cov")
        remarks = ["z = (x − centre)/width."] * issubclass(KINDS[kind], Named)
        remarks += [f"Outside the paper's assumptions: {KINDS[kind].caveat}."] * bool(
            KINDS[kind].caveat
        )
        self._caveat.param.update(object=" ".join(remarks), visible=bool(remarks))
        if (keys := [key for key in self._keys if key in shown]) != self._shown:
            for key in set(keys) - set(self._shown):
                self._entries[key].follow_draft()
            self._values.objects = [hastened(part) for key in keys for part in self.field(key)]
            self._shown = keys
        self._shape.sum_up(f"{KINDS[kind].label}, {scenario.dimension}-D")
        set_quietly(self._kind, value=kind)
        set_quietly(self._sizing, value=sized_by)
        self._kind.disabled = self._sizing.disabled = explorer.refusal is not None
        self._dimension.disabled &= not self._dimensions_differ
        if explorer.refusal is not None and not explorer.is_running(index):
            self._formula.object = ""
        elif explorer.is_running(index) and index < len(scenario.components):
            number, potential = index + 1, potential_latex(scenario.components[index])
            size = rf"= \alpha_{{{number}}}" if sized_by == "alpha" else r"\propto"
            density = rf"\rho_{{{number}}} {size} e^{{-U}},\quad " * (
                not issubclass(KINDS[kind], Named)
            )
            self._formula.object = rf"${density}\displaystyle U = {potential}$"
