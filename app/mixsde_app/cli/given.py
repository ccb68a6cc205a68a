"""The scenario and the output files that a command was given, checked before any work."""

from argparse import Namespace

from mixsde_core import Scenario
from mixsde_core.estimators.draws import from_extra
from mixsde_core.export import saving
from mixsde_core.io.document import checked_outline, scenario_from
from mixsde_core.io.scenario_file import read_document

from .output import print_note

_OVERRIDES = ("h", "M", "T", "seed", "scheme", "rule", "scale", "precondition")


def given_scenario(arguments: Namespace) -> tuple[Scenario, set[str]]:
    """The scenario, and which run settings the file or a flag chose."""
    flags = {name: getattr(arguments, name) for name in _OVERRIDES}
    changes = {name: value for name, value in flags.items() if value is not None}
    document = checked_outline(read_document(arguments.scenario, print_note))
    scenario = scenario_from(document, **changes)
    check_outputs(arguments)
    return scenario, {*changes, *document["run"]}


def check_outputs(arguments: Namespace) -> None:
    for path in arguments.out:
        if saving.format_of(path, arguments.formats, "--out") == "nc":
            from_extra("xarray"), from_extra("h5netcdf")
