"""Parts a table's header and its data from the titles, comments and totals around them."""

from collections import Counter

import pandas as pd

from ...errors import ScenarioError, quoted
from ...fields import MAX_TITLE
from ..text import Note
from .cells import Row, listed_lines
from .header import Shape, header_position, is_comment, shape_of
from .numbers import Cell, readings
from .totals import totals_and_footnotes

MAX_COLUMNS = 2000


def _names(header: list[Cell], width: int) -> list[str]:
    names: list[str] = []
    for position, cell in enumerate([*header, *[""] * width][:width], 1):
        text = f"{cell:g}" if isinstance(cell, float) else " ".join(cell.split())
        name = text[: MAX_TITLE - 10] or f"column {position}"
        names.append(f"{name} ({position})" if name.lower() in map(str.lower, names) else name)
    return names


def _header_cells(header: Row, body: list[Row], width: int, shape: Shape) -> list[Cell]:
    cells = list(header.cells)
    if is_comment(header):  # as NumPy writes one
        first = str(cells[0]).lstrip("#/ ")
        cells = [first, *cells[1:]] if first or len(cells) <= width else cells[1:]
    labelled = all(shape.kind(row.cells[0]) == "text" for row in body[:20])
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


def _data_rows(rows: list[Row], shape: Shape, note: Note) -> list[Row]:
    body = [row for row in rows if not is_comment(row)]
    totals, footnotes = totals_and_footnotes(body, shape)
    for left_out, kind in ((totals, "a total or a summary"), (footnotes, "a footnote")):
        if lines := [row.line for row in left_out]:
            note(
                f"Left out {listed_lines(lines)}, which look{'s' * (len(lines) == 1)} like {kind}."
            )
    gone = {row.line for row in (*totals, *footnotes)}
    return [row for row in body if row.line not in gone]


def outline_of(rows: list[Row], name: str, note: Note) -> pd.DataFrame:
    """The cells of the data, by line number and name."""
    if (shape := shape_of(rows)) is None:
        example = f" Line {rows[-1].line} begins {quoted(rows[-1].cells[0])}." if rows else ""
        raise ScenarioError("file", f"{name} has no column of numbers.{example} Give a table.")
    header, start = header_position(rows, shape)
    if not (body := _data_rows(rows[start:], shape, note)):
        raise ScenarioError("file", f"{name} has no rows under its header. Give a table.")
    above = [r for i, r in enumerate(rows[:start]) if i != header and not is_comment(r)]
    if above:
        named = "" if header is None else f" The names are those in line {rows[header].line}."
        note(f"Skipped {len(above)} line{'s' * (len(above) > 1)} of text above the data.{named}")
    if header is None:
        note("No header was found, so the columns are numbered.")
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    cells = [] if header is None else _header_cells(rows[header], body, width, shape)
    if (width := max(width, len(cells))) > MAX_COLUMNS:
        problem = f"{name} has over {MAX_COLUMNS:,} columns. Put one observation in each row."
        raise ScenarioError("file", problem)
    # A row that is too long has a stray delimiter somewhere, so none of its cells can be trusted.
    grid = [(row.cells * (len(row.cells) <= width) + [""] * width)[:width] for row in body]
    return pd.DataFrame(grid, [row.line for row in body], _names(cells, width), dtype=object)
