"""Writes files so that a crash leaves the old one or the new one, never a part."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import ScenarioError


def _refusal(path: Path, error: OSError, field: str) -> ScenarioError:
    return ScenarioError(field, f"can't write {path}: {error.strerror}. Choose another place.")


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


@contextlib.contextmanager
def atomic_file(path: Path, field: str) -> Iterator[BinaryIO]:
    """What is written takes the path's place only if the block ends well."""
    target = Path(os.path.realpath(path))  # a symbolic link stays one
    partial = target.with_name(f".mixsde-{secrets.token_hex(6)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise _refusal(path, error, field) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_atomically(path: Path, content: bytes, field: str) -> None:
    with atomic_file(path, field) as file:
        file.write(content)
