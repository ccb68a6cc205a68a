"""The grammar of a formula. Only what is listed here is understood, and nothing is evaluated."""

import functools
from collections.abc import Collection

from ..errors import ScenarioError, quoted
from .expression import NAMED_CONSTANTS, Expr, constant, variable
from .library import FUNCTIONS, INDICATORS, function_named
from .parameters import unbound
from .spelling import Token, axis_of, heading_of, tokens_of, with_products_apart

MAX_LENGTH = 2000
MAX_DEPTH = 40

_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_CONDITIONS = ("compare", "and", "or")
_MEANINGS = {"t": "the time", "m": "the regime"}


class _Parser:
    """Recursive descent. The tree mirrors the text, so that it can be typeset as typed."""

    def __init__(self, text: str, field: str, extra_names: Collection[str]) -> None:
        self._text, self._values = unbound(text)
        self._field, self._extra_names = field, extra_names
        known = {*self._values, *extra_names}
        self._tokens = with_products_apart(tokens_of(self._text), known)
        self._position = 0
        self._depth = 0
        self._inside_bars = False

    def formula(self) -> Expr:
        self._check_heading()
        tree = self._either()
        if self._next.kind != "end":
            raise self._unexpected("an operator such as + or *")
        return tree

    def _check_heading(self) -> None:
        if not (heading := heading_of(self._text)) or not (name := heading["name"]):
            return
        rest = self._text[heading.end() :].strip()
        if heading["of"] is None and (axis_of(name) is not None or name in self._extra_names):
            raise self._ambiguous(self._text, rest, f"{name} == {rest}")
        given = [t.text.rstrip("_") for t in tokens_of(heading["of"] or "") if t.kind == "name"]
        if given and not any(axis_of(n) is not None or n in self._extra_names for n in given):
            problem = f"is a function of {given[0]}. Write it in x, in x and y, or in x1, x2, x3."
            raise ScenarioError(self._field, problem)

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _take(self, *symbols: str) -> str:
        if self._next.kind != "symbol" or self._next.text not in symbols:
            return ""
        self._position += 1
        return self._tokens[self._position - 1].text

    def _since(self, first: int) -> str:
        """What was typed from that token up to here."""
        return self._text[self._tokens[first].start : self._tokens[self._position - 1].end]

    def _ambiguous(self, typed: str, first: str, second: str) -> ScenarioError:
        typed, first, second = (text.strip()[:80] for text in (typed, first, second))
        problem = f"{typed} could mean {first} or {second}. Write the one that you mean."
        return ScenarioError(self._field, f"is ambiguous: {problem}")

    def _unexpected(self, wanted: str) -> ScenarioError:
        token = self._next
        if token.kind == "other":
            hint = " To compare, write ==." * (token.text == "=")
            return ScenarioError(
                self._field,
                f"{quoted(token.text)} can't be part of a formula. A formula is mathematics, not "
                f"Python: use numbers, coordinates, + - * / ^, round brackets and functions.{hint}",
            )
        before = "".join(token.text for token in self._tokens[: self._position])[-16:]
        place = f"after '{before}'" if before else "at the start"
        found = "the formula ends" if token.kind == "end" else f"found {quoted(token.text)}"
        hint = " Write decimals with a point." if token.text == "," else ""
        return ScenarioError(self._field, f"expected {wanted} {place}, but {found}.{hint}")

    def _joined(self, op: str, parts: list[Expr]) -> Expr:
        if len(parts) > 1 and any(part.op not in _CONDITIONS for part in parts):
            problem = f"has '{op}' beside something that is no comparison. Write x > 0 {op} x < 1."
            raise ScenarioError(self._field, problem)
        return functools.reduce(lambda a, b: Expr(op, (a, b)), parts)

    def _either(self) -> Expr:
        options = [[self._comparison()]]
        while symbol := self._take("&", "or"):
            options += [[]] * (symbol == "or")
            options[-1].append(self._comparison())
        return self._joined("or", [self._joined("and", parts) for parts in options])

    def _comparison(self) -> Expr:
        first, symbols = self._position, list[str]()
        sides, typed = [self._sum()], [self._since(first)]
        while symbol := self._take(*INDICATORS):
            own = self._position
            sides, typed = [*sides, self._sum()], [*typed, self._since(own)]
            symbols.append(symbol)
            if symbol[0] != symbols[0][0]:
                (a, b, c), before = typed[-3:], symbols[-2]
                both = f"{a} {before} {b} and {b} {symbol} {c}"
                raise self._ambiguous(self._since(first), both, f"({a} {before} {b}) {symbol} {c}")
        return Expr("compare", tuple(sides), tuple(symbols)) if symbols else sides[0]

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
        return token.kind == "name" or token.text in ("(", "{", "frac") or opens_bars

    def _signed(self) -> Expr:
        if sign := self._take("+", "-"):
            self._descend(1)
            tree = self._signed() if sign == "+" else Expr("neg", (self._signed(),))
        else:
            tree = self._atom()
            self._descend(1)
            tree = Expr("pow", (tree, self._signed())) if self._take("^") else tree
        self._descend(-1)
        return tree

    def _descend(self, levels: int) -> None:
        self._depth += levels
        if self._depth > MAX_DEPTH:
            raise ScenarioError(self._field, f"is nested more than {MAX_DEPTH} deep. Simplify it.")

    def _atom(self) -> Expr:
        token = self._next
        self._descend(1)
        if opening := self._take("(", "{", "|"):
            (tree,) = self._enclosed(opening, 1)[0]
            tree = Expr("bars", (tree,)) if opening == "|" else tree
        elif self._take("frac"):
            tree = Expr("div", (self._atom(), self._atom()))
        elif token.kind in ("number", "name"):
            self._position += 1
            tree = constant(float(token.text)) if token.kind == "number" else self._named(token)
        else:
            raise self._unexpected("a number, a coordinate or a bracket")
        self._descend(-1)
        return tree

    def _enclosed(self, opening: str, most: float) -> tuple[list[Expr], list[str]]:
        """The parts between commas, and each as it was typed."""
        outer, self._inside_bars = self._inside_bars, opening == "|"
        parts, typed = list[Expr](), list[str]()
        while not parts or (len(parts) < most and self._take(",")):
            first = self._position
            parts, typed = [*parts, self._either()], [*typed, self._since(first)]
        if not self._take(_CLOSING[opening]):
            raise self._unexpected(f"'{_CLOSING[opening]}'")
        self._inside_bars = outer
        return parts, typed

    def _named(self, token: Token) -> Expr:
        name, lower = token.text, token.text.lower()
        if name in self._values and name in self._extra_names:
            meaning = _MEANINGS.get(name, "a density")
            problem = f"{name} could mean {meaning} or your parameter. Rename the parameter."
            raise ScenarioError(self._field, f"is ambiguous: {problem}")
        if name in self._values:
            return Expr("parameter", data=(name, self._values[name]))
        if function := function_named(name):
            return self._called(function, self._position - 1)
        if lower == "x":
            self._check_not_matlab()
        if lower in NAMED_CONSTANTS or lower in self._extra_names or axis_of(name) is not None:
            return variable(lower)
        return Expr("parameter", data=(name, None))

    def _check_not_matlab(self) -> None:
        """Release 0.2.0 read x(2) as a product, which nobody writes so."""
        match [token.text for token in self._tokens[self._position :][:3]]:
            case ["(", number, ")"] if number.isdigit() and int(number):
                raise self._ambiguous(f"x({number})", f"x{number}", f"{number}*x")

    def _called(self, name: str, first: int) -> Expr:
        if name == "sqrt" and self._has_order():
            (order,), _ = self._enclosed(self._take("["), 1)
            return Expr("pow", (self._atom(), Expr("div", (constant(1), order))))
        if not self._take("^"):
            return self._applied(name, first)
        if self._has_negative_power():
            inverse = f"a{name}(…)" if f"a{name}" in FUNCTIONS else "its inverse"
            raise self._ambiguous(f"{name}^-1", inverse, f"1/{name}(…)")
        power = self._atom()
        return Expr("pow", (self._applied(name, first), power))

    def _has_negative_power(self) -> bool:
        return self._tokens[self._position + (self._next.text in ("(", "{"))].text == "-"

    def _has_order(self) -> bool:
        r"""As in \sqrt[3]{x}, and not Sqrt[3]."""
        texts = [token.text for token in self._tokens[self._position :][:4]]
        return texts[:1] == ["["] and texts[2:] == ["]", "{"]

    def _applied(self, name: str, first: int) -> Expr:
        count = FUNCTIONS[name].arity
        if not (opening := self._take("(", "[", *"{" * (name == "sqrt" or count > 1))):
            return Expr("call", (self._bare_argument(name),), name)
        parts, typed = self._enclosed(opening, MAX_LENGTH)
        if name == "log" and len(parts) == 2:
            a, b = typed
            raise self._ambiguous(self._since(first), f"log({a})/log({b})", f"log({b})/log({a})")
        if name in ("min", "max") and len(parts) > 1:
            return functools.reduce(lambda a, b: Expr("call", (a, b), name), parts)
        if len(parts) != count:
            hint = " Write decimals with a point." * (len(parts) > count)
            problem = f"gives {name} {len(parts)} in place of {count} between its brackets.{hint}"
            raise ScenarioError(self._field, problem)
        return Expr("call", tuple(parts), name)

    def _bare_argument(self, name: str) -> Expr:
        """As in sin x. It reaches to the next sign or function."""
        first, opening = self._position, self._next.text
        if FUNCTIONS[name].arity > 1 or not (self._juxtaposed() or self._next.kind == "number"):
            raise self._unexpected(f"'(', as in {name}(x),")
        argument, typed = self._signed(), self._since(first)
        goes_on = self._juxtaposed() and not function_named(self._next.text)
        if opening not in ("{", "|") and (goes_on or self._next.text == "/"):
            sign, rest = self._take("/") or "*", self._position
            self._signed()
            more = sign + self._since(rest)
            whole = f"{name} {self._since(first)}"
            raise self._ambiguous(whole, f"{name}({typed}{more})", f"{name}({typed}){more}")
        return argument


def parse(text: object, field: str, extra_names: Collection[str] = ()) -> Expr:
    """The syntax tree of `text`. `meaning.resolve` turns it into something to compute."""
    if not isinstance(text, str) or not text.strip():
        raise ScenarioError(field, f'must be a formula as text, like "x^2", not {quoted(text)}.')
    if (length := len(unbound(text)[0])) > MAX_LENGTH:
        raise ScenarioError(field, f"has {length:,} characters. Shorten it to {MAX_LENGTH:,}.")
    return _Parser(text, field, extra_names).formula()
