"""The data tab: from a table to a fitted mixture, ready to sample."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import panel as pn
import panel_material_ui as mui

from mixsde_core import DataFit, ScenarioError
from mixsde_core.export.findings import Findings, findings_of
from mixsde_core.fitting.data import SAMPLE_CREDIT, SAMPLE_TABLE, fit_table
from mixsde_core.fitting.frequencies import default_names
from mixsde_core.io.table.columns import Table, read_table
from mixsde_core.plotting.fit import bic_subplot, data_subplot

from ..browser.components import FilePicker
from ..inputs import on_input, set_quietly
from ..layout import dim, filler, main_button, small_print, stack, toolbar, wide
from ..limits import MAX_DIMENSION, too_large
from ..notices import Notice
from ..plots.cards import PlotCards
from ..state import Explorer
from ..work.job import Job
from ..work.task import Task
from ..work.visit import Visit

_COUNTS = {"By BIC": 0} | {str(count): count for count in (*range(1, 13), 15, 20, 30, 40)}
_SLIM = {"& .MuiSelect-select": {"padding": "6px 10px"}, "& .MuiChip-root": {"height": 24}}
_AUTOMATIC = {"Automatic": ""}
_MARKS = _AUTOMATIC | {"Point: 1.5": "point", "Comma: 1,5": "comma"}


@dataclass(frozen=True, eq=False)
class _Reading:
    table: Table
    notes: list[str]


@cache
def sample_fit() -> tuple[_Reading, DataFit]:
    """Every visitor's tab opens with it."""
    notes: list[str] = []
    table = read_table(SAMPLE_TABLE.read_bytes(), SAMPLE_TABLE.name, notes.append)
    return _Reading(table, notes), fit_table(table, notes, None, None, None)


