"""Edits the text of a formula, keeping the rest as its author typed it."""

import re
import unicodedata

_NAME = "x[0-9]+|x[₀-₉]+|x|y"
_COORDINATE = re.compile(rf"(?<![a-z_])({_NAME})(?![a-z_0-9])", re.IGNORECASE)
_SHIFTED = re.compile(
    rf"\((?P<inner>{_NAME}) *(?P<offset>[+-] *[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?)\)"
    rf"|(?<![a-z_])(?P<bare>{_NAME})(?![a-z_0-9])",
    re.IGNORECASE,
)


def _axis(name: str) -> int:
    return (
        int(unicodedata.normalize("NFKC", name[1:])) - 1 if name[1:] else "xy".index(name.lower())
    )


def coordinate(axis: int, dimension: int) -> str:
    return "xy"[axis] if dimension <= 2 else f"x{axis + 1}"


def resized_formula(text: str, old: int, new: int) -> str:
    """New coordinates get a standard normal's term, and lost ones are set to zero."""
    for axis in reversed(range(new, old)):
        text = text.removesuffix(f" + {coordinate(axis, old)}^2/2")

    def rename(match: re.Match[str]) -> str:
        axis = _axis(match[0])
        return coordinate(axis, new) if 0 <= axis < new else "(0)"

    added = "".join(f" + {coordinate(axis, new)}^2/2" for axis in range(old, new))
    return _COORDINATE.sub(rename, text) + added


def shifted_formula(potential: str, axis: int, shift: float, decimals: int) -> str:
    """With (x − shift) for x. An earlier shift is added to, so the formula doesn't grow."""

    def replace(match: re.Match[str]) -> str:
        name = match["inner"] or match["bare"]
        if _axis(name) != axis:
            return match[0]
        offset = float(match["offset"].replace(" ", "") if match["inner"] else 0)
        offset = round(offset - round(shift, decimals), max(decimals, 12))
        return f"({name} {'-' if offset < 0 else '+'} {abs(offset):.15g})"

    return _SHIFTED.sub(replace, potential)
