"""Finds the scenario in a file, a preset, a link or a saved result."""

import contextlib
import io
import json
import os
import re
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import ScenarioError, quoted, suggestion
from ..problems.scenario import Scenario
from .address import KEYS, Address, address_of, read_fragment
from .document import Document, scenario_from
from .link import STAMP, read_stamp
from .text import Note, decode, read_bytes
from .toml_text import parse_toml

MAX_BYTES = 5_000_000
MAX_RESULT_BYTES = 100_000_000
PRESETS = Path(__file__).parent.parent / "presets"
_LINK = re.compile(f"https?://|#?({'|'.join(KEYS)})=")
STAMPED = (".csv", ".gif", ".html", ".nc", ".png", ".svg")


def presets() -> tuple[str, ...]:
    """List the scenarios that come with mixsde.

    Returns
    -------
    tuple of str
        Names for `load`.

    Examples
    --------
    >>> "example1" in presets()
    True
    """
    return tuple(sorted(path.stem for path in PRESETS.glob("*.toml")))


def sidecar(path: Path) -> Path:
    """Where the scenario of a CSV of samples is kept, as that holds numbers alone."""
    return path.with_name(path.name + ".toml")


def _holds_samples(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(3) == b"x1,"
    return False


def _holds_none(name: str) -> ScenarioError:
    return ScenarioError(
        "file", f"{name} holds no scenario. Give a .toml file, or a result that mixsde saved."
    )


def _from_archive(file: Path | IO[bytes], name: str, note: Note) -> Document:
    try:
        with zipfile.ZipFile(file) as archive:
            member = next(n for n in archive.namelist() if n.endswith(("scenario.npy", ".toml")))
            with archive.open(member) as stored:
                data = stored.read(4 * MAX_BYTES)
        if member.endswith(".npy"):
            data = str(np.load(io.BytesIO(data), allow_pickle=False)).encode()
    except Exception:  # a damaged archive fails in many ways
        raise _holds_none(name) from None
    return parse_toml(data, name, note)


def _gif_comment(data: bytes) -> bytes:
    from PIL import Image

    try:
        return Image.open(io.BytesIO(data), formats=["GIF"]).info.get("comment", b"")
    except (OSError, ValueError, Image.DecompressionBombError):
        return b""


def document_in(data: bytes, name: str, note: Note) -> Document:
    """`name` tells the kind of file."""
    suffix = Path(name).suffix.lower()
    if suffix in (".npz", ".zip"):
        return _from_archive(io.BytesIO(data), name, note)
    if suffix == ".py":
        raise ScenarioError(
            "file", f"{name} is a script, which mixsde never runs. Run it with Python."
        )
    if suffix in STAMPED:
        text = (_gif_comment(data) if suffix == ".gif" else data).decode("latin-1")
        if not STAMP.search(text):
            raise _holds_none(name)
        return read_stamp(text, "file")
    if suffix == ".json":
        try:
            content = json.loads(decode(data, name, note))
            return dict(content.get("scenario", content))
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise _holds_none(name) from None
    if len(data) > MAX_BYTES:
        raise ScenarioError("file", f"{name} is over {MAX_BYTES:,} bytes. Give a smaller file.")
    return parse_toml(data, name, note)


def read_address(source: str, note: Note) -> Address:
    """With the view that a link or a lesson asks for."""
    is_link = _LINK.match(source.strip())
    return read_fragment(source.strip()) if is_link else address_of(read_document(source, note))


def read_document(source: str | os.PathLike[str], note: Note = lambda text: None) -> Document:
    if isinstance(source, str) and _LINK.match(source.strip()):
        return read_fragment(source.strip()).document  # nothing is fetched
    path = Path(source)
    if isinstance(source, str) and source.lower() in presets() and not path.is_file():
        path = PRESETS / f"{source.lower()}.toml"
    elif not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on an overlong name)
        shown = f"'{source}'" if len(str(source)) < 300 else quoted(str(source))
        raise ScenarioError(
            "scenario", f"there is no file or preset {shown}. {suggestion(source, presets())}"
        )
    if path.suffix.lower() == ".npz":
        return _from_archive(path, str(source), note)
    if path.suffix.lower() == ".csv" and sidecar(path).is_file() and _holds_samples(path):
        path = sidecar(path)
    limit = MAX_RESULT_BYTES if path.suffix.lower() in (*STAMPED, ".json", ".zip") else MAX_BYTES
    return document_in(read_bytes(path, limit), str(path), note)


def load(source: str | os.PathLike[str], **changes: Any) -> Scenario:
    """Read a scenario.

    Parameters
    ----------
    source : str or path
        A preset's name, a scenario file, a link, or any saved result.
    **changes
        Settings to use in place of its own.

    Returns
    -------
    Scenario
        What the source holds, with the changes.

    Examples
    --------
    >>> load("example2", h=0.05).h
    0.05
    """
    document = read_document(source, lambda text: warnings.warn(text, stacklevel=6))
    return scenario_from(document, **changes)
