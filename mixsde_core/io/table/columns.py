"""A table's columns as numbers, and the choice of those to fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ... import fields
from ...errors import ScenarioError, quoted, suggestion
from ...formula.expression import Floats
from ..text import Note, decode
from .cells import cell_of, listed_lines, text_rows
from .judging import RANGES, TIMES, Column, columns_of
from .outline import outline_of
from .workbook import read_sheet

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def rows_with_numbers(columns: Sequence[Column]) -> np.ndarray:
    return np.logical_and.reduce([np.isfinite(column.values) for column in columns])


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: Sequence[int]
    sheets: Sequence[str] = ()

    @property
    def likely(self) -> list[Column]:
        """The measurements. Times and ranges are more often labels, so they come second."""
        plain = [column for column in self.columns if not column.unfit]
        return plain or [column for column in self.columns if column.unfit in (TIMES, RANGES)]

    def column(self, wanted: Any, field: str = "columns") -> Column:
        """By name, in any letter case, or by its number from 1."""
        names, text = [column.name for column in self.columns], " ".join(str(wanted).split())
        by_name = {column.name.lower(): column for column in self.columns}
        by_number = {str(number): column for number, column in enumerate(self.columns, 1)}
        if (column := by_name.get(text.lower()) or by_number.get(text)) is None:
            problem = f"{quoted(wanted)} is not in the table. {suggestion(wanted, names[:40])}"
            raise ScenarioError(field, problem)
        if not column.has_numbers:
            raise ScenarioError(field, f"{quoted(column.name)} has no numbers. Choose another.")
        return column

    def columns_for(self, wanted: Sequence[str | int] | str | None, note: Note) -> list[Column]:
        if wanted is None:
            columns = self.likely
            for column in (column for column in self.columns if column not in columns):
                note(f"Left out the column {quoted(column.name)}: {column.unfit}.")
        else:
            listed = wanted if fields.is_list(wanted) else [wanted]
            columns = list(dict.fromkeys(map(self.column, listed)))
        if not columns:
            for doubt in filter(None, (column.doubt for column in self.columns)):
                raise doubt
            raise ScenarioError("columns", "none is chosen. Choose a column of varying numbers.")
        return columns

    def whole_rows(self, columns: Sequence[Column], note: Note) -> np.ndarray:
        """Which rows have a number in every one of `columns`. The others are noted."""
        for column in columns:
            if column.doubt:
                raise column.doubt
            if column.remark:
                note(column.remark)
        whole = rows_with_numbers(columns)
        if dropped := [self.lines[row] for row in np.flatnonzero(~whole).tolist()]:
            note(
                f"Dropped {len(dropped):,} of {len(whole):,} rows that lack a number in a chosen "
                f"column, or have too many cells: {listed_lines(dropped)}."
                + "".join([f" One has {quoted(c.spoilt)}." for c in columns if c.spoilt][:1])
            )
        return whole

    def chosen(
        self, wanted: Sequence[str | int] | str | None, note: Note
    ) -> tuple[list[str], Floats]:
        """Names, and [row, column] values for the rows that have them all."""
        columns = self.columns_for(wanted, note)
        values = np.column_stack([column.values for column in columns])
        return [column.name for column in columns], values[self.whole_rows(columns, note)]


def read_table(
    data: bytes,
    name: str,
    note: Note,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """CSV, TSV or xlsx, told by the content and not by the name."""
    decimal = None if decimal is None else _MARKS[fields.choice(decimal, "decimal", _MARKS)]
    if data.startswith(_OLD_EXCEL):
        problem = f"{name} is an old or a locked Excel file. Save it as xlsx or CSV."
        raise ScenarioError("file", problem)
    if data.startswith(b"PK\x03\x04"):
        page, sheets = read_sheet(data, name, sheet, note)
        grid = outline_of(page.rows, name, note)
        columns = [
            replace(column, unfit="it is hidden")
            if any(position in span for span in page.hidden_columns)
            else column
            for position, column in enumerate(columns_of(grid, "", decimal))
        ]
        return Table(columns, grid.index, sheets)
    rows, delimiter = text_rows(decode(data, name, note, encoding), name, decimal)
    grid = outline_of(rows, name, note)
    return Table(columns_of(grid, delimiter, decimal), grid.index)


def _cells_of(values: pd.Series) -> pd.Series:
    if values.dtype == "category" and values.cat.categories.dtype != "interval":
        return "category " + values.astype(str).fillna("nan")
    if values.dtype.kind in "fiu":
        return values.astype(float)
    return values.astype(object).mask(values.isna(), None).map(cell_of)


def table_from(data: Any) -> Table:
    """From a data frame, or an array with a row for each observation."""
    try:
        frame = pd.DataFrame(data if isinstance(data, pd.DataFrame) else np.asanyarray(data))
    except ValueError:
        frame = pd.DataFrame()
    if frame.empty:
        problem = "must be a file's path, a data frame, or an array with a row for each point."
        raise ScenarioError("data", problem)
    names = getattr(data, "columns", [f"column {i + 1}" for i in range(frame.shape[1])])
    frame.index, frame.columns = range(1, len(frame) + 1), list(map(str, names))
    return Table(columns_of(frame.apply(_cells_of), "", None), frame.index)
