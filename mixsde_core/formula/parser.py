"""Reads a formula as people type it: x^2, x**2, x², 2x, |x|, ln, π.

Only the numbers, names and operators listed here are understood. Nothing is evaluated.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from ..errors import ScenarioError, quoted, suggestion
from .expression import NAMED_CONSTANTS, Expr, constant, substitute, variable, walk

MAX_LENGTH = 2000
MAX_DEPTH = 40
MAX_EXPONENT = 100

FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "ln", "sqrt", "abs", "sign", "erf"), 1),
    **dict.fromkeys(("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"), 1),
    **dict.fromkeys(("min", "max"), 2),
}

_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "π": " pi ", "≤": "<=", "≥": ">="}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)"
    r"|(?P<name>[a-z_][a-z_0-9]*)"
    r"|(?P<symbol>\*\*|[<>=]=|[-+*/^(),|<>])"
    r"|(?P<other>\S)"
)
_COORDINATE = re.compile(r"x[1-9][0-9]{0,3}")
_COMPARISONS = ("<", "<=", ">", ">=", "==")


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str


def _tokens(text: str) -> list[_Token]:
    text = text.translate(_SPELLINGS).lower()
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda run: f"^({run[0].translate(_SUPERSCRIPTS)})", text)
    found = [_Token(match.lastgroup or "", match[0]) for match in _TOKEN.finditer(text)]
    return [*found, _Token("end", "")]


class _Parser:
    """Recursive descent. The tree mirrors the text, so that it can be typeset as typed."""

    def __init__(self, text: str, field: str, extra_names: Collection[str]) -> None:
        self._tokens = _tokens(text)
        self._field = field
        self._names = ("x", "y", *extra_names)
        self._position = 0
        self._depth = 0
        self._inside_bars = False

    def formula(self) -> Expr:
        tree = self._comparison()
        if self._next.kind != "end":
            raise self._unexpected("an operator such as + or *")
        return tree

    @property
    def _next(self) -> _Token:
        return self._tokens[self._position]

    def _take(self, *symbols: str) -> str:
        if self._next.text not in symbols:
            return ""
        self._position += 1
        return self._tokens[self._position - 1].text

    def _unexpected(self, wanted: str) -> ScenarioError:
        token = self._next
        if token.kind == "other":
            return ScenarioError(
                self._field,
                f"{quoted(token.text)} can't be part of a formula. A formula is mathematics, "
                "not Python: use numbers, coordinates, + - * / ^, round brackets and functions.",
            )
        before = "".join(token.text for token in self._tokens[: self._position])[-16:]
        place = f"after '{before}'" if before else "at the start"
        found = "the formula ends" if token.kind == "end" else f"found {quoted(token.text)}"
        hint = " Write decimals with a point." if token.text == "," else ""
        return ScenarioError(self._field, f"expected {wanted} {place}, but {found}.{hint}")

    def _comparison(self) -> Expr:
        left = self._sum()
        if symbol := self._take(*_COMPARISONS):
            return Expr("compare", (left, self._sum()), symbol)
        return left

    def _sum(self) -> Expr:
        tree = self._product()
        while symbol := self._take("+", "-"):
            tree = Expr("add" if symbol == "+" else "sub", (tree, self._product()))
        return tree

    def _product(self) -> Expr:
        tree = self._signed()
        while (symbol := self._take("*", "/")) or self._juxtaposed():
            tree = Expr("div" if symbol == "/" else "mul", (tree, self._signed()))
        return tree

    def _juxtaposed(self) -> bool:
        token = self._next
        opens_bars = token.text == "|" and not self._inside_bars
        return token.kind == "name" or token.text == "(" or opens_bars

    def _signed(self) -> Expr:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise ScenarioError(self._field, f"is nested more than {MAX_DEPTH} deep. Simplify it.")
        if sign := self._take("+", "-"):
            tree = self._signed() if sign == "+" else Expr("neg", (self._signed(),))
        else:
            tree = self._atom()
            if self._take("^", "**"):
                tree = Expr("pow", (tree, self._signed()))
        self._depth -= 1
        return tree

    def _atom(self) -> Expr:
        token = self._next
        if self._take("("):
            return self._enclosed(")")[0]
        if self._take("|"):
            return Expr("bars", self._enclosed("|"))
        if token.kind not in ("number", "name"):
            raise self._unexpected("a number, a coordinate or a bracket")
        self._position += 1
        return constant(float(token.text)) if token.kind == "number" else self._named(token.text)

    def _enclosed(self, closing: str, count: int = 1) -> tuple[Expr, ...]:
        outer, self._inside_bars = self._inside_bars, closing == "|"
        parts = []
        for separator in [","] * (count - 1) + [closing]:
            parts.append(self._comparison())
            if not self._take(separator):
                raise self._unexpected(f"'{separator}'")
        self._inside_bars = outer
        return tuple(parts)

    def _named(self, name: str) -> Expr:
        if name in FUNCTIONS:
            if not self._take("("):
                raise self._unexpected(f"'(', as in {name}(x),")
            return Expr("log" if name == "ln" else name, self._enclosed(")", FUNCTIONS[name]))
        if name in NAMED_CONSTANTS or name in self._names or _COORDINATE.fullmatch(name):
            return variable(name)
        if name in ("xy", "yx"):
            advice = "Write a product as x*y."
        elif name in ("np", "numpy", "math"):
            advice = f"Write functions without '{name}.', as in exp(x)."
        else:
            advice = suggestion(name, [*self._names, "x1", "x2", *NAMED_CONSTANTS, *FUNCTIONS])
        raise ScenarioError(self._field, f"unknown name {quoted(name)}. {advice}")


def parse(text: object, field: str, extra_names: Collection[str] = ()) -> Expr:
    """The syntax tree of `text`. `meaning.resolve` turns it into something to compute."""
    if not isinstance(text, str) or not text.strip():
        raise ScenarioError(field, f'must be a formula as text, like "x^2", not {quoted(text)}.')
    if len(text) > MAX_LENGTH:
        raise ScenarioError(field, f"has {len(text):,} characters. Shorten it to {MAX_LENGTH:,}.")
    return _Parser(text, field, extra_names).formula()


def check_numbers(expression: Expr, field: str) -> Expr:
    """Work out the constant parts, and refuse those that are absurd."""
    (folded,) = substitute([expression], NAMED_CONSTANTS)
    for node in walk([folded]):
        last = node.args[-1] if node.args else node
        if last.op != "constant":
            continue
        if not math.isfinite(last.data) or (node.op == "div" and last.data == 0):
            raise ScenarioError(
                field,
                "has a part that is infinite or undefined, such as 1/0, log(0) or 10^999. "
                "Correct that part.",
            )
        if node.op == "pow" and abs(last.data) > MAX_EXPONENT:
            raise ScenarioError(
                field, f"has the power {last.data:g}. Keep powers within ±{MAX_EXPONENT}."
            )
    return folded
