"""Reads text files as editors save them."""

import codecs
import json
import re
from collections.abc import Callable
from pathlib import Path

from ..errors import ScenarioError, quoted

Note = Callable[[str], object]  # is told of each guess that was made, in plain words
_CODE_PAGES = ("cp1251", "cp1252", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gbk")


def _legacy_code_page(data: bytes) -> str:
    """Lone accents are Western. Whole words of high bytes are another script."""
    mended = data.decode("utf-8", "replace")
    if len(data) - len(mended) > 2 * mended.count("\ufffd"):
        return "utf-8"  # with a few stray bytes
    if not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    telling = b"\n".join(re.findall(rb"[^\n]{0,200}[\x80-\xff][^\n]{0,200}", data[:100_000]))
    best = from_bytes(telling, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def decode(data: bytes, name: str, note: Note, encoding: str | None = None) -> str:
    """A legacy code page can't be told from the bytes, so that guess is noted."""
    chosen = encoding or json.detect_encoding(data).removesuffix("-sig")  # by its mark or its zeros
    try:
        text = data.decode(chosen)
    except LookupError:
        problem = f"{quoted(encoding)} is not known. Give a name such as utf-8 or cp1252."
        raise ScenarioError("encoding", problem) from None
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)]
        if encoding or chosen != "utf-8" or before.startswith(codecs.BOM_UTF8):
            line = before.count(b"\n") + 1
            problem = f"{name} is not {chosen.upper()} text at line {line}. Save it as UTF-8."
            raise ScenarioError("file", problem) from None
        guess = _legacy_code_page(data)
        text = data.decode(guess, "replace")
        if "\0" not in text:
            note(
                f"{name} is not valid UTF-8, and was read as {guess}. Numbers are not affected. "
                "If names look wrong, save it as UTF-8."
            )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ScenarioError("file", f"{name} is not a text file. Save it as plain text, in UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        problem = f"can't read {path}: {error.strerror}. Check the path."
        raise ScenarioError("file", problem) from None
    if len(data) > max_bytes:
        raise ScenarioError("file", f"{path} is over {max_bytes:,} bytes. Give a smaller file.")
    return data
