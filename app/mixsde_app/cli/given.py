"""The scenario and the output files that a command was given, checked before any work."""

from argparse import Namespace

from mixsde_core import Scenario, ScenarioError
from mixsde_core.errors import quoted, suggestion
from mixsde_core.estimators.draws import from_extra
from mixsde_core.export import saving
from mixsde_core.formula.spelling import plain_name
from mixsde_core.io.document import Document, checked_outline, scenario_from
from mixsde_core.io.scenario_file import read_document
from mixsde_core.problems.scenario import chosen_by_auto, used_parameters

from .. import typed
from .output import print_note
from .tables import as_flags

_OVERRIDES = ("h", "M", "T", "seed", "scheme", "rule", "scale", "precondition", "auto")


def _parameters(assignments: list[str]) -> dict[str, object]:
    values: dict[str, object] = {}
    for assignment in assignments:
        name, _, value = assignment.partition("=")
        if not value.strip():
            problem = f"must be NAME=VALUE, such as mu=2, not {quoted(assignment)}."
            raise ScenarioError("--set", problem)
        values[name.strip()] = typed.read_number(value)
    return values


def _check_used(values: dict[str, object], scenario: Scenario) -> None:
    """A slip in a name would otherwise change nothing, in silence."""
    used = used_parameters(scenario)
    for name in values:
        if plain_name(name) not in used:
            advice = suggestion(name, used) if used else "It has no parameters."
            advice = f"For the setting, use --{name}." if name in _OVERRIDES else advice
            problem = f"no formula of this scenario uses {quoted(name)}. {advice}"
            raise ScenarioError("--set", problem)


def given_scenario(
    arguments: Namespace, source: Document | None = None
) -> tuple[Scenario, set[str]]:
    """The scenario, and which run settings the file or a flag chose."""
    flags = {name: getattr(arguments, name) for name in _OVERRIDES}
    changes = {name: value for name, value in flags.items() if value is not None}
    document = checked_outline(source or read_document(arguments.scenario, print_note))
    values = _parameters(arguments.set)
    scenario = scenario_from(document, **changes, parameters=values)
    _check_used(values, scenario)
    if scenario.auto and (chosen := chosen_by_auto(scenario)):
        print_note(f"auto chose {as_flags(chosen)}")
    check_outputs(arguments)
    return scenario, {*changes, *document["run"]}


def check_outputs(arguments: Namespace) -> None:
    for path in arguments.out:
        if saving.format_of(path, arguments.formats, "--out") == "nc":
            from_extra("xarray"), from_extra("h5netcdf")
