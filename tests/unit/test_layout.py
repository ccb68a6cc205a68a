"""Imports run one way, and the public surface is the documented one and never shrinks."""

import argparse
import ast
import collections
import dataclasses
import functools
import graphlib
import importlib.util
import inspect
import json
import re

import pytest

import mixsde_app
import mixsde_core
from helpers import ROOT
from mixsde_app.cli.arguments import build_parser

CORE, PAGE = "mixsde_core", "mixsde_app.dashboard"
# A package may import only those before a `<` to its left.
ORDERS = [
    (
        CORE,
        "errors listing digits < fields < formula < grids < components < rates < regimes"
        " < dynamics < schemes < engine reference < problems < io < diagnostics < estimators"
        " < convergence < tuning fitting < plotting < export",
    ),
    ("mixsde_app", "typed wording hosts < player < dashboard < notebook cli"),
    (PAGE, "browser work < plots editor < tabs teaching exchange < page < server"),
]
FORBIDDEN = {
    CORE: ("panel", "bokeh", "mixsde_app"),
    "mixsde_app": ("numba", "scipy", "sklearn", f"{CORE}.reference"),
}
FILES = {
    ".".join(path.relative_to(base).with_suffix("").parts).removesuffix(".__init__"): path
    for base, package in ((ROOT, CORE), (ROOT / "app", "mixsde_app"))
    for path in (base / package).rglob("*.py")
}


@functools.cache
def nodes_of(module):
    return list(ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))))


def imported_by(module):
    own = module if FILES[module].name == "__init__.py" else module.rpartition(".")[0]
    for node in nodes_of(module):
        if isinstance(node, ast.Import):
            yield from (f"{alias.name}." for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), own)
            yield from (f"{source}.{alias.name}." for alias in node.names)


def imports_of(package):
    modules = [module for module in FILES if f"{module}.".startswith(f"{package}.")]
    assert modules, package
    return [name for module in modules for name in imported_by(module)]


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


def test_every_folder_of_the_core_has_its_place_in_the_order_and_the_docs():
    folders = [path.parent.name for path in (ROOT / CORE).glob("*/__init__.py")]
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    ordered = [word for word in ORDERS[0][1].split() if word in folders]
    assert sorted(ordered) == sorted(folders)
    assert re.findall(r"^(\w+)/ ", manual, re.MULTILINE) == ordered


def test_no_files_import_each_other_in_a_circle():
    def file_of(name):
        return name if name in FILES or not name else file_of(name.rpartition(".")[0])

    graph = {module: {file_of(name) for name in imported_by(module)} - {module} for module in FILES}
    graphlib.TopologicalSorter(graph).prepare()
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(graph | {f"{CORE}.errors": {CORE}}).prepare()


def reaches_into_others(modules):
    """Uses of an underscore name that only another package defines."""
    defined, used = collections.defaultdict(set), set()
    for module, nodes in modules.items():
        package = module.split(".")[: 2 if module.startswith(CORE) else 1][-1]
        for node in nodes:
            name = getattr(node, "attr", getattr(node, "id", getattr(node, "name", None))) or ""
            if re.fullmatch("_[a-zA-Z].*(?<!_)", name):
                reads = isinstance(getattr(node, "ctx", None), ast.Load) or type(node) is ast.alias
                used.add((package, name)) if reads else defined[name].add(package)
    return {
        (package, name) for package, name in used if defined[name] and package not in defined[name]
    }


def test_no_package_reaches_into_anothers_underscore_names():
    modules = {module: nodes_of(module) for module in FILES}
    assert reaches_into_others(modules) == set()
    modules[f"{CORE}.io.prying"] = list(ast.walk(ast.parse("scenario._problem")))
    assert reaches_into_others(modules) == {("io", "_problem")}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_the_core_has_no_page_and_the_app_no_numerics(package):
    barred = tuple(f"{name}." for name in FORBIDDEN[package])
    assert [name for name in imports_of(package) if name.startswith(barred)] == []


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


@pytest.mark.parametrize("name", ["public.json", "public-0.3.0.json"])
def test_nothing_that_was_released_has_gone(name):
    released = json.loads((ROOT / "tests" / "samples" / name).read_text())
    now = public_surface()
    gone = {name: set(words.split()) - set(now[name].split()) for name, words in released.items()}
    assert {name: words for name, words in gone.items() if words} == {}
