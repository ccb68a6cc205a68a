"""Imports run one way, and the public surface is the documented one and never shrinks."""

import argparse
import ast
import dataclasses
import importlib.util
import inspect
import json
from pathlib import Path

import pytest

import mixsde_app
import mixsde_core
from mixsde_app.cli.arguments import build_parser

ROOT = Path(__file__).parent.parent
CORE, PAGE = "mixsde_core", "mixsde_app.dashboard"
# A package may import only those before a `<` to its left.
ORDERS = [
    (CORE, "model < engine reference < studies < io"),
    ("mixsde_app", "typed wording < dashboard < notebook cli"),
    (PAGE, "browser work < plots editor < tabs teaching exchange < page < server"),
]
FORBIDDEN = {
    CORE: ("panel", "bokeh", "holoviews", "mixsde_app"),
    "mixsde_app": ("numba", "scipy", "sklearn", f"{CORE}.reference"),
}


def imports_of(package):
    base = ROOT / "app" if package.startswith("mixsde_app") else ROOT
    place = base / package.replace(".", "/")
    for path in place.rglob("*.py") if place.is_dir() else [place.with_suffix(".py")]:
        own = ".".join(path.relative_to(base).parent.parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (f"{alias.name}." for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = importlib.util.resolve_name("." * node.level + (node.module or ""), own)
                yield from (f"{module}.{alias.name}." for alias in node.names)


def backward_imports(root, order):
    levels = [level.split() for level in order.split("<")]
    return [
        (package, name)
        for rank, level in enumerate(levels)
        for package in level
        for name in imports_of(f"{root}.{package}")
        for later in levels[rank:]
        for other in later
        if other != package and name.startswith(f"{root}.{other}.")
    ]


@pytest.mark.parametrize(("root", "order"), ORDERS)
def test_imports_run_one_way(root, order):
    assert backward_imports(root, order) == []
    assert backward_imports(root, "<".join(reversed(order.split("<"))))


@pytest.mark.parametrize("package", FORBIDDEN)
def test_the_core_has_no_page_and_the_app_no_numerics(package):
    barred = tuple(f"{name}." for name in FORBIDDEN[package])
    assert [name for name in imports_of(package) if name.startswith(barred)] == []


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in mixsde_core.__all__ if f"`{name}" not in manual] == []


def public_surface():
    """For each name, its arguments or attributes; for each command, its flags."""
    surface = {}
    for package in (mixsde_core, mixsde_app):
        for name in package.__all__:
            value = getattr(package, name)
            if dataclasses.is_dataclass(value):
                members = inspect.getmembers(value, lambda m: callable(m) or type(m) is property)
                words = {*dict(members), *(field.name for field in dataclasses.fields(value))}
            else:
                words = inspect.signature(value).parameters
            surface[name] = " ".join(sorted(word for word in words if word[0] != "_"))
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        flags = (flag for action in parser._actions for flag in action.option_strings)
        surface[f"mixsde {name}"] = " ".join(sorted(flags))
    return surface


def test_nothing_that_was_released_has_gone():
    released = json.loads((ROOT / "tests" / "samples" / "public.json").read_text())
    now = public_surface()
    gone = {name: set(words.split()) - set(now[name].split()) for name, words in released.items()}
    assert {name: words for name, words in gone.items() if words} == {}
