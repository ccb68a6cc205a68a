"""Between what is typed in a box and a scenario's values.

Text that makes no sense is passed on unchanged, for the scenario's own message about it.
"""

import contextlib
import re
from typing import Any

_GROUPED = re.compile(r"[1-9][0-9]{0,2}([, ][0-9]{3})+")


def read_text(text: str) -> str | None:
    return text.strip() or None


def read_number(text: str) -> Any:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text.replace("−", "-"))
    return read_text(text)


def read_count(text: str) -> Any:
    """A whole number, in which 100,000 can only mean a hundred thousand."""
    return read_number(re.sub("[, ]", "", text) if _GROUPED.fullmatch(text.strip()) else text)


def read_list(text: str) -> Any:
    """One number, or several between commas or spaces."""
    entries = [read_number(part) for part in re.split(r"[][(),;\s]+", text) if part]
    return entries if len(entries) > 1 else read_number(text.strip(" [](),;"))


def read_names(text: str) -> list[str] | None:
    """Between semicolons, as a name may hold a comma."""
    return [name.strip() for name in text.split(";")] if text.strip() else None


def read_rows(text: str) -> Any:
    """A matrix, with semicolons or brackets between its rows."""
    rows = [read_list(row) for row in re.split(r"[;\]]", text)]
    return [row if isinstance(row, list) else [row] for row in rows if row is not None] or None


def _outside_brackets(text: str) -> list[str]:
    """Split at the commas that are not a function's, as in max(x, 0)."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return parts


def read_formulas(text: str) -> Any:
    """One formula, several between commas, or rows of them between semicolons."""
    rows = [
        [read_number(part) for part in _outside_brackets(row)]
        for row in text.split(";")
        if row.strip()
    ]
    if ";" in text:
        return rows or None
    return None if not rows else rows[0] if len(rows[0]) > 1 else rows[0][0]


def read_point(text: str) -> Any:
    """Numbers as for `read_list`, or formulas of parameters between commas."""
    numbers = read_list(text)
    entries = numbers if isinstance(numbers, list) else [numbers]
    return read_formulas(text) if any(isinstance(entry, str) for entry in entries) else numbers


def write(value: Any) -> str:
    if isinstance(value, list | tuple):
        nested = any(isinstance(entry, list | tuple) for entry in value)
        return ("; " if nested else ", ").join(map(write, value)) + ";" * (
            nested and len(value) == 1
        )
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)
