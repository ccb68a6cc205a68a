"""What each command does."""

from argparse import Namespace

import mixsde_core
from mixsde_core import Scenario
from mixsde_core.io.scenario_file import read_document, scenario_with
from mixsde_core.studies.convergence import affordable_particles, scenarios_for

from . import tables
from .output import print_json, progress_bar

_OVERRIDES = ("h", "M", "T", "seed", "scheme")


def _scenario(arguments: Namespace) -> tuple[Scenario, set[str]]:
    """The scenario, and which run settings the file or a flag chose."""
    flags = {name: getattr(arguments, name) for name in _OVERRIDES}
    changes = {name: value for name, value in flags.items() if value is not None}
    document = read_document(arguments.scenario)
    return scenario_with(document, changes), {*changes, *document.get("run", ())}


def serve(arguments: Namespace) -> None:
    from ..dashboard.server import serve  # Panel takes a second to import

    serve(arguments.address, arguments.port, arguments.allow_websocket_origin, arguments.show)


def run(arguments: Namespace) -> None:
    scenario, _ = _scenario(arguments)
    with progress_bar("Sampling") as progress:
        result = mixsde_core.run(scenario, threads=arguments.threads, progress=progress)
    if arguments.json:
        print_json(result.to_dict())
    else:
        tables.print_result(result)


def converge(arguments: Namespace) -> None:
    scenario, chosen = _scenario(arguments)
    if "M" not in chosen:
        scenario = scenario.replace(M=affordable_particles(scenarios_for(scenario, arguments.hs)))
    with progress_bar(f"Sampling {scenario.M:,} particles a step size") as progress:
        study = mixsde_core.converge(
            scenario, arguments.hs, threads=arguments.threads, progress=progress
        )
    if arguments.json:
        print_json(study.to_dict())
    else:
        tables.print_convergence(study)
