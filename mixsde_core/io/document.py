"""A scenario as plain tables and lists: what a file, a link and the editor all hold."""

import dataclasses
from collections.abc import Collection
from typing import Any

from .. import fields
from ..components import KINDS
from ..components.base import Component
from ..components.density import check_count
from ..errors import ScenarioError, quoted, suggestion
from ..formula.functions import stand_in
from ..problems.scenario import Scenario
from ..rates import foreign_keys
from ..regimes.regime import Regime
from ..regimes.system import check_regime_count, functions_in

FORMAT = 1
Document = dict[str, Any]
NAMES = ("title", "labels")
SECTIONS = {
    "rates": ("rule", "scale", "beta", "formula", "matrix"),
    "run": (
        *("scheme", "noise", "h", "M", "T", "seed", "observable"),
        *("start", "start_regime", "reject_radius", "precondition"),
    ),
}
_TOP_LEVEL = ("format", *NAMES, "component", "regime", *SECTIONS, "lesson")
_LEFT_OUT_AT_DEFAULT = ("title", "noise", "precondition")
_ALWAYS_LISTS = ("beta", "cov", "labels", "diffusion", "matrix")


def _plain_key(key: object) -> str:
    return str(key).strip().lower().replace("-", "_").replace(" ", "_").replace("center", "centre")


def checked_table(table: Any, name: str, known: Collection[str]) -> Document:
    """With its keys, which may be in any letter case, spelt as in `known`."""
    if not isinstance(table, dict):
        raise ScenarioError(name, f"must be a table of keys and values, not {quoted(table)}.")
    spellings, checked = {_plain_key(key): key for key in known}, {}
    for given, value in table.items():
        if (key := spellings.get(_plain_key(given))) is None:
            homes = [f"under [{section}]" for section, keys in SECTIONS.items() if given in keys]
            homes += ["at the top of the file, before any [table]"] * (given in _TOP_LEVEL)
            advice = f"Put it {homes[0]}." if homes else suggestion(given, known)
            raise ScenarioError(quoted(given).strip("'"), f"is not a key of {name}. {advice}")
        if key in checked:
            raise ScenarioError(key, f"is spelt in two ways in {name}. Keep one spelling.")
        checked[key] = value
    return checked


def component_from(table: Any) -> Component:
    given = {_plain_key(key): v for key, v in table.items()} if isinstance(table, dict) else {}
    if "potential" in given and "kind" not in given:
        problem = 'is missing. A component with a potential needs kind = "formula".'
        raise ScenarioError("kind", problem)
    kind = KINDS[fields.choice(given.get("kind", "gaussian"), "kind", KINDS)]
    return _made(kind, table, f"{kind.kind} component", "kind")


def _made(kind: Any, table: Any, name: str, *other_keys: str) -> Any:
    own_fields = dataclasses.fields(kind)
    table = checked_table(table, f"a {name}", [*other_keys, *(f.name for f in own_fields)])
    for field in own_fields:
        if field.default is dataclasses.MISSING and field.name not in table:
            raise ScenarioError(field.name, f"is missing. Every {name} needs it.")
    return kind(**{key: value for key, value in table.items() if key not in other_keys})


def part_of(document: Document) -> str:
    """What its tables are."""
    return "regime" if "regime" in document else "component"


def checked_outline(document: Any) -> Document:
    """The document's sections, with their keys in order. This is quick, whatever it holds."""
    version = document.get("format", FORMAT) if isinstance(document, dict) else FORMAT
    if fields.whole(version, "format", 1, 10**6) > FORMAT:
        problem = f"is {version}, newer than this mixsde reads. Upgrade mixsde."
        raise ScenarioError("format", problem)
    outline = checked_table(document, "a scenario", _TOP_LEVEL)
    if outline.get("format", FORMAT) != FORMAT:  # under another spelling
        return checked_outline(outline)
    if "regime" in outline and "component" in outline:
        raise ScenarioError("regime", "can't be given together with components. Keep one kind.")
    part = part_of(outline)
    if not isinstance(tables := outline.get(part), list) or not tables:
        raise ScenarioError(part, f"is missing. Begin each one with the line [[{part}]].")
    (check_regime_count if part == "regime" else check_count)(len(tables))
    for section, keys in SECTIONS.items():
        outline[section] = checked_table(outline.get(section, {}), f"[{section}]", keys)
    return outline


def scenario_from(document: Any, **changes: Any) -> Scenario:
    """Changes go in before validation, so that a smaller h can rescue a file with h·q > 1."""
    outline = checked_outline(document)
    part, made = part_of(outline), []
    for number, table in enumerate(outline[part], 1):
        try:
            made.append(_made(Regime, table, part) if part == "regime" else component_from(table))
        except ScenarioError as error:
            raise error.in_component(number, part) from None
    settings = {key: outline[key] for key in NAMES if key in outline}
    settings |= {f"{part}s": made, **outline["rates"], **outline["run"]}
    if "rule" in changes:
        settings |= foreign_keys(str(changes["rule"]))
    Scenario._check_keys(changes)
    return Scenario(**settings | changes)


def _plain(key: str, value: Any) -> Any:
    if callable(value):
        return stand_in(value)
    if isinstance(value, tuple):
        entries = [_plain(key, entry) for entry in value]
        return entries[0] if len(entries) == 1 and key not in _ALWAYS_LISTS else entries
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e9
    return int(value) if whole else value


def table_of(part: Component | Regime) -> Document:
    own = [f.name for f in dataclasses.fields(part) if not f.kw_only]
    values = {
        key: getattr(part, key, None) for key in ("kind", "name", "alpha", "weight", *own, "start")
    }
    kept = {key: value for key, value in values.items() if value is not None}
    return {key: _plain(key, v) for key, v in kept.items() if (key, v) != ("kind", "gaussian")}


def holds_functions(scenario: Scenario) -> bool:
    return bool(functions_in((scenario.regimes, scenario.matrix, scenario.observable)))


def check_storable(scenario: Scenario) -> Scenario:
    if holds_functions(scenario):
        problem = "holds Python functions, which a file or a link can't. Write them as formulas."
        raise ScenarioError("scenario", problem)
    return scenario


def document_of(scenario: Scenario) -> Document:
    """`scenario_from` makes an equal scenario of it, unless that holds Python functions."""

    def section(keys: Collection[str]) -> Document:
        values = {key: getattr(scenario, key) for key in keys}
        return {
            key: _plain(key, value)
            for key, value in values.items()
            if value is not None
            and not (key == "rule" and scenario._general)
            and not (key in _LEFT_OUT_AT_DEFAULT and value == getattr(Scenario, key))
        }

    return {
        "format": FORMAT,
        **section(NAMES),
        "regime" if scenario._general else "component": list(
            map(table_of, scenario.regimes or scenario.components)
        ),
        **{name: section(keys) for name, keys in SECTIONS.items()},
    }
