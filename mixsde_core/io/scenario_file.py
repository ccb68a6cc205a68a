"""Scenario files: TOML, in the format that docs/scenarios.md describes."""

import dataclasses
import os
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..model import fields
from ..model.components import KINDS, Component
from ..model.errors import ScenarioError, quoted, suggestion
from ..model.scenario import Scenario
from .text import read_text

FORMAT = 1
MAX_BYTES = 5_000_000

_PRESETS = Path(__file__).parent.parent / "presets"
SECTIONS = {
    "rates": ("rule", "scale", "beta", "formula"),
    "run": (
        *("scheme", "noise", "h", "M", "T", "seed", "observable"),
        *("start", "start_regime", "reject_radius", "precondition"),
    ),
}
_TOP_LEVEL = ("format", "title", "component", *SECTIONS)


def _checked_table(table: Any, name: str, known: Collection[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise ScenarioError(name, f"must be a table of keys and values, not {quoted(table)}.")
    for key in table:
        if key in known:
            continue
        homes = [f"under [{section}]" for section, keys in SECTIONS.items() if key in keys]
        homes += ["at the top of the file, before any [table]"] * (key in _TOP_LEVEL)
        advice = f"Put it {homes[0]}." if homes else suggestion(key, known)
        raise ScenarioError(quoted(key).strip("'"), f"is not a key of {name}. {advice}")
    return table


def component_from(table: Any) -> Component:
    name = table.get("kind", "gaussian") if isinstance(table, dict) else "gaussian"
    kind = KINDS[fields.choice(name, "kind", KINDS)]
    if isinstance(table, dict) and "potential" in table and "kind" not in table:
        raise ScenarioError(
            "kind", 'is missing. A component with a potential needs kind = "formula".'
        )
    own_fields = dataclasses.fields(kind)
    table = _checked_table(
        table, f"a {kind.kind} component", ["kind", *(f.name for f in own_fields)]
    )
    for field in own_fields:
        if field.default is dataclasses.MISSING and field.name not in table:
            raise ScenarioError(field.name, f"is missing. Every {kind.kind} component needs it.")
    return kind(**{key: value for key, value in table.items() if key != "kind"})


def scenario_from(document: Any) -> Scenario:
    """From a parsed scenario file."""
    version = document.get("format", FORMAT) if isinstance(document, dict) else FORMAT
    if fields.whole(version, "format", 1, 10**6) > FORMAT:
        raise ScenarioError(
            "format", f"is {version}, newer than this mixsde reads. Upgrade mixsde."
        )
    document = _checked_table(document, "a scenario", _TOP_LEVEL)
    tables = document.get("component")
    if not isinstance(tables, list) or not tables:
        raise ScenarioError("component", "is missing. Begin each one with the line [[component]].")
    components = []
    for number, table in enumerate(tables, 1):
        try:
            components.append(component_from(table))
        except ScenarioError as error:
            raise error.in_component(number) from None
    settings = {"title": document.get("title", "")}
    for section, keys in SECTIONS.items():
        settings |= _checked_table(document.get(section, {}), f"[{section}]", keys)
    return Scenario(components, **settings)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ScenarioError(
            "file",
            f"{name} is not valid TOML: {error}. Put text and formulas in straight quotes, "
            "and write decimals as 0.5.",
        ) from None


def presets() -> tuple[str, ...]:
    """The names of the scenarios that ship with the package."""
    return tuple(sorted(path.stem for path in _PRESETS.glob("*.toml")))


def read_document(source: str | os.PathLike[str]) -> dict[str, Any]:
    path = Path(source)
    if isinstance(source, str) and source.lower() in presets() and not path.is_file():
        path = _PRESETS / f"{source.lower()}.toml"
    elif not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on an overlong name)
        raise ScenarioError(
            "scenario", f"there is no file or preset '{source}'. {suggestion(source, presets())}"
        )
    return parse_toml(read_text(path, MAX_BYTES), str(source))


def scenario_with(document: dict[str, Any], changes: dict[str, Any]) -> Scenario:
    """Changes go in before validation, so that a smaller h can rescue a file with h·q > 1."""
    document, changes = dict(document), dict(changes)
    if "rule" in changes:  # the old rule's own keys go with it
        kept = {"scaled": "beta", "formula": "formula"}.get(str(changes["rule"]))
        changes = {key: None for key in ("beta", "formula") if key != kept} | changes
    for section, keys in SECTIONS.items():
        if isinstance(table := document.get(section, {}), dict):
            document[section] = table | {key: changes.pop(key) for key in keys if key in changes}
    scenario = scenario_from(document)
    return scenario.replace(**changes) if changes else scenario


def load(source: str | os.PathLike[str], **changes: Any) -> Scenario:
    """A scenario from a file or a preset's name, with `changes` in place of its own values."""
    return scenario_with(read_document(source), changes)
