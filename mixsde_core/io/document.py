"""A scenario as plain tables and lists: what a file, a link and the editor all hold."""

import dataclasses
import math
from collections.abc import Collection
from typing import Any

from .. import fields
from ..errors import ScenarioError, quoted, suggestion
from ..formula.functions import functions_in, refuse_stand_in, stand_in
from ..formula.parameters import Parameters
from ..problems.problem import Problem
from ..problems.scenario import PROBLEMS, Scenario, check_keys, problem_of, two_kinds
from ..rates import foreign_keys

FORMAT = 1
Document = dict[str, Any]
NAMES = ("title", "labels")
SECTIONS = {
    "rates": ("rule", "scale", "beta", "formula", "matrix"),
    "run": (
        *("scheme", "noise", "h", "M", "T", "seed", "observable"),
        *("start", "start_regime", "reject_radius", "precondition", "auto"),
    ),
}
_LEFT_OUT_AT_DEFAULT = ("title", "noise", "precondition", "auto")
_ALWAYS_LISTS = ("beta", "cov", "labels", "diffusion", "matrix", "hints")


def _top_level() -> list[str]:
    return ["format", *NAMES, "parameters", *(kind.part for kind in PROBLEMS), *SECTIONS, "lesson"]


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
            homes += ["at the top of the file, before any [table]"] * (given in _top_level())
            advice = f"Put it {homes[0]}." if homes else suggestion(given, known)
            raise ScenarioError(quoted(given).strip("'"), f"is not a key of {name}. {advice}")
        if key in checked:
            raise ScenarioError(key, f"is spelt in two ways in {name}. Keep one spelling.")
        checked[key] = value
    return checked


def part_from(kind: type[Problem], table: Any) -> Any:
    """A component, a regime, or whatever that kind's tables hold."""
    (default, chosen), *others = kind.part_types.items()
    name, known = kind.part, []
    for key, value in table.items() if isinstance(table, dict) else ():
        refuse_stand_in(value, quoted(key).strip("'"))
    if others:
        given = {_plain_key(key): v for key, v in table.items()} if isinstance(table, dict) else {}
        if "potential" in given and "kind" not in given:
            problem = 'is missing. A component with a potential needs kind = "formula".'
            raise ScenarioError("kind", problem)
        choice = fields.choice(given.get("kind", default), "kind", kind.part_types)
        chosen, name, known = kind.part_types[choice], f"{choice} {kind.part}", ["kind"]
    own_fields = [field for field in dataclasses.fields(chosen) if field.init]
    table = checked_table(table, f"a {name}", [*known, *(f.name for f in own_fields)])
    for field in own_fields:
        if field.default is dataclasses.MISSING and field.name not in table:
            raise ScenarioError(field.name, f"is missing. Every {name} needs it.")
    return chosen(**{key: value for key, value in table.items() if key != "kind"})


def kind_of(document: Document) -> type[Problem]:
    return next((kind for kind in reversed(PROBLEMS) if kind.part in document), PROBLEMS[0])


def parts_of(document: Document) -> Any:
    """The tables of its components or regimes, as a list even if its kind has only one."""
    tables = document.get((kind := kind_of(document)).part)
    return [tables] if kind.most_parts == 1 else tables


def checked_outline(document: Any) -> Document:
    """The document's sections, with their keys in order. This is quick, whatever it holds."""
    version = document.get("format", FORMAT) if isinstance(document, dict) else FORMAT
    if fields.whole(version, "format", 1, 10**6) > FORMAT:
        problem = f"is {version}, newer than this mixsde reads. Upgrade mixsde."
        raise ScenarioError("format", problem)
    outline = checked_table(document, "a scenario", _top_level())
    if outline.get("format", FORMAT) != FORMAT:  # under another spelling
        return checked_outline(outline)
    kind, tables = kind_of(outline), parts_of(outline)
    for other in PROBLEMS:
        if other is not kind and other.part in outline:
            raise two_kinds(other, kind)
    if not isinstance(tables, list) or not tables:
        raise ScenarioError(kind.part, f"is missing. Begin each one with the line [[{kind.part}]].")
    fields.check_count(kind.part, len(tables), kind.most_parts)
    for section, keys in SECTIONS.items():
        outline[section] = checked_table(outline.get(section, {}), f"[{section}]", keys)
    return outline


