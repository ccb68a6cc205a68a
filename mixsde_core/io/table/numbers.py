"""Numbers as they are written in tables: 1,234.5 or 1.234,5, with signs, spaces and units."""

import math
import re
from typing import NamedTuple

import pandas as pd

from ...errors import ScenarioError, quoted

Cell = str | float  # a workbook's numbers need no reading

_MISSING = {"", "-", "--", "—", ".", "?", "na", "n/a", "n.a.", "nan", "null", "none", "nil"}
_MISSING |= {"<na>", "\\n", "inf", "-inf", "#n/a", "#div/0!", "#value!", "#num!", "#ref!"}
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_SIGNS = str.maketrans(
    dict.fromkeys("−–‒", "-")
    | dict.fromkeys("\xa0\u202f\u2009'’", " ")
    | dict(zip("．，＋－％", ".,+-%", strict=True))
)
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?[$€£¥]? ?(?P<inner>-)?"
    r"(?P<digits>[\d.,](?:[\d., ]*[\d.,])?)(?:[ed](?P<power>[-+]?\d+))?"
    r" ?(?P<unit>[%$€£¥])?(?(open)\)|(?P<after>-)?)",
    re.IGNORECASE,
)
# Digits before the decimal mark: plain, in threes, or in India's lakhs and crores.
_GROUPS = r"\d*|[1-9]\d{{0,2}}(?:[{0} ]\d{{3}})+|[1-9]\d?(?:[{0}]\d\d)+[{0}]\d{{3}}"
_STYLES = {
    ".": re.compile(rf"({_GROUPS.format(',')})(?:\.(\d*))?"),
    ",": re.compile(rf"({_GROUPS.format('.')})(?:,(\d*))?"),
}


class Readings(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; NaN if it has none."""

    point: float
    comma: float

    @property
    def is_number(self) -> bool:
        return self.point == self.point or self.comma == self.comma


_NOTHING = Readings(math.nan, math.nan)


def is_missing(cell: Cell) -> bool:
    return cell.lower() in _MISSING if isinstance(cell, str) else not math.isfinite(cell)


def _value(match: re.Match[str], mark: str) -> float:
    parts = _STYLES[mark].fullmatch(match["digits"])
    if parts is None or not (parts[1] or parts[2]) or len(match["power"] or "") > 4:
        return math.nan
    power = int(match["power"] or 0) - 2 * (match["unit"] == "%")
    size = float(f"{re.sub('[., ]', '', parts[1])}.{parts[2] or 0}e{power}")
    negative = match["open"] or "-" in (match["sign"], match["inner"], match["after"])
    return math.nan if math.isinf(size) else -size if negative else size


def readings(cell: Cell) -> Readings:
    if not isinstance(cell, str):
        return Readings(cell, cell) if math.isfinite(cell) else _NOTHING
    if len(cell) > 60:
        return _NOTHING
    if (plain := _PLAIN.fullmatch(cell)) and len(plain[1] or "") != 4:
        return Readings(float(cell), math.nan if plain[1] else float(cell))
    match = _DRESSED.fullmatch(cell.removeprefix("=").strip('"').translate(_SIGNS).strip())
    return _NOTHING if match is None else Readings(_value(match, "."), _value(match, ","))


def column_readings(cells: pd.Series) -> pd.DataFrame:
    """The values under each decimal mark, "." and ",". Here rows go by their line numbers."""
    if cells.dtype == float:
        finite = cells.where(cells.abs() < math.inf)
        return pd.DataFrame({".": finite, ",": finite})
    return pd.DataFrame(map(readings, cells), cells.index, [".", ","])


def marks_shown(read: pd.DataFrame) -> dict[str, int]:
    """For each decimal mark, the first line that can be read with that one alone."""
    alone = read[read.count(axis=1) == 1]
    return {mark: line for mark in read if (line := alone[mark].first_valid_index())}


def decimal_mark(cells: pd.Series, read: pd.DataFrame, elsewhere: set[str], delimiter: str) -> str:
    """From the column itself, or else the other columns, or else the delimiter."""

    def example(line: int) -> str:
        return f"{quoted(cells[line])} in line {line}"

    name, shown = quoted(cells.name), marks_shown(read)
    if len(shown) == 2:
        raise ScenarioError(
            "decimal",
            f"{name} has both decimal points and decimal commas: {example(shown['.'])} and "
            f"{example(shown[','])}. Make them alike, or choose a mark and lose the other rows.",
        )
    if shown or len(elsewhere) == 1:
        return next(iter(shown or elsewhere))
    if (line := read[read["."] != read[","]].first_valid_index()) is None:
        return "."
    mark = "," if "," in cells[line] else "."
    if (mark == ",") == (delimiter == ";") and not elsewhere:
        return mark
    point, comma = read.loc[line]
    raise ScenarioError(
        "decimal",
        f"in {name}, {example(line)} could be {point:g} or {comma:g}. "
        "Say whether the decimal mark is a point or a comma.",
    )
