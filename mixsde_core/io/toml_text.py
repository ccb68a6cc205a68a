"""A document as TOML, both ways."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from typing import Any

import tomli_w

from ..errors import ScenarioError
from .document import Document
from .text import Note, decode

_WIDEST_LINE = 100
# What word processors and web pages put in place of plain characters.
_TYPOGRAPHY = str.maketrans(
    {"\u200b": "", "\ufeff": ""}
    | dict.fromkeys("\xa0\u202f\u2009\u3000", " ")
    | dict.fromkeys("−–", "-")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
)
_STRING = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')""")
_BOOLEAN = re.compile(r"(?<==) *(true|false)\b", re.IGNORECASE)
_BARE_POINT = re.compile(r"(?<![\w.])(?=\.[0-9])")
_BARE_KEY = re.compile("[A-Za-z0-9_-]+")
_LATEX = re.compile(r'"[^"]*\\(?![btnfr"\\uU]).*')  # with an escape that TOML lacks
_GREEK_KEY = re.compile(r"(?m)^( *)(\w*[^\0-\x7f\W]\w*)(?= *=)")
_FORMULA_KEYS = re.compile(
    r"^ *(potential|log_density|formula|observable|drift|diffusion|matrix) *=[^#\n]*",
    re.IGNORECASE | re.MULTILINE,
)


def _mended(text: str) -> str:
    """As it was plainly meant. Text in straight quotes is left alone, but for LaTeX's \\."""
    parts = _STRING.split(re.sub(r"(?m)^```\w*$", "", text))
    parts[::2] = [
        _BARE_POINT.sub(
            "0", _BOOLEAN.sub(lambda word: word[0].lower(), part.translate(_TYPOGRAPHY))
        )
        for part in parts[::2]
    ]
    parts[::2] = [_GREEK_KEY.sub(r'\1"\2"', part) for part in parts[::2]]
    parts[1::2] = [p.replace("\\", "\\\\") if _LATEX.match(p) else p for p in parts[1::2]]
    return "".join(parts)


def parse_toml(data: bytes, name: str, note: Note) -> Document:
    guesses: list[str] = []
    text = decode(data, name, guesses.append)
    for line in _FORMULA_KEYS.finditer(text) if guesses else ():
        if odd := set(re.findall(r"[^\0-\x7f]", line[0])) - set("²³×·÷–“”\xa0"):
            raise ScenarioError(
                "file",
                f"{name} is in a legacy code page, so the {odd.pop()!r} in line "
                f"{text.count(chr(10), 0, line.start()) + 1} could be one of several signs. "
                "Save it as UTF-8.",
            )
    for guess in guesses:
        note(guess)
    with contextlib.suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(_mended(text))
    except (ValueError, RecursionError) as error:
        raise ScenarioError(
            "file",
            f"{name} is not valid TOML: {error}. Put text and formulas in straight quotes, "
            "and write decimals as 0.5.",
        ) from None


def _value(value: Any) -> str:
    """tomli_w would give each number of a list its own line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_value(entry)}" for key, entry in value.items()) + "}"
    if not isinstance(value, list):
        return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
    entries = [_value(entry) for entry in value]
    if isinstance(value[0], list) and sum(map(len, entries)) > _WIDEST_LINE - 20:
        return "[\n" + "".join(f"    {entry},\n" for entry in entries) + "]"
    return f"[{', '.join(entries)}]"


def _lines(document: Document, top: bool = False) -> Iterator[str]:
    for key, value in document.items():
        if isinstance(value, dict) and top:
            yield from ("", f"[{key}]", *_lines(value))
        elif isinstance(value, list) and isinstance(value[0], dict):
            for table in value:
                yield from ("", f"[[{key}]]", *_lines(table))
        else:
            yield f"{key if _BARE_KEY.fullmatch(key) else _value(key)} = {_value(value)}"


def to_toml(document: Document) -> str:
    return "\n".join(_lines(document, top=True)) + "\n"
