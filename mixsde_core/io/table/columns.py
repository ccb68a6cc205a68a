"""A table's columns as numbers, and the choice of those to fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ... import fields
from ...errors import ScenarioError, quoted, suggestion
from ...formula.expression import Floats
from ..text import Note, decode
from .cells import cell_of, text_rows, workbook_rows
from .numbers import Cell, column_readings, decimal_mark, is_missing, marks_shown
from .outline import outline_of

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_LABELS = ("", "id", "index", "regime", "unnamed: 0")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: Floats  # NaN where there is no number
    unfit: str  # why it is not fitted unless asked for
    doubt: ScenarioError | None  # why it can't be read with certainty
    spoilt: Cell  # the first cell that is neither a number nor plainly missing

    @property
    def has_numbers(self) -> bool:
        return self.doubt is not None or bool(np.isfinite(self.values).any())


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: Sequence[int]
    sheets: Sequence[str]

    @property
    def likely(self) -> list[Column]:
        return [column for column in self.columns if not column.unfit]

    def _column(self, wanted: Any) -> Column:
        """By name, in any letter case, or by its number from 1."""
        names, text = [column.name for column in self.columns], " ".join(str(wanted).split())
        by_name = {column.name.lower(): column for column in self.columns}
        by_number = {str(number): column for number, column in enumerate(self.columns, 1)}
        if (column := by_name.get(text.lower()) or by_number.get(text)) is None:
            problem = f"{quoted(wanted)} is not in the table. {suggestion(wanted, names[:40])}"
            raise ScenarioError("columns", problem)
        if not column.has_numbers:
            raise ScenarioError("columns", f"{quoted(column.name)} has no numbers. Choose another.")
        return column

    def chosen(
        self, wanted: Sequence[str | int] | str | None, note: Note
    ) -> tuple[list[str], Floats]:
        """Names, and [row, column] values for the rows that have them all."""
        if wanted is None:
            columns = self.likely
            for column in (column for column in self.columns if column.unfit):
                note(f"Left out the column {quoted(column.name)}: {column.unfit}.")
        else:
            listed = wanted if fields.is_list(wanted) else [wanted]
            columns = list(dict.fromkeys(map(self._column, listed)))
        if not columns:
            raise ScenarioError("columns", "none is chosen. Choose a column of varying numbers.")
        for doubt in filter(None, (column.doubt for column in columns)):
            raise doubt
        values = np.column_stack([column.values for column in columns])
        whole = np.isfinite(values).all(axis=1)
        if dropped := [self.lines[row] for row in np.flatnonzero(~whole).tolist()]:
            places = ", ".join(map(str, dropped[:5])) + ", …" * (len(dropped) > 5)
            note(
                f"Dropped {len(dropped):,} of {len(values):,} rows that lack a number in a chosen "
                f"column, or have too many cells: line{'s' * (len(dropped) > 1)} {places}."
                + "".join([f" One has {quoted(c.spoilt)}." for c in columns if c.spoilt][:1])
            )
        return [column.name for column in columns], values[whole]


def _unfit(name: str, values: pd.Series, texts: list[Cell]) -> str:
    known = values.dropna()
    if len(texts) > len(known):
        return f"it holds text, such as {quoted(texts[0])}"
    if known.empty:
        return "it is empty"
    if known.min() == known.max():
        return "it has only one value"
    if len(known) > 9 and (np.diff(values) == 1).mean() > 0.9:
        return "it counts the rows"
    if name.lower() in _LABELS and (known % 1 == 0).all():
        return "it labels the rows"
    return ""


def _check_percents(cells: pd.Series, read: pd.DataFrame) -> None:
    has_sign = cells.dtype == object and cells.astype(str).str.endswith("%")
    signed = read[read.notna().any(axis=1) & has_sign].first_valid_index()
    if signed and (plain := read[~has_sign & (read["."] > 0)].first_valid_index()):
        problem = f"{quoted(cells.name)} has a % sign in line {signed}, but none in line {plain}."
        raise ScenarioError("file", f"{problem} Make them alike.")


def _table(
    grid: pd.DataFrame, delimiter: str = "", decimal: str | None = None, sheets: Sequence[str] = ()
) -> Table:
    both = [(cells, column_readings(cells)) for _, cells in grid.items()]
    numeric = [read for _, read in both if read.notna().any(axis=1).mean() > 0.5]
    shown = {mark for read in numeric for mark in marks_shown(read)}
    columns = []
    for cells, read in both:
        doubt, values = None, read.max(axis=1)
        try:
            values = read[decimal or decimal_mark(cells, read, shown, delimiter)]
            _check_percents(cells, read)
        except ScenarioError as error:
            doubt = error
        texts = [cell for cell in cells[values.isna()] if not is_missing(cell)]
        unnamed_index = cells.name == "column 1" and list(grid)[1:2] not in ([], ["column 2"])
        unfit = _unfit("" if unnamed_index else cells.name, values, texts)
        columns.append(Column(cells.name, values.to_numpy(), unfit, doubt, next(iter(texts), "")))
    return Table(columns, grid.index, sheets)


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
        rows, sheets = workbook_rows(data, name, sheet, note)
        return _table(outline_of(rows, name, note), "", decimal, sheets)
    rows, delimiter = text_rows(decode(data, name, note, encoding), name, decimal)
    return _table(outline_of(rows, name, note), delimiter, decimal)


def _cells_of(values: pd.Series) -> pd.Series:
    if values.dtype == "category":
        return "category " + values.astype(str).fillna("nan")
    return values.astype(float) if values.dtype.kind in "fiu" else values.map(cell_of)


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
    return _table(frame.apply(_cells_of))
