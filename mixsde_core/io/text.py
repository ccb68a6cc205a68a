"""Reads text files as editors save them."""

import codecs
from pathlib import Path

from ..model.errors import ScenarioError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 with no mark, whose first character is ASCII
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def decode(data: bytes, name: str) -> str:
    """A legacy code page can't be told from the bytes, so it is refused and not guessed."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ScenarioError(
            "file", f"{name} is not UTF-8 or UTF-16 text at line {line}. Save it as UTF-8."
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise ScenarioError(
            "file", f"can't read {path}: {error.strerror}. Check the path."
        ) from None
    if len(data) > max_bytes:
        raise ScenarioError("file", f"{path} is over {max_bytes:,} bytes. Give a smaller file.")
    return decode(data, str(path))
