"""Edits the text of a formula, keeping the rest as its author typed it."""

from collections.abc import Collection

from mixsde_core.formula.spelling import Token, axis_of, plain_name, tokens_of, with_products_apart


def coordinate(axis: int, dimension: int) -> str:
    return "xy"[axis] if dimension <= 2 else f"x{axis + 1}"


def _coordinates(text: str, parameters: Collection[str]) -> tuple[list[Token], dict[int, int]]:
    """The tokens, and by its place the axis of each that is a coordinate, the last first."""
    known = {*map(plain_name, parameters), "t", "m"}
    tokens = with_products_apart(tokens_of(text), known)
    axes = {i: axis_of(token.text) for i, token in enumerate(tokens) if token.kind == "name"}
    return tokens, {i: axis for i, axis in reversed(axes.items()) if axis is not None}


def _spliced(text: str, start: int, end: int, new: str) -> str:
    before = " " * (text[start - 1 : start].isalpha() and new[0].isalpha())
    return text[:start] + before + new + " " * text[end : end + 1].isalpha() + text[end:]


def resized_formula(text: str, old: int, new: int, parameters: Collection[str] = ()) -> str:
    """New coordinates get a standard normal's term, and lost ones are set to zero."""
    for axis in reversed(range(new, old)):
        text = text.removesuffix(f" + {coordinate(axis, old)}^2/2")
    tokens, axes = _coordinates(text, parameters)
    for i, axis in axes.items():
        name = coordinate(axis, new) if axis < new else "(0)"
        text = _spliced(text, tokens[i].start, tokens[i].end, name)
    return text + "".join(f" + {coordinate(axis, new)}^2/2" for axis in range(old, new))


def shifted_formula(
    text: str, axis: int, shift: float, decimals: int, parameters: Collection[str] = ()
) -> str:
    """With (x − shift) for x. An earlier shift is added to, so the formula doesn't grow."""
    tokens, axes = _coordinates(text, parameters)
    for i in (i for i, own in axes.items() if own == axis):
        name, first, last, offset = text[tokens[i].start : tokens[i].end], i, i, 0.0
        match [
            token.kind * (token.kind == "number") or token.text for token in tokens[i - 1 : i + 4]
        ]:
            case ["(", _, "+" | "-" as sign, "number", ")"]:
                first, last, offset = i - 1, i + 3, float(sign + tokens[i + 2].text)
        offset = round(offset - round(shift, decimals), max(decimals, 12))
        new = f"({name} {'-' if offset < 0 else '+'} {abs(offset):.15g})"
        text = _spliced(text, tokens[first].start, tokens[last].end, new)
    return text
