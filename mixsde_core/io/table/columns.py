"""A table's columns as numbers, and the choice of those to fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import fields
from ...errors import ScenarioError, quoted, suggestion
from ...formula.expression import Floats
from ..text import Note, decode
from .cells import Row, cell_of, text_rows, workbook_rows
from .numbers import Cell, decimal_mark, is_missing, marks_shown, readings
from .outline import Outline, outline_of

_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_LABELS = ("", "id", "index", "regime", "unnamed: 0")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: Floats  # NaN where there is no number
    unfit: str = ""  # why it is not fitted unless asked for
    doubt: ScenarioError | None = None  # why it can't be read with certainty
    spoilt: Cell = ""  # the first cell that is neither a number nor plainly missing

    @property
    def has_numbers(self) -> bool:
        return self.doubt is not None or bool(np.isfinite(self.values).any())


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: Sequence[int]
    sheets: Sequence[str] = ()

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


def _unfit(name: str, values: Floats, cells: Sequence[Cell]) -> str:
    known = values[np.isfinite(values)]
    texts = [cell for cell, v in zip(cells, values, strict=True) if v != v and not is_missing(cell)]
    if len(texts) > len(known):
        return f"it holds text, such as {quoted(texts[0])}"
    if not len(known):
        return "it is empty"
    if known.min() == known.max():
        return "it has only one value"
    if len(known) > 9 and (np.diff(values) == 1).mean() > 0.9:
        return "it counts the rows"
    if name.lower() in _LABELS and (known % 1 == 0).all():
        return "it labels the rows"
    return ""


def _mixed_percents(name: str, cells: Sequence[tuple[int, Cell]]) -> ScenarioError | None:
    signed = next(
        (line for line, cell in cells if str(cell).endswith("%") and readings(cell).is_number), 0
    )
    plain = signed and next(
        (line for line, cell in cells if not str(cell).endswith("%") and readings(cell).point > 0),
        0,
    )
    problem = f"{quoted(name)} has a % sign in line {signed}, but none in line {plain}."
    return ScenarioError("file", f"{problem} Make them alike.") if plain else None


def _table(outline: Outline, delimiter: str, decimal: str | None) -> Table:
    lines, width = [row.line for row in outline.body], len(outline.names)
    # A row that is too long has a stray delimiter somewhere, so none of its cells can be trusted.
    grid = [
        row.cells + [""] * (width - len(row.cells)) if len(row.cells) <= width else [""] * width
        for row in outline.body
    ]
    texts = list(zip(*grid, strict=True))
    read = [list(map(readings, cells)) for cells in texts]
    numeric = [column for column in read if 2 * sum(r.is_number for r in column) > len(column)]
    shown = {mark for column in numeric for mark in marks_shown(column)}
    columns = []
    for name, cells, both in zip(outline.names, texts, read, strict=True):
        doubt, placed = None, list(zip(lines, cells, strict=True))
        try:
            mark = decimal or decimal_mark(name, placed, both, shown, delimiter)
        except ScenarioError as error:
            mark, doubt = ".", error
        points, commas = np.array(both).T
        values = points if mark == "." else commas
        judged = np.fmax(points, commas) if doubt else values
        unnamed_index = name == "column 1" and width > 1 and outline.names[1] != "column 2"
        unfit = _unfit("" if unnamed_index else name, judged, cells)
        spoilt = next(
            (c for c, v in zip(cells, values, strict=True) if v != v and not is_missing(c)), ""
        )
        columns.append(Column(name, values, unfit, doubt or _mixed_percents(name, placed), spoilt))
    return Table(columns, lines)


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
        return replace(_table(outline_of(rows, name, note), "", decimal), sheets=sheets)
    rows, delimiter = text_rows(decode(data, name, note, encoding), name, decimal)
    return _table(outline_of(rows, name, note), delimiter, decimal)


def table_from(data: Any) -> Table:
    """From a data frame, or an array with a row for each observation."""
    try:
        kinds = getattr(data, "dtypes", None) if hasattr(data, "columns") else None
        if coded := [n for n, kind in getattr(kinds, "items", tuple)() if str(kind) == "category"]:
            data = data.assign(**{name: "category " + data[name].astype(str) for name in coded})
        grid = np.asarray(
            np.ma.filled(data.astype(float), np.nan) if np.ma.isMaskedArray(data) else data
        )
        grid = grid[:, None] if grid.ndim == 1 else grid
    except ValueError:
        grid = np.empty(0)
    if grid.ndim != 2 or not grid.size:
        problem = "must be a file's path, a data frame, or an array with a row for each point."
        raise ScenarioError("data", problem)
    names = [
        str(n) for n in getattr(data, "columns", [f"column {i + 1}" for i in range(len(grid.T))])
    ]
    if grid.dtype.kind in "fiu":
        arrays = grid.T.astype(np.float64)
        columns = [
            Column(n, v, _unfit(n, v, v.tolist())) for n, v in zip(names, arrays, strict=True)
        ]
        return Table(columns, range(1, len(grid) + 1))
    cells = [list(map(cell_of, row)) for row in grid.astype(object)]
    return _table(Outline(names, [Row(i, row) for i, row in enumerate(cells, 1)]), "", None)
