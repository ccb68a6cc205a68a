"""Finds a table's header among the titles, prose and units above its data."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from .cells import Row
from .notations import is_notated
from .numbers import Cell, is_missing, readings

_SAMPLE_ROWS = 400
_MOST_DETAILS = 12  # lines such as "Year,2024" above a header, which look like data
_SPOILT_NUMBER = re.compile(r"(?<![\w.])\d+[.,]\d|^\W*\d+\D{1,3}\d")  # but not PM2.5
_UNIT = re.compile(
    r"[\[(].*[\])]|(in )?([kcdmµμunMG]?(m|g|s|l|L|Hz|Pa|V|W|J|N|A|mol|bar)|°[CF]?|K|min|h|%|[$€£]"
    r"|USD|EUR|units?|-|ft|in|lbs?|oz|pp[mb]|mmHg|bpm|deg ?[CF]?|sec|yrs?|(milli|centi)?met(er|re)s"
    r"|(year|day|hour|minute|second|degree|gram|inche)s)(\^?[23²³])?(/.{1,6})?|"
)


@dataclass(frozen=True)
class Shape:
    """What the rows of data are like."""

    numeric: list[int]  # the positions that hold values
    width: int
    is_value: Callable[[Cell], bool]

    def kind(self, cell: Cell) -> str:
        return "value" if self.is_value(cell) else "missing" if is_missing(cell) else "text"

    def kinds(self, row: Row) -> Counter[str]:
        return Counter(self.kind(row.cells[i]) for i in self.numeric if i < len(row.cells))


def is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith(("#", "//")) and not is_missing(row.cells[0])


def shape_of(rows: list[Row]) -> Shape | None:
    """Judged far from both ends. Times and ranges count only in a table with no plain numbers."""
    rows = [row for row in rows if not is_comment(row)]
    for is_value in (lambda cell: readings(cell).is_number, is_notated):
        end = next((n for n in range(len(rows), 0, -1) if any(map(is_value, rows[n - 1].cells))), 0)
        start = next((n for n in range(end) if any(map(is_value, rows[n].cells))), 0)
        later, shape = rows[(start + end) // 2 : end][:_SAMPLE_ROWS], Shape([], 0, is_value)
        kinds = Counter((i, shape.kind(cell)) for row in later for i, cell in enumerate(row.cells))
        numeric = [i for i, kind in kinds if kind == "value" and kinds[i, kind] >= kinds[i, "text"]]
        if numeric and (end - start > 2 or 2 * end > len(rows)):  # not a stray number in prose
            width = Counter(len(row.cells) for row in later).most_common(1)[0][0]
            return Shape(sorted(numeric), width, is_value)
    return None


def _holds_years(row: Row, shape: Shape) -> bool:
    cells = [str(row.cells[i]) for i in shape.numeric if i < len(row.cells)]
    return len(set(cells)) > 1 and all(re.fullmatch(r"(19|20)\d\d(\.0)?", cell) for cell in cells)


def _is_wordy(rows: list[Row], index: int, shape: Shape, headed: bool) -> bool:
    """Whether a row above all the data is no data itself. `headed` if it follows such a row."""
    kinds = shape.kinds(row := rows[index])
    named = [str(cell).removesuffix(".0") for cell in row.cells if cell != ""]
    counting = not index and len(named) > 1 and named == list(map(str, range(len(named))))
    years = _holds_years(row, shape) and not _holds_years(rows[-1], shape)
    values = kinds["value"] if headed and len(row.cells) <= shape.width + 1 else 0
    return counting or years or not kinds or kinds["text"] > values


def _is_set_apart(rows: list[Row], index: int) -> bool:
    """From the row above, by more blank lines than from the row below."""
    before, here, after = (rows[max(index + step, 0)].line for step in (-1, 0, 1))
    return here - before > after - here


def _runs_on(row: Row) -> bool:
    """As "Measured in the field, by two teams" does, which its comma has cut in two."""
    first, *others = cells = [str(cell) for cell in row.cells]
    one_clause = not others or (first[:1].isupper() and any(cell[:1].islower() for cell in others))
    return one_clause and sum(len(cell.split()) for cell in cells) > 2 * len(cells)


def _is_prose(row: Row, shape: Shape) -> bool:
    ends = re.search(r"(\w{2}|\))[.:!]$", str(row.cells[-1])) is not None
    return _runs_on(row) and (ends or len(row.cells) == 1 < shape.width)


def _has_spoilt_number(row: Row) -> bool:
    texts = (str(cell) for cell in row.cells if not readings(cell).is_number)
    return any(map(_SPOILT_NUMBER.search, texts))


def _is_late_header(rows: list[Row], index: int, above: list[int], shape: Shape) -> bool:
    """Whether a row of words is the header, so that what looked like data were details such as
    "Year,2024". If not, it is a spoilt row. `above` are the wordy rows before those.
    """
    row, between = rows[index], rows[max(above, default=-1) + 1 : index]
    if shape.kinds(row)["text"] < len(shape.numeric) or is_comment(row) or _has_spoilt_number(row):
        return False
    if any(row.cells == rows[i].cells for i in above) or len(rows) - index - 1 < len(between):
        return False
    if _is_prose(row, shape) or len(row.cells) < shape.width:
        return False
    set_apart = _is_set_apart(rows, index)
    headed = any(len(rows[i].cells) >= shape.width and not _is_prose(rows[i], shape) for i in above)
    sound = any(len(r.cells) == shape.width and not shape.kinds(r)["text"] for r in between)
    if shape.width == 1:
        return not sound or (not headed and (set_apart or bool(above)))
    return not sound or not headed or set_apart


def _wordy_rows(rows: list[Row], shape: Shape) -> list[int]:
    """The rows just above the data, one of which may be the header."""
    wordy, like_data = list[int](), 0
    for index, row in enumerate(rows[:_SAMPLE_ROWS]):
        if like_data and _is_late_header(rows, index, wordy, shape):
            wordy, like_data = [index], 0
        elif not like_data and _is_wordy(rows, index, shape, bool(wordy)):
            wordy.append(index)
        elif shape.kinds(row)["value"] and not is_comment(row):
            like_data += 1
        if like_data > _MOST_DETAILS:
            break
    return wordy


def header_position(rows: list[Row], shape: Shape) -> tuple[int | None, int]:
    """Of the header, and of the first row of data."""
    wordy = _wordy_rows(rows, shape)

    def names(row: Row) -> int:
        """How many of the columns of values it names. An index often has no name."""
        named = {i for i, cell in enumerate(row.cells) if cell != ""} & {*shape.numeric}
        unnamed_index = row.cells[0] == "" or 1 < len(row.cells) == shape.width - 1
        return min(len(named) + unnamed_index, len(shape.numeric)) if named else 0

    def fitness(index: int) -> tuple[bool, int, bool, bool, int]:
        row = rows[index]
        units = all(_UNIT.fullmatch(str(c)) for c in row.cells) and not _is_set_apart(rows, index)
        clauses = _runs_on(row) and len(row.cells) != shape.width
        return not clauses, names(row), not _has_spoilt_number(row), not units, index

    def may_be_header(row: Row) -> bool:
        lone_title = len(row.cells) == 1 and shape.numeric != [0]
        overlong = len(row.cells) > shape.width + 1 and shape.kinds(row)["value"]
        return bool(names(row)) and not (lone_title or overlong or _is_prose(row, shape))

    candidates = [i for i in wordy if i + 1 < len(rows) and may_be_header(rows[i])]
    return max(candidates, key=fitness, default=None), max(wordy, default=-1) + 1
