"""Cells that hold a quantity but no plain number: times such as 1:02:03, and ranges as 10–20."""

import math
import re

from .numbers import Cell, readings

_TIME = re.compile(
    r"(?:(?P<days>-?\d{1,6}) days?,? \+?|(?P<minus>[-−]))?(?P<first>\d{1,6}):(?P<second>[0-5]\d)"
    r"(?::(?P<third>[0-5]\d))?(?P<fraction>\.\d+)?(?: ?(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_END = r"[-−]?[$€£]?\d[\d.,]{0,24}(?:e[-+]?\d+)?%?"
_UNIT = r"(?: ?[^\W\d]{1,8})?"
_RANGES = (
    re.compile(rf"({_END})(?:[-–—]| [-–—] | ?\.\. ?| to (?:under )?)(?:< ?)?({_END}){_UNIT}"),
    re.compile(rf"({_END}) ?(?:<=?|≤) ?[^\W\d]+ ?(?:<=?|≤) ?({_END})"),
    re.compile(rf"[\[(\]]({_END})(?:, |; ?|,(?=[^,]*$))({_END})[\])\[]"),
)
_OPEN_RANGE = re.compile(
    rf"(?:[<>]=?|[≤≥]|under|over|below|above|up to|(?:less|more) than) ?{_END}{_UNIT}"
    rf"|{_END}{_UNIT} ?(?:\+|(?:and|or) (?:over|above|more|under|below|less))|[\[(].*\binf\b.*",
    re.IGNORECASE,
)


def seconds_in(cell: Cell) -> float:
    """NaN if it is no time. With only two parts, as 12:30, it is minutes and seconds."""
    if not (parts := _TIME.fullmatch(str(cell))):
        return math.nan
    first, second = int(parts["first"]), int(parts["second"])
    if parts["half"]:
        first = first % 12 + 12 * (parts["half"].lower() == "p")
    size: float = 60 * first + second
    if parts["third"] or parts["half"]:
        size = 60 * size + int(parts["third"] or 0)
    size += float(parts["fraction"] or 0) + 86_400 * int(parts["days"] or 0)
    return -size if parts["minus"] else size


def range_ends(cell: Cell) -> tuple[str, str] | None:
    for pattern in _RANGES:
        if ends := pattern.fullmatch(str(cell)):
            low, high = readings(ends[1]), readings(ends[2])
            return (ends[1], ends[2]) if low.point < high.point or low.comma < high.comma else None
    return None


def is_open_range(cell: Cell) -> bool:
    return bool(_OPEN_RANGE.fullmatch(str(cell)))


def is_notated(cell: Cell) -> bool:
    return not math.isnan(seconds_in(cell)) or range_ends(cell) is not None
