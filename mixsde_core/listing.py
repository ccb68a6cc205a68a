"""Schemes, rate rules and kinds of component are listed by name, and each has a file."""

import importlib
from types import ModuleType


def listed(package: str, *names: str) -> dict[str, ModuleType]:
    """The file of each name, which has `_` in place of `-`."""
    return {name: importlib.import_module(f"{package}.{name.replace('-', '_')}") for name in names}
