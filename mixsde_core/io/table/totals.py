"""Finds the totals and footnotes among a table's rows of data."""

import itertools
import re

import numpy as np

from .cells import Row
from .header import Shape
from .numbers import readings

_LONGEST_FOOT = 40
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|mean|average)\b.{0,12}", re.IGNORECASE)
_SUBTOTAL = re.compile(r"\b(sub-?)?(totals?|sum|summe|gesamt|all|overall)\b", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(n|count|min|max|minimum|maximum|median|range|s\.?[de]\.?|std|st ?dev|var|variance|"
    r"standard (deviation|error))[.:]?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"[*†‡©].*|(sources?|notes?|exported|generated)(:.*| on| at)?", re.IGNORECASE
)
_LEAST_ADDED = 5  # rows, before a sum with no label is more than chance


def _labelled(row: Row, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(str(cell)) for pattern in patterns for cell in row.cells[:2])


def _is_footnote(row: Row, shape: Shape) -> bool:
    if _labelled(row, _TOTAL, _STATISTIC):
        return False
    texts = [str(cell) for cell in row.cells if shape.kind(cell) == "text"]
    wordy = not shape.kinds(row)["value"] and any(len(text.split()) > 2 for text in texts)
    return wordy or bool(_FOOTNOTE.fullmatch(str(row.cells[0])))


def _values(rows: list[Row], shape: Shape) -> np.ndarray:
    """[row, column, decimal mark]"""
    padded = (row.cells + [""] * shape.numeric[-1] for row in rows)
    return np.array([[readings(cells[i]) for i in shape.numeric] for cells in padded])


def _adds_up(total: np.ndarray, parts: np.ndarray, slack: float) -> bool:
    """Whether each number of a row, under either mark, is the sum of its column in `parts`."""
    given = np.isfinite(total).any(axis=1)
    alike = np.isclose(total, np.nansum(parts, axis=0), rtol=slack, atol=0).any(axis=1)
    several = (np.nan_to_num(parts) != 0).sum(axis=0).max(axis=1) > 1
    return bool(alike[given].all() and (given & several).any())


def _sums(body: list[Row], shape: Shape) -> list[Row]:
    """Rows shown by arithmetic to be totals: the last, and any that is labelled as one."""
    labels = ((cell for cell in row.cells[:3] if isinstance(cell, str)) for row in body)
    marked = [i for i, cells in enumerate(labels) if _SUBTOTAL.search(" ".join(cells))]
    marked = marked if 2 * len(marked) < len(body) else []  # or it is the name of a kind
    if not marked and len(body) <= _LEAST_ADDED:
        return []
    # A total stands out in size, which spares most tables a second reading.
    if not marked and len(body) > 200:
        sample = np.abs(_values([*body[:200], body[-1]], shape))
        if not (sample[-1] > np.fmax.reduce(sample[:-1])).any():
            return []
    values = _values(body, shape)
    plain, found = np.delete(values, marked, axis=0), []
    for before, index in itertools.pairwise([-1, *marked]):
        parts = [values[before + 1 : index]] + [plain] * (index in (marked[0], marked[-1]))
        if any(_adds_up(values[index], rows, 1e-3) for rows in parts):
            found.append(body[index])
    return found or [body[-1]] * (
        len(body) > _LEAST_ADDED and _adds_up(values[-1], values[:-1], 1e-9)
    )


def totals_and_footnotes(body: list[Row], shape: Shape) -> tuple[list[Row], list[Row]]:
    """A summary must include a total or a mean, since Max alone could be a name."""

    def in_foot(row: Row) -> bool:
        return _labelled(row, _TOTAL, _STATISTIC) or _is_footnote(row, shape)

    foot = list(itertools.takewhile(in_foot, body[: -_LONGEST_FOOT - 1 : -1]))[::-1]
    footnotes = [row for row in foot if _is_footnote(row, shape)] * (len(foot) < len(body))
    summary = [row for row in foot if _labelled(row, _TOTAL, _STATISTIC)]
    if len(summary) >= 12 or not any(_labelled(row, _TOTAL) for row in summary):
        summary = []
    gone = {row.line for row in (*summary, *footnotes)}
    return _sums([row for row in body if row.line not in gone], shape) + summary, footnotes
