"""Reads each column of cells as numbers, and judges whether it holds measurements."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import ScenarioError, quoted
from ...formula.expression import Floats
from .notations import is_notated, is_open_range, range_ends, seconds_in
from .numbers import Cell, column_readings, decimal_mark, is_missing, marks_shown
from .workbook import RECALCULATE, UNSAVED

COUNTS_ROWS, LABELS_ROWS = "it counts the rows", "it labels the rows"
TIMES = "it holds times, which are fitted if you choose the column"
RANGES = "it holds ranges, which are fitted if you choose the column"
_DATE_NAME = re.compile(r"(\b|_)(date|datum|fecha|day|timestamp)(\b|_)", re.IGNORECASE)
_LABELS = ("", "id", "index", "regime", "unnamed: 0")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: Floats  # NaN where there is no number
    unfit: str  # why it is not fitted unless asked for
    doubt: ScenarioError | None  # why it can't be read with certainty
    spoilt: Cell  # the first cell that is neither a number nor plainly missing
    remark: str = ""  # how it was read, if not as plain numbers
    widths: Floats | None = None  # of the ranges whose middles are the values

    @property
    def has_numbers(self) -> bool:
        return self.doubt is not None or bool(np.isfinite(self.values).any())


def _unfit(name: str, values: pd.Series, texts: list[Cell]) -> str:
    known = values.dropna()
    if len(texts) > len(known):
        if UNSAVED in texts:
            return "its formulas have no saved values"
        return f"it holds text, such as {quoted(texts[0])}"
    if known.empty:
        return "it is empty"
    if known.min() == known.max():
        return "it has only one value"
    if len(known) > 9 and (np.diff(values) == 1).mean() > 0.9:
        return COUNTS_ROWS
    if name.lower() in _LABELS and (known % 1 == 0).all():
        return LABELS_ROWS
    return ""


def _check_cells(cells: pd.Series, read: pd.DataFrame) -> None:
    name, texts = quoted(cells.name), cells.astype(str)
    if line := texts[texts == UNSAVED].first_valid_index():
        raise ScenarioError("file", f"{name} has a {UNSAVED} in line {line}. {RECALCULATE}")
    has_sign = texts.str.endswith("%")
    signed = read[read.notna().any(axis=1) & has_sign].first_valid_index()
    if signed and (plain := read[~has_sign & (read["."] > 0)].first_valid_index()):
        problem = f"{name} has a % sign in line {signed}, but none in line {plain}."
        raise ScenarioError("file", f"{problem} Make them alike.")


def _texts(cells: pd.Series, values: pd.Series) -> list[Cell]:
    return [cell for cell in cells[values.isna()] if not is_missing(cell)]


def _if_dates(name: str, values: pd.Series) -> str:
    """A spreadsheet's dates are counts of days from 1900, and may be saved as those."""
    if _DATE_NAME.search(name) and values.min() > 10_000 and values.max() < 80_000:
        return f"{quoted(name)} looks like dates saved as numbers. If so, choose the other columns."
    return ""


def _notation(cells: pd.Series) -> str | None:
    """A time or a range, if the column is made of them. Bins may run 0, 1, 2, 3–4, 5–9."""
    sample = [cell for cell in cells.iloc[:: len(cells) // 200 + 1] if not is_missing(cell)]
    notated = [cell for cell in sample if isinstance(cell, str) and is_notated(cell)]
    bins = len(set(sample)) == len(sample) and len(notated) > max(1, len(sample) / 5)
    return notated[0] if bins or 2 * len(notated) > len(sample) else None


def _of_times(cells: pd.Series) -> Column:
    name, values = quoted(cells.name), cells.map(seconds_in)
    remark = f"Read the times in {name} as seconds."
    if not cells.astype(str).str.contains(r"(?i):.*[:m]").any():
        values /= 60  # nothing tells minutes and seconds from hours and minutes
        remark = f"Read the times in {name} in the unit of their first part: 12:30 is 12.5."
    spoilt = next(iter(_texts(cells, values)), "")
    return Column(cells.name, values.to_numpy(), TIMES, None, spoilt, remark)


def _of_ranges(cells: pd.Series, numbers: Callable[[pd.Series], Column]) -> Column:
    """A plain number among them is a range of no width."""
    ends = [range_ends(cell) or (cell, cell) for cell in cells]
    low, high = (
        numbers(pd.Series(side, cells.index, name=cells.name)) for side in zip(*ends, strict=True)
    )
    name, doubt = quoted(cells.name), low.doubt or high.doubt
    if line := cells[cells.map(is_open_range)].first_valid_index():
        problem = f"{name} has {quoted(cells[line])} in line {line}, a range with only one end."
        doubt = ScenarioError("file", f"{problem} Give it both, as in 60-80, or remove the row.")
    remark = f"Read each range in {name} as values spread about its middle."
    middles, widths = (low.values + high.values) / 2, high.values - low.values
    return Column(cells.name, middles, RANGES, doubt, low.spoilt, remark, widths)


def columns_of(grid: pd.DataFrame, delimiter: str, decimal: str | None) -> list[Column]:
    both = [(cells, column_readings(cells)) for _, cells in grid.items()]
    numeric = [read for _, read in both if read.notna().any(axis=1).mean() > 0.5]
    shown = {mark for read in numeric for mark in marks_shown(read)}

    def of_numbers(cells: pd.Series, read: pd.DataFrame) -> Column:
        doubt, values = None, read.max(axis=1)
        try:
            values = read[decimal or decimal_mark(cells, read, shown, delimiter)]
            if cells.dtype != float:
                _check_cells(cells, read)
        except ScenarioError as error:
            doubt = error
        texts = _texts(cells, values)
        spoilt, remark = next(iter(texts), ""), _if_dates(cells.name, values)
        unnamed_index = cells.name == "column 1" and list(grid)[1:2] not in ([], ["column 2"])
        unfit = _unfit("" if unnamed_index else cells.name, values, texts)
        return Column(cells.name, values.to_numpy(), unfit, doubt, spoilt, remark)

    def column(cells: pd.Series, read: pd.DataFrame) -> Column:
        if (example := _notation(cells)) is None:
            return of_numbers(cells, read)
        if range_ends(example):
            return _of_ranges(cells, lambda ends: of_numbers(ends, column_readings(ends)))
        return _of_times(cells)

    return [column(cells, read) for cells, read in both]
