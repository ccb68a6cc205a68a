"""Writes files so that a crash leaves the old one or the new one, never a part."""

import os
from pathlib import Path

from ..model.errors import ScenarioError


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


def write_atomically(path: Path, content: bytes, field: str) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise _refusal(path, error, field) from None
    finally:
        partial.unlink(missing_ok=True)
