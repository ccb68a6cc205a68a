"""Typesets a formula's syntax tree. Only parsed tokens reach the output, never raw text."""

import re
from typing import NamedTuple

from .expression import Expr, fold
from .spelling import GREEK, axis_of

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_DENSITIES = {"rho_from": r"\rho_i", "rho_to": r"\rho_j"}
_RELATIONS = {"<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}


class _Piece(NamedTuple):
    text: str
    binding: int

    def at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else rf"\left({self.text}\right)"


def number(value: float, digits: int = 12) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if not exponent:
        return mantissa
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else rf"{mantissa}\cdot {power}"


def _parameter(name: str) -> str:
    stem, *index = re.split("_+|(?<=[A-Za-z])(?=[0-9]+$)", name.strip("_"))
    letters = rf"\{stem} " if stem in GREEK.values() else rf"\mathit{{{stem}}}"
    return letters + rf"_{{{','.join(index)}}}" * bool(index)


def _leaf(node: Expr) -> _Piece:
    if node.op == "constant":
        text = number(node.data)
        return _Piece(text, _PRODUCT if "^" in text else _ATOM)
    if node.op == "parameter":
        return _Piece(_parameter(node.data[0]), _ATOM)
    if node.data in _DENSITIES:
        return _Piece(_DENSITIES[node.data], _ATOM)
    if node.data[1:] and (axis := axis_of(node.data)) is not None:
        return _Piece(f"x_{{{axis + 1}}}", _ATOM)
    return _Piece(r"\pi " if node.data == "pi" else node.data, _ATOM)


def _piece(node: Expr, args: list[_Piece]) -> _Piece:
    if not args:
        return _leaf(node)
    a, b = args[0], args[-1]
    match op := node.data if node.op == "call" else node.op:
        case "add" | "sub":
            sign = "+" if node.op == "add" else "-"
            return _Piece(f"{a.at_least(_SUM)} {sign} {b.at_least(_PRODUCT)}", _SUM)
        case "neg":
            return _Piece(f"-{a.at_least(_PRODUCT)}", _SUM)
        case "mul":
            left = a.text if node.args[0].op == "neg" else a.at_least(_PRODUCT)
            right = b.at_least(_PRODUCT)
            times = r"\cdot " if right[0].isdigit() else r"\,"
            return _Piece(left + times + right, _SUM if left[0] == "-" else _PRODUCT)
        case "div":
            return _Piece(rf"\frac{{{a.text}}}{{{b.text}}}", _POWER)
        case "pow":
            return _Piece(f"{a.at_least(_ATOM)}^{{{b.text}}}", _POWER)
        case "abs" | "bars":
            return _Piece(rf"\left|{a.text}\right|", _ATOM)
        case "sqrt":
            return _Piece(rf"\sqrt{{{a.text}}}", _POWER)
        case "compare":
            links = zip(node.data, args[1:], strict=True)
            rest = "".join(f" {_RELATIONS[sign]} {side.text}" for sign, side in links)
            return _Piece(rf"\left[{a.text}{rest}\right]", _ATOM)
        case "and" | "or":
            return _Piece(rf"{a.at_least(_ATOM)} \l{op} {b.at_least(_ATOM)}", _SUM)
    inside = ", ".join(arg.text for arg in args)
    return _Piece(rf"\operatorname{{{op}}}\left({inside}\right)", _ATOM)


def to_latex(tree: Expr) -> str:
    return fold([tree], _piece)[0].text
