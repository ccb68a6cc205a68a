"""Cuts a text file into rows of cells, finding the delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...errors import ScenarioError, quoted
from .notations import is_notated
from .numbers import Cell, readings

MAX_CELLS = 5_000_000
_SAMPLE_LINES = 300
_SPACES, _NONE = " ", "\0"
_DELIMITERS = ("\t", ";", "|", ",", _NONE, _SPACES)  # the earlier wins a tie
_WITH_UNIT = re.compile(r"[-+−]?[\d.,]{1,30}\s?((?:[^\W\d]|°)(?:[^\W\d]|[/²³]){0,7})")
_WORD = re.compile(r"[^\W\d]{3}")
_RULE = re.compile(r"([-:=]{3,} *)*")  # under a header
_INVISIBLE = " \t\n\xa0\u200b\u202f\u3000\ufeff"


class Row(NamedTuple):
    line: int
    cells: list[Cell]


def _without_units(rows: list[Row]) -> list[Row]:
    """Where nearly all of a column is like 39.1 mm. With mixed units it stays text."""
    sample = rows[len(rows) // 2 :][:_SAMPLE_LINES]
    units = Counter(
        (position, found[1])
        for row in sample
        for position, cell in enumerate(row.cells)
        if isinstance(cell, str) and (found := _WITH_UNIT.fullmatch(cell))
    )
    for (position, unit), count in units.items():
        for row in rows if count >= max(0.8 * len(sample), 3) else ():
            cell = row.cells[position] if position < len(row.cells) else ""
            if isinstance(cell, str) and _WITH_UNIT.fullmatch(cell):
                row.cells[position] = cell.removesuffix(unit).strip()
    return rows


def kept_rows(rows: Iterable[tuple[int, Iterable[Cell]]], name: str) -> list[Row]:
    """Trimmed, and without blank rows."""
    kept, count = list[Row](), 0
    for line, given in rows:
        cells = [cell.strip(_INVISIBLE) if isinstance(cell, str) else cell for cell in given]
        while cells and cells[-1] == "":
            cells.pop()
        if (count := count + max(len(cells), 1)) > MAX_CELLS:
            raise ScenarioError("file", f"{name} has over {MAX_CELLS:,} cells. Give fewer rows.")
        if cells and not (len(kept) < 5 and all(_RULE.fullmatch(str(cell)) for cell in cells)):
            kept.append(Row(line, cells))
    return _without_units(kept)


def _with_names_quoted(text: str) -> str:
    """A header whose names hold single spaces has wider gaps between them."""
    lines = text.split("\n", _SAMPLE_LINES)
    sample = lines[:_SAMPLE_LINES]
    widths = Counter(len(sample[n - 1].split()) for n in _telling_lines(sample))
    for index, line in enumerate(sample if widths else ()):
        names = re.split("  +", line.strip())
        if len(line.split()) > len(names) == widths.most_common(1)[0][0] and '"' not in line:
            lines[index] = " ".join(f'"{name}"' for name in names)
    return "\n".join(lines)


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == _SPACES:
        text = _with_names_quoted(re.sub(r"(?m)^ +", "", text.replace("\t", " ")))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if reader.line_num > line + 20:
            raise csv.Error(f"the quotation mark in line {line} is never closed")
        yield line, cells
        line = reader.line_num + 1


def digits_read(rows: list[Row], notated: bool = True) -> int:
    """Of numbers, and perhaps of times and ranges."""
    cells = (cell for row in rows for cell in row.cells)
    read = (cell for cell in cells if readings(cell).is_number or (notated and is_notated(cell)))
    return sum(sum(map(str.isdigit, str(cell))) for cell in read)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if digits_read([row]))
    return widths.most_common(1)[0][0] if widths else 0


def _telling_lines(lines: list[str]) -> set[int]:
    """The numbers of the lines to judge by. Prose has figures too, so bare figures come first."""
    figures = {n for n, line in enumerate(lines, 1) if re.search(r"\d", line)}
    bare = {n for n in figures if not _WORD.search(lines[n - 1])}
    return bare if len(bare) >= max(3, len(figures) / 5) else figures


def _comma_delimits(rows: list[Row], telling: set[int], decimal: str | None) -> bool:
    """Lines such as 3,14 could be two columns or one. A header settles it."""
    if decimal:
        return decimal == "."
    first = next(i for i, row in enumerate(rows) if row.line in telling and digits_read([row]))
    if first:
        return len(rows[first - 1].cells) > 1
    if any(len(row.cells) == 1 and digits_read([row]) for row in rows):
        return False
    line = ",".join(map(str, rows[0].cells))
    raise ScenarioError(
        "decimal",
        f"line {rows[0].line}, {quoted(line)}, could be two numbers or one with a decimal comma. "
        "Add a header, or say whether the decimal mark is a point or a comma.",
    )


def _delimiter(text: str, decimal: str | None) -> str:
    """The one under which most digits turn out to be numbers."""
    lines = text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    sample, telling = "\n".join(lines), _telling_lines(lines)
    tries, scores = {}, {}
    for delimiter in _DELIMITERS:
        try:
            rows = tries[delimiter] = kept_rows(_split(sample, delimiter), "")
        except csv.Error:
            continue
        rows = [row for row in rows if row.line in telling]
        width = _usual_width(rows)
        used = delimiter == _NONE or width > 1 or f"{delimiter}\n" in sample
        if delimiter == _SPACES:  # they also cut figures out of prose, and times out of dates
            rows = [row for row in rows if len(row.cells) <= width]
        scores[delimiter] = digits_read(rows, notated=delimiter != _SPACES) * used
    best = max(scores, key=scores.__getitem__, default=",")
    tied = best == "," and scores.get(_NONE, 0) >= 0.9 * scores.get(",", 0) > 0
    return _NONE if tied and not _comma_delimits(tries[","], telling, decimal) else best


def text_rows(text: str, name: str, decimal: str | None) -> tuple[list[Row], str]:
    """And the delimiter."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # as Excel has it
    text = text[declared.end() - 1 :] if declared else text
    try:
        delimiter = declared[1] if declared else _delimiter(text, decimal)
        return kept_rows(_split(text, delimiter), name), delimiter
    except (csv.Error, ValueError) as error:
        if isinstance(error, ScenarioError):
            raise
        raise ScenarioError("file", f"{name} is not a table: {error}. Mend it there.") from None


def cell_of(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def listed_lines(lines: Sequence[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}" + ", …" * (
        len(lines) > 5
    )
