"""Cuts a file into rows of cells, finding the delimiter or the sheet."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ...errors import ScenarioError, quoted, suggestion
from ..text import Note
from .numbers import Cell, readings

MAX_CELLS = 5_000_000
_MAX_UNZIPPED = 400_000_000
_SAMPLE_LINES = 300
_SPACES, _NONE = " ", "\0"
_DELIMITERS = ("\t", ";", "|", ",", _NONE, _SPACES)  # the earlier wins a tie
_WITH_UNIT = re.compile(r"[-+−]?[\d.,]{1,30}\s?((?:[^\W\d]|°)(?:[^\W\d]|[/²³]){0,7})")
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


def _kept(rows: Iterable[tuple[int, Iterable[Cell]]], name: str) -> list[Row]:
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


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == _SPACES:
        text = re.sub(r"(?m)^ +", "", text.replace("\t", " "))
        lines = text.strip().split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
        if len(lines[0].split()) > len(re.split("  +", lines[0].strip())) == len(lines[-1].split()):
            header, _, rest = text.lstrip().partition("\n")  # its names hold single spaces
            text = " ".join(f'"{name}"' for name in re.split("  +", header.strip())) + "\n" + rest
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        if reader.line_num > line + 20:
            raise csv.Error(f"the quotation mark in line {line} is never closed")
        yield line, cells
        line = reader.line_num + 1


def _digits_read(rows: list[Row]) -> int:
    numbers = (cell for row in rows for cell in row.cells if readings(cell).is_number)
    return sum(sum(map(str.isdigit, str(cell))) for cell in numbers)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if _digits_read([row]))
    return widths.most_common(1)[0][0] if widths else 0


def _comma_delimits(rows: list[Row], decimal: str | None) -> bool:
    """Lines such as 3,14 could be two columns or one. A header settles it."""
    if decimal:
        return decimal == "."
    first = next(index for index, row in enumerate(rows) if _digits_read([row]))
    if first:
        return len(rows[first - 1].cells) > 1
    if any(len(row.cells) == 1 and _digits_read([row]) for row in rows):
        return False
    line = ",".join(map(str, rows[0].cells))
    raise ScenarioError(
        "decimal",
        f"line {rows[0].line}, {quoted(line)}, could be two numbers or one with a decimal comma. "
        "Add a header, or say whether the decimal mark is a point or a comma.",
    )


def _delimiter(text: str, decimal: str | None) -> str:
    """The one under which most digits turn out to be numbers."""
    sample = "\n".join(text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    tries, scores = {}, {}
    for delimiter in _DELIMITERS:
        try:
            rows = tries[delimiter] = _kept(_split(sample, delimiter), "")
        except csv.Error:
            continue
        used = delimiter == _NONE or _usual_width(rows) > 1 or f"{delimiter}\n" in sample
        scores[delimiter] = _digits_read(rows) * used
    best = max(scores, key=scores.__getitem__, default=",")
    tied = best == "," and scores.get(_NONE, 0) >= 0.9 * scores.get(",", 0) > 0
    return _NONE if tied and not _comma_delimits(tries[","], decimal) else best


def text_rows(text: str, name: str, decimal: str | None) -> tuple[list[Row], str]:
    """And the delimiter."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)  # as Excel has it
    text = text[declared.end() - 1 :] if declared else text
    try:
        delimiter = declared[1] if declared else _delimiter(text, decimal)
        return _kept(_split(text, delimiter), name), delimiter
    except (csv.Error, ValueError) as error:
        if isinstance(error, ScenarioError):
            raise
        raise ScenarioError("file", f"{name} is not a table: {error}. Mend it there.") from None


def cell_of(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def _sheet_rows(book: Any, name: str, sheet: str | None, note: Note) -> list[Row]:
    shown = [page for page in book.worksheets if page.sheet_state == "visible"]
    if sheet is not None:
        shown = [p for p in book.worksheets if p.title.strip().lower() == sheet.strip().lower()]
        if not shown:
            problem = f"{quoted(sheet)} is not in {name}. {suggestion(sheet, book.sheetnames)}"
            raise ScenarioError("sheet", problem)
    found = {}
    for page in shown:
        page.reset_dimensions()  # some programs write them wrongly
        lines = enumerate(page.iter_rows(values_only=True), 1)
        found[page.title] = _kept(((line, map(cell_of, row)) for line, row in lines), name)
    if not found:
        return []
    title = max(found, key=lambda t: sum(bool(_digits_read([row])) for row in found[t][:5000]))
    if len(found) > 1:
        note(f"Read the sheet {quoted(title)}, which has most numbers, of {len(found)}.")
    return found[title]


def workbook_rows(
    data: bytes, name: str, sheet: str | None, note: Note
) -> tuple[list[Row], list[str]]:
    """And the names of all the sheets."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > _MAX_UNZIPPED:
            problem = f"{name} unpacks to over {_MAX_UNZIPPED:,} bytes. Give fewer rows."
            raise ScenarioError("file", problem)
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that play no part
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return _sheet_rows(book, name, sheet, note), book.sheetnames
    except ScenarioError:
        raise
    except Exception:  # a damaged workbook fails in many ways
        problem = f"{name} is damaged, or is not an xlsx workbook. Save it as xlsx or CSV."
        raise ScenarioError("file", problem) from None
