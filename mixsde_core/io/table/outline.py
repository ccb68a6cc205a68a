"""Parts a table's header and its data from the titles, comments and totals around them."""

import itertools
import re
from collections import Counter

import pandas as pd

from ...errors import ScenarioError, quoted
from ...fields import MAX_TITLE
from ..text import Note
from .cells import Row
from .numbers import Cell, is_missing, readings

MAX_COLUMNS = 2000
_SAMPLE_ROWS = 400
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average)\b.{0,12}", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(n|count|min|max|minimum|maximum|median|range|s\.?[de]\.?|std|st ?dev|var|variance|"
    r"standard (deviation|error))[.:]?",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[\[(].*[\])]|([kcmµn]?(m|g|s|l|Hz|Pa|V|W|J|N)|°[CF]|min|h|%|USD|EUR|units?|-)([/²³].{0,4})?|"
)


def _is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith(("#", "//")) and not is_missing(row.cells[0])


def _kind(cell: Cell) -> str:
    return "number" if readings(cell).is_number else "missing" if is_missing(cell) else "text"


def _numeric_positions(rows: list[Row]) -> list[int]:
    later = rows[len(rows) // 2 :][:_SAMPLE_ROWS]
    kinds = Counter((i, _kind(cell)) for row in later for i, cell in enumerate(row.cells))
    return [i for i, kind in kinds if kind == "number" and kinds[i, kind] >= kinds[i, "text"]]


def _holds_years(row: Row, numeric: list[int]) -> bool:
    cells = [str(row.cells[i]) for i in numeric if i < len(row.cells)]
    return len(set(cells)) > 1 and all(re.fullmatch(r"(19|20)\d\d(\.0)?", cell) for cell in cells)


def _wordy_rows(rows: list[Row], numeric: list[int]) -> list[int]:
    """The rows at the top that are not data, one of which may be the header."""
    wordy, complete = list[int](), 0
    for index, row in enumerate(rows[:_SAMPLE_ROWS]):
        kinds = Counter(_kind(row.cells[i]) for i in numeric if i < len(row.cells))
        named = [str(cell).removesuffix(".0") for cell in row.cells if cell != ""]
        if complete:
            # What looked like data was a title such as "Year,2024", if the header follows it.
            had_header = any(len(rows[earlier].cells) > max(numeric) for earlier in wordy)
            is_wordy = kinds["text"] == len(numeric) > 1 and not had_header
        else:
            counting = not index and len(named) > 1 and named == list(map(str, range(len(named))))
            counting = counting or (
                _holds_years(row, numeric) and not _holds_years(rows[-1], numeric)
            )
            is_wordy = counting or not kinds or kinds["text"] > (kinds["number"] if wordy else 0)
        if is_wordy:
            wordy.append(index)
        elif kinds["number"] and not _is_comment(row) and (complete := complete + 1) > 2:
            break
    return wordy


def _header_position(rows: list[Row]) -> tuple[int | None, int]:
    """Of the header, and of the first row of data."""
    numeric = _numeric_positions(rows)
    if not (wordy := _wordy_rows(rows, numeric)):
        return None, 0

    def fitness(index: int) -> tuple[int, bool, bool, int]:
        cells = [str(cell) for cell in rows[index].cells]
        filled = sum(i < len(cells) and cells[i] != "" for i in numeric)
        spoilt_number = any(re.search(r"\d[.,]\d", cell) for cell in cells)
        return filled, not spoilt_number, not all(map(_UNIT.fullmatch, cells)), index

    header = max(wordy, key=fitness)
    lone_title = len(rows[header].cells) == 1 and numeric != [0]
    return None if lone_title or not fitness(header)[0] else header, wordy[-1] + 1


def _names(header: list[Cell], width: int) -> list[str]:
    names: list[str] = []
    for position, cell in enumerate([*header, *[""] * width][:width], 1):
        text = f"{cell:g}" if isinstance(cell, float) else " ".join(cell.split())
        name = text[: MAX_TITLE - 10] or f"column {position}"
        names.append(f"{name} ({position})" if name.lower() in map(str.lower, names) else name)
    return names


def _header_cells(header: Row, body: list[Row], width: int) -> list[Cell]:
    cells = list(header.cells)
    if _is_comment(header):  # as NumPy writes one
        first = str(cells[0]).lstrip("#/ ")
        cells = [first, *cells[1:]] if first or len(cells) <= width else cells[1:]
    labelled = all(_kind(row.cells[0]) == "text" for row in body[:20])
    counted = all(readings(row.cells[0]).point == i for i, row in enumerate(body[:20], 1))
    if len(cells) == width - 1 and (labelled or counted):  # R leaves its row names unnamed
        return ["", *cells]
    if len(cells) < width:
        row = next(row for row in body if len(row.cells) == width)
        raise ScenarioError(
            "file",
            f"line {row.line} has {width} cells, but the header, line {header.line}, has "
            f"{len(cells)}. Name every column. With decimal commas, put semicolons between cells.",
        )
    return cells


def _summary_rows(body: list[Row]) -> list[Row]:
    """At the foot. "Max" alone could be a name, so one of them must be a total or a mean."""

    def labelled(row: Row, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(str(cell)) for pattern in patterns for cell in row.cells[:2])

    foot = list(itertools.takewhile(lambda row: labelled(row, _TOTAL, _STATISTIC), body[:-13:-1]))
    return foot[::-1] if len(foot) < 12 and any(labelled(row, _TOTAL) for row in foot) else []


def outline_of(rows: list[Row], name: str, note: Note) -> pd.DataFrame:
    """The cells of the data, by line number and name."""
    if not _numeric_positions([row for row in rows if not _is_comment(row)]):
        example = f" Line {rows[-1].line} begins {quoted(rows[-1].cells[0])}." if rows else ""
        raise ScenarioError("file", f"{name} has no column of numbers.{example} Give a table.")
    header, start = _header_position(rows)
    body = [row for row in rows[start:] if not _is_comment(row)]
    if summary := _summary_rows(body):
        body, lines = body[: -len(summary)], ", ".join(str(row.line) for row in summary)
        what = f"lines {lines}, which look" if len(summary) > 1 else f"line {lines}, which looks"
        note(f"Left out {what} like a total or a summary.")
    if not body:
        raise ScenarioError("file", f"{name} has no rows under its header. Give a table.")
    above = [r for i, r in enumerate(rows[:start]) if i != header and not _is_comment(r)]
    if above:
        note(f"Skipped {len(above)} line{'s' * (len(above) > 1)} of text above the data.")
    if header is None:
        note("No header was found, so the columns are numbered.")
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    cells = [] if header is None else _header_cells(rows[header], body, width)
    if (width := max(width, len(cells))) > MAX_COLUMNS:
        problem = f"{name} has over {MAX_COLUMNS:,} columns. Put one observation in each row."
        raise ScenarioError("file", problem)
    # A row that is too long has a stray delimiter somewhere, so none of its cells can be trusted.
    grid = [(row.cells * (len(row.cells) <= width) + [""] * width)[:width] for row in body]
    return pd.DataFrame(grid, [row.line for row in body], _names(cells, width), dtype=object)
