"""A box and a slider for each parameter that the formulas use."""

from typing import Any

import numpy as np

from mixsde_core.formula.spelling import plain_name
from mixsde_core.grids.time_steps import round_step
from mixsde_core.problems.scenario import used_parameters

from ..layout import column, hastened, heading, row
from ..state import Explorer
from .fields import Entry, lay_out

_STOPS = 100  # at least


class _ParameterEntry(Entry):
    def __init__(self, explorer: Explorer, name: str) -> None:
        self._name = name
        super().__init__(explorer, f"parameter {name}", f"Parameter {name}", stops=self._stops_for)
        self.layout = hastened(column(*lay_out(self)))

    @property
    def _entry(self) -> dict[str, Any]:
        entry = self._explorer.draft.parameters.get(self._name)
        return entry if isinstance(entry, dict) else {"value": entry}

    @property
    def _value(self) -> Any:
        return self._entry.get("value")

    def _store(self, value: Any) -> None:
        self._explorer.set_parameter(self._name, "" if value is None else value)

    def _follow_twin(self, event: object) -> None:
        """It has none."""

    def _is_at(self, key: str) -> bool:
        return key in (self.key, self._name)

    def _keeps_stops(self, value: float, new: list[float]) -> bool:
        return not self._entry.keys() & {"min", "max"} and super()._keeps_stops(value, new)

    def _stops_for(self, value: float) -> list[float]:
        """Its own range, or else a round one about zero. Either is widened to hold the value."""
        reach = 5 * round_step(abs(value) or 1)
        low = min(self._entry.get("min", -reach), value)
        high = max(self._entry.get("max", reach), value)
        step = round_step((high - low or 1) / _STOPS)
        counts = np.arange(np.ceil(low / step - 1e-9), high / step + 1e-9)
        return [float(f"{count * step:.14g}") + 0 for count in counts]


class ParameterEditor:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._entries: dict[str, _ParameterEntry] = {}
        self._heading = row(heading("Parameters"))
        self.layout = column(visible=False)
        explorer.param.watch(self._show, ["replaced", "scenario"])

    def _show(self, *events: Any) -> None:
        """One that no formula uses any longer is hidden, and keeps its value for next time."""
        explorer, names = self._explorer, list(self._explorer.draft.parameters)
        rewritten = any(event.name == "replaced" for event in events)
        if not rewritten:
            names = [
                name for name in names if plain_name(name) in used_parameters(explorer.scenario)
            ]
        for name in names:
            if new := name not in self._entries:
                self._entries[name] = _ParameterEntry(explorer, name)
            if new or rewritten:
                self._entries[name].follow_draft()
        shown = [self._heading, *(self._entries[name].layout for name in names)] * bool(names)
        if shown != self.layout.objects:
            self.layout.param.update(objects=shown, visible=bool(names))
