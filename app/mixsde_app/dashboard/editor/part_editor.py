"""What the editors of components and of regimes share: one part is shown at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core.plotting.palette import REGIME_COLOURS
from mixsde_core.problems.problem import Problem

from ..inputs import on_input, set_quietly
from ..layout import LINK, SMALL, heading, row, wide
from ..limits import MAX_DIMENSION, most_parts
from ..state import Explorer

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


class PartEditor(ABC):
    """It rests while the draft is of another kind."""

    kind: type[Problem]

    def __init__(self, explorer: Explorer, title: str) -> None:
        self._explorer = explorer
        self._index = 0
        self._chips = mui.RadioButtonGroup(
            size="small", sx=_CHIP_STYLE, margin=(2, 4, 8, 4), sizing_mode="stretch_width"
        )
        on_input(self._chips, self._select_part)
        self._add = mui.Button(label="Add", icon="add", on_click=self._add_part, **LINK)
        self._remove = mui.Button(
            label="Remove", icon="delete_outline", on_click=self._remove_part, **LINK
        )
        self._dimension = self._select(
            "Dimensions", list(range(1, MAX_DIMENSION + 1)), self._set_dimension, rem=5.4
        )
        self._top = [row(heading(title), pn.HSpacer(), self._add, self._remove), self._chips]

    def _begin(self) -> None:
        self._explorer.param.watch(self._follow_draft, "replaced")
        self._explorer.param.watch(self._follow_scenario, ["scenario", "refusal"])
        self._follow_draft()

    @abstractmethod
    def _add_part(self, event: object) -> None: ...

    @abstractmethod
    def _set_dimension(self, dimension: int) -> None: ...

    @abstractmethod
    def _fill_fields(self) -> None: ...

    @abstractmethod
    def _show_state(self) -> None:
        """Whatever depends on the running scenario or its refusal."""

    def _select(
        self, label: str, options: Any, action: Callable[[Any], None], rem: float = 0
    ) -> Any:
        tight = {"& .MuiSelect-select": {"paddingLeft": "10px", "paddingRight": "26px !important"}}
        size = {"styles": wide(rem)["styles"]} if rem else {}
        select = mui.Select(label=label, options=options, sx=tight, **SMALL | size)
        on_input(select, action)
        return select

    def _select_part(self, number: int | None) -> None:
        self._index = (number or self._index + 1) - 1
        self._follow_draft()

    def _remove_part(self, event: object) -> None:
        if len(self._explorer.draft.components) > 1:
            self._explorer.draft.remove_component(self._index)
            self._explorer.announce_rewrite(own=True)

    def _follow_draft(self, *events: object) -> None:
        if self._explorer.draft.kind is self.kind:
            self._index = min(self._index, len(self._explorer.draft.components) - 1)
            self._fill_fields()
            self._follow_scenario()

    def _follow_scenario(self, *events: object) -> None:
        explorer, count = self._explorer, len(self._explorer.draft.components)
        if explorer.draft.kind is not self.kind:
            return
        self._index = min(self._index, count - 1)
        set_quietly(self._chips, options=list(range(1, count + 1)), value=self._index + 1)
        if explorer.settled:
            set_quietly(self._dimension, value=explorer.scenario.dimension)
        self._dimension.disabled = explorer.refusal is not None
        self._add.disabled = explorer.refusal is not None or count >= most_parts(self.kind)
        self._remove.disabled = count == 1
        self._show_state()