class DataTab:
    def __init__(self, explorer: Explorer, visit: Visit, tab: str) -> None:
        self._explorer = explorer
        self._file = SAMPLE_TABLE.name, SAMPLE_TABLE.read_bytes()
        self._reading: _Reading | None = None
        self._found: DataFit | None = None
        self._columns = mui.MultiChoice(
            label="Columns",
            sizing_mode="stretch_width",
            margin=(0, 4),
            align="center",
            sx=_SLIM,
            styles={"flex": "1 0 18rem"},
        )
        self._weights = mui.Select(label="Weights", options=_AUTOMATIC, value="", **wide(7))
        self._count = mui.Select(label="Components", options=_COUNTS, value=0, **wide(7))
        self._mark = mui.Select(
            label="Decimal mark", options=_MARKS, value="", visible=False, **wide(8)
        )
        self._sheet = mui.Select(label="Sheet", options=[""], visible=False, **wide(8))
        self._sample = main_button(
            label="Sample this fit", icon="play_arrow", on_click=self._sample_fit
        )
        picker = FilePicker(self.open_table, text="Choose a table…", css_classes=[], margin=(0, 4))
        self._plots = PlotCards({"The data under the fit": 2, "BIC": 1})
        self._status, self._notes, self._refusal = small_print(), Notice("news"), Notice("problem")
        self._fitter = Job(visit, "Fit", self._prepare, self._show_refusal, "ssid_chart")
        choices = self._columns, self._weights, self._count, self._mark, self._sheet
        self.layout = stack(
            pn.Column,
            toolbar(picker, *choices, self._sample),
            toolbar(self._fitter.button, self._fitter.progress, filler(self._status, least=30)),
            self._refusal.layout,
            self._plots.layout,
            self._notes.layout,
            self._plots.channel.layout,
        )
        for widget in choices:
            on_input(widget, partial(self._changed, widget))
        explorer.findings[tab] = self._findings
        self._fitter.start()

    def _findings(self) -> Findings | None:
        return findings_of(self._found) if self._found else None

    def open_table(self, name: str, content: bytes | None) -> None:
        if content is None:
            self._refusal.show(too_large(name).problem)
            return
        self._file, self._reading = (name, content), None
        set_quietly(self._mark, value="", visible=False)
        set_quietly(self._sheet, options=[""], value="", visible=False)
        set_quietly(self._weights, options=_AUTOMATIC, value="")
        set_quietly(self._columns, options=[], value=[])
        self._fitter.start()

    def _changed(self, widget: Any, value: object) -> None:
        if widget is self._weights:  # they change which columns are measurements
            set_quietly(self._columns, value=[])
        if widget in (self._mark, self._sheet, self._weights):
            self._reading = None
        self._fitter.start()

    def _prepare(self) -> Callable[[Task], None]:
        self._found, self._sample.disabled = None, True
        self._refusal.show("")
        self._status.object = f"Fitting {html.escape(self._file[0])}…"
        dim(True, self._plots.layout)
        options = self._mark.value or None, self._sheet.value or None
        chosen = list(self._columns.value), self._weights.value or None, self._count.value or None
        return partial(self._fit, self._file, self._reading, options, *chosen)

    def _fit(
        self,
        file: tuple[str, bytes],
        reading: _Reading | None,
        options: tuple[str | None, str | None],
        columns: list[str],
        weights: str | None,
        count: int | None,
        task: Task,
    ) -> None:
        if (
            reading is None
            and file[1] == SAMPLE_TABLE.read_bytes()
            and not any((*options, columns, weights, count))
        ):
            reading, found = sample_fit()
            task.post(
                partial(self._show_reading, reading, default_names(reading.table, None), None)
            )
            task.post(partial(self._show_fit, found))
            return
        if reading is None:
            notes: list[str] = []
            reading = _Reading(read_table(file[1], file[0], notes.append, *options), notes)
            names = [column.name for column in reading.table.columns if column.has_numbers]
            weights = weights if weights in names else None
            columns = [name for name in columns if name in names]
            columns = columns or default_names(reading.table, weights)[:MAX_DIMENSION]
            task.post(partial(self._show_reading, reading, columns, weights))
        if len(columns) > MAX_DIMENSION:
            raise ScenarioError("columns", f"are {len(columns)}. Choose at most {MAX_DIMENSION}.")
        by_default = columns == default_names(reading.table, weights)
        found = fit_table(
            reading.table,
            reading.notes,
            count,
            None if by_default else columns,
            weights,
            progress=task.progress,
        )
        task.post(partial(self._show_fit, found))

    def _show_reading(self, reading: _Reading, columns: list[str], weights: str | None) -> None:
        self._reading, table = reading, reading.table
        names = [column.name for column in table.columns if column.has_numbers]
        set_quietly(self._columns, options=names, value=columns)
        options = _AUTOMATIC | {name: name for name in names}
        set_quietly(self._weights, options=options, value=weights or "")
        if len(table.sheets) > 1:
            sheets = _AUTOMATIC | {name: name for name in table.sheets}
            set_quietly(self._sheet, options=sheets, visible=True)

    def _show_fit(self, found: DataFit) -> None:
        self._found, self._sample.disabled = found, False
        self._plots.show([data_subplot(found), bic_subplot(found)])
        name, content = self._file
        sample = content == SAMPLE_TABLE.read_bytes()
        source = f"A sample table: {SAMPLE_CREDIT}" if sample else name
        self._status.object = html.escape(f"{found.scenario.title}. {source}")
        self._notes.show(" ".join(found.notes))
        dim(False, self._plots.layout)

    def _show_refusal(self, refusal: ScenarioError | None) -> None:
        if refusal is None:
            return
        self._mark.visible |= refusal.field == "decimal"
        self._status.object = f"{html.escape(self._file[0])} was not fitted."
        self._notes.show("")
        self._refusal.show(refusal.problem if refusal.field == "file" else str(refusal))

    def _sample_fit(self, event: object) -> None:
        if self._found is not None:
            self._explorer.data = self._found
            self._explorer.open_scenario(self._found.scenario)
            self._explorer.tab = "live"
