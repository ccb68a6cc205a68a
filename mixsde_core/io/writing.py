"""Writes files so that a crash leaves the old one or the new one, never a part."""

import contextlib
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import ScenarioError

_RETRY_SECONDS = (0.02, 0.08, 0.2, 0.4)  # a virus scanner or an indexer soon lets a file go


class SavedElsewhereError(ScenarioError):
    """The file was written whole, but could not take the place of the one that is there."""

    place: Path


def _refusal(path: Path, error: OSError, field: str) -> ScenarioError:
    reason = error.strerror or error
    return ScenarioError(field, f"can't write {path}: {reason}. Choose another place.")


def prepare_folder(folder: Path, field: str) -> None:
    """Before long work, so that a bad path wastes none of it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _refusal(folder, error, field) from None
    if not os.access(folder, os.W_OK):
        raise ScenarioError(field, f"can't write in {folder}. Choose another place.")


def check_writable(path: Path, field: str) -> None:
    """Likewise, for one file."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        raise ScenarioError(field, f"{path} is a folder. Give a file's name.")
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise _refusal(path, error, field) from None


def _replace(partial: Path, target: Path) -> None:
    """Windows refuses while another program holds either file."""
    for seconds in _RETRY_SECONDS:
        with contextlib.suppress(PermissionError):
            partial.replace(target)
            return
        time.sleep(seconds)
    partial.replace(target)


def _saved_elsewhere(partial: Path, target: Path, error: OSError, field: str) -> ScenarioError:
    place = target.with_stem(f"{target.stem}-{secrets.token_hex(3)}")
    _replace(partial, place)
    problem = f"can't replace {target}: {error.strerror}. Another program may have it open."
    refusal = SavedElsewhereError(field, f"{problem} The new file was saved as {place}.")
    refusal.place = place
    return refusal


@contextlib.contextmanager
def atomic_file(path: Path, field: str, or_elsewhere: bool = True) -> Iterator[BinaryIO]:
    """What is written takes the path's place only if the block ends well.

    If only that last step fails, `or_elsewhere` keeps it under another name.
    """
    target = Path(os.path.realpath(path))  # a symbolic link stays one
    partial = target.with_name(f".mixsde-{secrets.token_hex(6)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, partial)
        try:
            _replace(partial, target)
        except OSError as error:
            if not or_elsewhere:
                raise
            raise _saved_elsewhere(partial, target, error, field) from None
    except OSError as error:
        raise _refusal(path, error, field) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_atomically(path: Path, content: bytes, field: str) -> None:
    with atomic_file(path, field) as file:
        file.write(content)


def save_each(saves: Iterable[Callable[[], object]]) -> None:
    """One that fails does not stop the rest. Their refusals are raised together at the end."""
    refusals = []
    for save in saves:
        try:
            save()
        except ScenarioError as refusal:
            refusals.append(refusal)
    if refusals:
        raise ScenarioError(refusals[0].field, " Also ".join(one.problem for one in refusals))
