"""The sidebar's first half: presets, and one component at a time."""

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core.io.figures.palette import REGIME_COLOURS
from mixsde_core.model.components import KINDS, Named
from mixsde_core.model.mixture import MIXED_DIMENSIONS

from .. import typed
from .draft import Draft
from .fields import (
    SMALL,
    Drawer,
    Entry,
    geometric_stops,
    heading,
    lay_out,
    row,
    small_print,
    typeset,
)
from .limits import MAX_COMPONENTS, MAX_DIMENSION
from .state import OWN, Explorer, preset_titles

_PARAMETERS = {
    key: parameter
    for kind in KINDS.values()
    if issubclass(kind, Named)
    for key, parameter in kind.parameters.items()
}
_CHIP_STYLE: dict[str, Any] = {
    "flexWrap": "wrap",
    "& .MuiToggleButton-root": {
        "minWidth": 34,
        "width": "auto",
        "padding": "2px 8px",
        "flex": "1 0 auto",
    },
} | {
    f"& .MuiToggleButton-root:nth-of-type({len(REGIME_COLOURS)}n+{number})": {
        "borderBottom": f"4px solid {colour}"
    }
    for number, colour in enumerate(REGIME_COLOURS, 1)
}


class MixtureEditor:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._index = 0
        self._following = False
        self._titles = preset_titles()
        self._preset = self._select(
            "Preset",
            list(self._titles),
            lambda title: explorer.open_preset(self._titles.get(title, OWN)),
        )
        self._chips = mui.RadioButtonGroup(
            size="small", sx=_CHIP_STYLE, margin=(2, 4, 8, 4), sizing_mode="stretch_width"
        )
        self._chips.param.watch(self._unless_following(self._select_component), "value")
        button: dict[str, Any] = {
            "size": "small",
            "variant": "text",
            "margin": 0,
            "align": "center",
        }
        self._add = mui.Button(label="Add", icon="add", on_click=self._add_component, **button)
        self._remove = mui.Button(
            label="Remove", icon="delete_outline", on_click=self._remove_component, **button
        )
        self._kind = self._select(
            "Kind", {kind.label: name for name, kind in KINDS.items()}, self._set_kind
        )
        self._dimension = self._select(
            "Dimensions", list(range(1, MAX_DIMENSION + 1)), self._set_dimension
        )
        self._sizing = self._select(
            "Sized by", {"α": "alpha", "Weight": "weight"}, self._reshape(Draft.change_sizing)
        )
        for select in (self._kind, self._dimension, self._sizing):
            select.sx = {
                "& .MuiSelect-select": {"paddingLeft": "10px", "paddingRight": "26px !important"}
            }
        for select, width in ((self._dimension, 84), (self._sizing, 86)):
            select.param.update(sizing_mode=None, width=width)
        self._undo = mui.Button(
            label="Undo", icon="undo", on_click=lambda event: explorer.undo(), **button
        )
        self._entries = self._new_entries()
        self.start = self._entries["start"]
        self._drawers = {
            k: Drawer(*lay_out(e)) for k, e in self._entries.items() if e is not self.start
        }
        self._formula, self._caveat = typeset(), small_print()
        self.layout = pn.Column(
            row(self._preset, self._undo),
            row(heading("Components"), pn.HSpacer(), self._add, self._remove),
            self._chips,
            row(self._kind, self._dimension, self._sizing),
            *(drawer.layout for drawer in self._drawers.values()),
            self._formula,
            self._caveat,
            sizing_mode="stretch_width",
        )
        explorer.param.watch(self._follow_draft, "replaced")
        explorer.param.watch(self._follow_scenario, ["scenario", "problem", "preset"])
        self._follow_draft()

    def _new_entries(self) -> dict[str, Entry]:
        specifications: list[tuple[str, str, Any, dict[str, Any]]] = [
            ("alpha", "Amplitude α", typed.read_number, {"stops": geometric_stops}),
            ("weight", "Weight", typed.read_number, {"stops": geometric_stops}),
            ("mean", "Mean", typed.read_list, {"stops": self._mean_stops}),
            ("sd", "Standard deviation", typed.read_list, {"stops": geometric_stops}),
            ("cov", "Covariance matrix", typed.read_rows, {"hint": "2, 0.1; 0.1, 0.5"}),
            ("centre", "Centre", typed.read_list, {"stops": self._mean_stops}),
            ("width", "Width", typed.read_list, {"stops": geometric_stops, "hint": "1"}),
            *((key, one.label, typed.read_number, {}) for key, one in _PARAMETERS.items()),
            ("potential", "Potential U", typed.read_text, {"hint": "x^4/4 - x^2"}),
            ("start", "This component's start", typed.read_list, {"hint": "its mean"}),
        ]
        entries = {
            key: Entry(self._explorer, key, label, read, component=lambda: self._index, **extra)
            for key, label, read, extra in specifications
        }
        self._explorer.param.watch(self._show_one_spread, "edited")
        return entries

    def _select(self, label: str, options: Any, action: Callable[[Any], None]) -> Any:
        select = mui.Select(label=label, options=options, **SMALL)
        select.param.watch(self._unless_following(action), "value")
        return select

    def _unless_following(self, action: Callable[[Any], None]) -> Callable[[Any], None]:
        return lambda event: None if self._following else action(event.new)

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
        half_width = float(self._explorer.scenario._mixture.bounds[:, 0] @ [-0.5, 0.5])
        step = 10.0 ** math.floor(math.log10(half_width / 20))
        count = round(half_width / step)
        return [float(f"{(round(value / step) + i) * step:.14g}") for i in range(-count, count + 1)]

    def _select_component(self, number: int | None) -> None:
        self._index = (number or self._index + 1) - 1
        self._follow_draft()

    @property
    def _dimensions_differ(self) -> bool:
        problem = self._explorer.problem
        return problem is not None and problem.problem.startswith(MIXED_DIMENSIONS)

    def _set_dimension(self, dimension: int) -> None:
        if self._explorer.settled or self._dimensions_differ:
            self._explorer.draft.change_dimension(dimension)
        self._explorer.announce_rewrite(own=True)

    def _set_kind(self, kind: str) -> None:
        self._reshape(Draft.change_kind)(self._index, kind)

    def _add_component(self, event: object) -> None:
        self._index = len(self._explorer.draft.components)
        self._reshape(Draft.add_component)()

    def _remove_component(self, event: object) -> None:
        if len(self._explorer.draft.components) > 1:
            self._explorer.draft.remove_component(self._index)
            self._explorer.announce_rewrite(own=True)

    def _show_one_spread(self, event: object) -> None:
        """Filling in sd clears cov, and the other way round."""
        other = {"sd": "cov", "cov": "sd"}.get(self._explorer.last_edit.key)
        if other:
            self._entries[other].follow_draft()

    def _follow_draft(self, *events: object) -> None:
        tables = self._explorer.draft.components
        self._index = min(self._index, len(tables) - 1)
        for entry in self._entries.values():
            entry.follow_draft()
        self._follow_scenario()

    def _follow_scenario(self, *events: object) -> None:
        explorer = self._explorer
        scenario, tables = explorer.scenario, explorer.draft.components
        index = self._index = min(self._index, len(tables) - 1)
        kind = tables[index].get("kind", "gaussian")
        sized_by = "weight" if any("weight" in table for table in tables) else "alpha"
        shown = {sized_by, *(f.name for f in fields(KINDS[kind]) if not f.kw_only)}
        if scenario.dimension == 1 and "cov" not in tables[index]:
            shown.discard("cov")
        remarks = ["z = (x − centre)/width."] * issubclass(KINDS[kind], Named)
        remarks += [f"Outside the paper's assumptions: {KINDS[kind].caveat}."] * bool(
            KINDS[kind].caveat
        )
        self._caveat.param.update(object=" ".join(remarks), visible=bool(remarks))
        for key, drawer in self._drawers.items():
            if key in shown and not drawer.layout.visible:
                self._entries[key].follow_draft()
            drawer.show(key in shown)
        self._following = True
        own_draft = explorer.draft if explorer.preset == OWN else explorer.own_draft
        title = own_draft and own_draft.document.get("title")
        title = title if title and title not in self._titles else "Your own mixture"
        titles = {name: text for text, name in self._titles.items()} | (
            {OWN: title} if own_draft else {}
        )
        self._preset.param.update(options=list(titles.values()), value=titles[explorer.preset])
        self._chips.param.update(options=list(range(1, len(tables) + 1)), value=index + 1)
        self._kind.value, self._sizing.value = kind, sized_by
        if explorer.settled:
            self._dimension.value = scenario.dimension
        self._following = False
        self._kind.disabled = self._sizing.disabled = explorer.problem is not None
        self._dimension.disabled = explorer.problem is not None and not self._dimensions_differ
        self._undo.disabled = not explorer.can_undo
        self._add.disabled = explorer.problem is not None or len(tables) >= MAX_COMPONENTS
        self._remove.disabled = len(tables) == 1
        if explorer.problem is not None and not explorer.is_running(index):
            self._formula.object = ""
        elif explorer.is_running(index) and index < len(scenario.components):
            number, potential = index + 1, scenario.components[index]._latex()
            size = rf"= \alpha_{{{number}}}" if sized_by == "alpha" else r"\propto"
            density = rf"\rho_{{{number}}} {size} e^{{-U}},\quad " * (
                not issubclass(KINDS[kind], Named)
            )
            self._formula.object = rf"${density}\displaystyle U = {potential}$"