def scenario_from(document: Any, **changes: Any) -> Scenario:
    """Changes go in before validation, so that a smaller h can rescue a file with h·q > 1."""
    outline = checked_outline(document)
    kind, made = kind_of(outline), []
    for number, table in enumerate(parts_of(outline), 1):
        try:
            made.append(part_from(kind, table))
        except ScenarioError as error:
            raise error.in_component(number if kind.most_parts > 1 else None, kind.part) from None
    settings = {key: outline[key] for key in NAMES if key in outline}
    settings |= (
        {kind.field: made if kind.most_parts > 1 else made[0]} | outline["rates"] | outline["run"]
    )
    if "rule" in changes:
        settings |= foreign_keys(str(changes["rule"]))
    check_keys(changes)
    changes["parameters"] = Parameters(outline.get("parameters")).updated(changes.get("parameters"))
    return Scenario(**settings | changes)


def _plain(key: str, value: Any) -> Any:
    if callable(value):
        return stand_in(value)
    if isinstance(value, dict):
        return {name: _plain(name, entry) for name, entry in value.items()}
    if isinstance(value, float) and math.isinf(value):  # strict JSON has no such number
        return str(value)
    if isinstance(value, tuple):
        entries = [_plain(key, entry) for entry in value]
        return entries[0] if len(entries) == 1 and key not in _ALWAYS_LISTS else entries
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e9
    return int(value) if whole else value


def table_of(part: Any) -> Document:
    own = [f.name for f in dataclasses.fields(part) if not f.kw_only and f.init]
    keys = ("kind", "name", "alpha", "weight", "potential", *own, "lower", "upper", "start")
    keys += ("hints", "max_evaluations")
    values = {key: getattr(part, key, None) for key in keys}
    kept = {key: value for key, value in values.items() if value is not None}
    return {key: _plain(key, v) for key, v in kept.items() if (key, v) != ("kind", "gaussian")}


def parts_in(scenario: Scenario) -> tuple[Any, ...]:
    """Its components or its regimes."""
    problem = problem_of(scenario)
    parts = getattr(scenario, problem.field)
    return parts if problem.most_parts > 1 else (parts,)


def holds_functions(scenario: Scenario) -> bool:
    return bool(functions_in((parts_in(scenario), scenario.matrix, scenario.observable)))


def check_storable(scenario: Scenario) -> Scenario:
    if holds_functions(scenario):
        problem = "holds Python functions, which a file or a link can't. Write them as formulas."
        raise ScenarioError("scenario", problem)
    return scenario


def document_of(scenario: Scenario) -> Document:
    """`scenario_from` makes an equal scenario of it, unless that holds Python functions."""
    problem, parts = problem_of(scenario), parts_in(scenario)
    tables = list(map(table_of, parts)) if problem.most_parts > 1 else table_of(parts[0])

    def section(keys: Collection[str]) -> Document:
        values = {key: getattr(scenario, key) for key in keys}
        return {
            key: _plain(key, value)
            for key, value in values.items()
            if value is not None
            and key not in problem.unused
            and not (key in left_out and value == getattr(Scenario, key))
        }

    # What `auto` finds missing it chooses, so then nothing that it might choose is left out.
    left_out = set(_LEFT_OUT_AT_DEFAULT) - set(problem.automatic if scenario.auto else ())
    parameters = _plain("parameters", Parameters(scenario.parameters).table())
    return {
        "format": FORMAT,
        **section(NAMES),
        **({"parameters": parameters} if parameters else {}),
        problem.part: tables,
        **{name: section(keys) for name, keys in SECTIONS.items()},
    }
