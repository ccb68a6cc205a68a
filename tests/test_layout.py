"""Imports run one way, and the public surface is the documented one."""

import ast
import importlib.util
from pathlib import Path

import pytest

import mixsde_core

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "model": set(),
    "engine": {"model"},
    "reference": {"model"},
    "io": {"model", "engine", "reference", "studies"},
    "studies": {"model", "engine", "reference"},
}


def imports_of(layer):
    for path in (ROOT / "mixsde_core" / layer).rglob("*.py"):
        package = ".".join(path.relative_to(ROOT).parent.parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield importlib.util.resolve_name("." * node.level + (node.module or ""), package)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    names = [name.split(".") for name in imports_of(layer)]
    assert names
    assert {name[1] for name in names if name[0] == "mixsde_core"} <= {
        layer,
        "version",
        *MAY_IMPORT[layer],
    }
    assert not {name[0] for name in names} & {"panel", "bokeh", "holoviews", "mixsde_app"}


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in mixsde_core.__all__ if f"`{name}" not in manual] == []
