"""Cuts a formula into tokens, whether it is spelt as in Python, MATLAB, Mathematica or LaTeX."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from .library import function_named


class Token(NamedTuple):
    kind: str  # number, name, symbol, other or end
    text: str  # in our own spelling
    start: int  # in the text as it was typed
    end: int


def _greek() -> Iterator[tuple[str, str]]:
    for letter in "αβγδεζηθικλμνξπρστυφχψω":
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        yield letter, name
        if letter in "γδθλξσφψω":
            yield letter.upper(), name.title()


GREEK = dict(_greek())
COORDINATE = re.compile(r"x|y|x[1-9][0-9]{0,3}|x\[[0-9]{1,4}\]")

_SYMBOLS = {
    spelling: ours
    for ours, spellings in {
        "-": "− –",
        "*": r"× · ⋅ ∗ .* \cdot \times \ast",
        "/": r"÷ ./ \div",
        "^": "** .^",
        "<": r"\lt",
        ">": r"\gt",
        "<=": r"≤ \le \leq",
        ">=": r"≥ \ge \geq",
        "!=": r"≠ ~= \ne \neq",
        "(": r"\{ \left[",
        ")": r"\} \right]",
        "|": r"\| \vert \lvert \rvert \Vert \lVert \rVert ‖",
        "&": r"&& and \land \wedge",
        "or": r"or \lor \vee",
        "frac": r"\frac \dfrac \tfrac",
    }.items()
    for spelling in spellings.split()
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# In double quotes, Python and TOML read the \f of \frac as one control character.
_SWALLOWED = {"\f": r"\f", "\b": r"\b", "\a": r"\a", "\t": r"\t", "\r": r"\r", "\v": r"\v"}
_COMMAND = (
    r"(?:\\[A-Za-z]+|\frac|\x08eta|\alpha|\varphi|\varepsilon|\rho"
    r"|\t(?:frac|anh?|imes|heta|au)(?![A-Za-z]))"
)
_SUBSCRIPT = r"(?:_\{[A-Za-z0-9]+\}|_[0-9]+|_[A-Za-z]|[₀-₉]+)"
_TOKEN = re.compile(
    r"(?P<bracket>\\left\[|(?:\\r|\r)ight\])"
    r"|(?P<skipped>\$|\\[,;:! ()\[\]]|(?:\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)|\right)"
    r"(?![A-Za-z])|\b(?:np|numpy|jnp|math|torch|sympy|sp|scipy|special)\.(?=[A-Za-z]))"
    r"|(?P<digits>(?:\\[dt]?frac|\frac|\tfrac) *[0-9]{1,2})"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<superscript>[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+)"
    r"|[xX] *\[\[ *(?P<from_one>[0-9]{1,4}) *\]\]"
    r"|[xX] *\[ *(?:(?::|\.\.\.) *, *)?(?P<from_zero>[0-9]{1,4}) *\]"
    r"|\\(?:operatorname|mathrm|mathit|text) *\{ *(?P<upright>[A-Za-z][A-Za-z0-9]*) *\}"
    rf"|(?P<name>[xX]{_SUBSCRIPT}(?<![A-Za-z])|{_COMMAND}{_SUBSCRIPT}?"
    rf"|[{''.join(GREEK)}µϕϵ](?:{_SUBSCRIPT}|[0-9]+)?|√"
    r"|[A-Za-z_][A-Za-z_0-9₀-₉]*(?:(?<=_)\{[A-Za-z0-9]+\})?)"
    r"|(?P<symbol>\*\*|\.[*/^]|[<>=!~]=|&&|\\[{}|]|[-+*/^(),|<>\[\]{}&−–×·⋅∗÷≤≥≠‖])"
    r"|(?P<other>\S)"
)
_HEADING = re.compile(
    r"[\s$]*(?:(?P<name>\\?[^\W\d][\w{}]*)\s*(?:(?:\\left)?[(\[](?P<of>[^()\[\]=]*)[)\]])?\s*:?=(?!=)"
    r"|@\([^()]*\))"
)


def plain_name(typed: str) -> str:
    r"""One spelling for μ₁, \mu_{1}, mu_1 and mu1."""
    name = re.sub(r"[\\{}]|(?<=\\)var(?=phi|epsilon|theta)", "", typed)
    name = "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))
    return re.sub("(?<=[A-Za-z])_(?=[0-9]+$)", "", name)


def heading_of(text: str) -> re.Match[str] | None:
    """Such as `U(x) =`, with the groups `name` and `of`."""
    return _HEADING.match(text)


def _pieces(kind: str, typed: str) -> list[tuple[str, str]]:
    typed = _SWALLOWED.get(typed[0], typed[0]) + typed[1:]
    if typed in _SYMBOLS:
        return [("symbol", _SYMBOLS[typed])]
    match kind:
        case "skipped":
            return []
        case "digits":  # as in \frac12
            return [("symbol", "frac"), *(("number", d) for d in typed if d.isdigit())]
        case "superscript":
            power = tokens_of(f"^({typed.translate(_SUPERSCRIPTS)})")[:-1]
            return [token[:2] for token in power]
        case "from_zero":
            return [("name", f"x[{int(typed)}]")]
        case "from_one":
            return [("name", f"x{int(typed)}")]
        case "name" | "upright":
            return [("name", "sqrt" if typed == "√" else plain_name(typed))]
    return [(kind, typed)]


def tokens_of(text: str) -> list[Token]:
    """From after any heading. The last is of the kind `end`."""
    heading = heading_of(text)
    found = [
        Token(*piece, *match.span())
        for match in _TOKEN.finditer(text, heading.end() if heading else 0)
        for piece in _pieces(match.lastgroup or "", match[match.lastgroup or 0])
    ]
    return [*found, Token("end", "", len(text), len(text))]


def axis_of(name: str) -> int | None:
    """The coordinate that a name stands for, if any, from 0."""
    if not COORDINATE.fullmatch(name := name.lower()):
        return None
    if name[1:2] == "[":
        return int(name[2:-1])
    return int(name[1:]) - 1 if name[1:] else "xy".index(name)


def with_products_apart(tokens: list[Token], names: set[str]) -> list[Token]:
    """With xy as x y, and kx as k x if k is among `names`. Those, and functions, stay whole."""

    def apart(token: Token) -> list[Token]:
        own = set(token.text)
        is_whole = token.text in names or function_named(token.text)
        if is_whole or not (own & {"x", "y"} and own <= names | {"x", "y"}):
            return [token]
        places = enumerate(token.text, token.start)
        return [Token("name", letter, place, place + 1) for place, letter in places]

    return [part for t in tokens for part in (apart(t) if t.kind == "name" and t.text[1:] else [t])]
