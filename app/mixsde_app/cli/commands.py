"""What each command does."""

from argparse import Namespace
from pathlib import Path

import mixsde_core
from mixsde_core import Result, Scenario, ScenarioError
from mixsde_core.io.scenario_file import read_document, scenario_with
from mixsde_core.io.writing import prepare_folder, write_atomically
from mixsde_core.studies import paper
from mixsde_core.studies.convergence import affordable_particles, scenarios_for
from mixsde_core.studies.paper import EXAMPLES, QUICK_PARTICLES

from . import lab_tables, rate_tables, tables
from .output import print_json, progress_bar

_OVERRIDES = ("h", "M", "T", "seed", "scheme", "rule", "scale", "precondition")


def _scenario(arguments: Namespace) -> tuple[Scenario, set[str]]:
    """The scenario, and which run settings the file or a flag chose."""
    flags = {name: getattr(arguments, name) for name in _OVERRIDES}
    changes = {name: value for name, value in flags.items() if value is not None}
    document = read_document(arguments.scenario)
    return scenario_with(document, changes), {*changes, *document.get("run", ())}


def serve(arguments: Namespace) -> None:
    from ..dashboard.server import serve  # Panel takes a second to import

    serve(arguments.address, arguments.port, arguments.allow_websocket_origin, arguments.show)


def _sampled(scenario: Scenario, arguments: Namespace) -> Result:
    with progress_bar("Sampling") as progress:
        return mixsde_core.run(scenario, threads=arguments.threads, progress=progress)


def run(arguments: Namespace) -> None:
    result = _sampled(_scenario(arguments)[0], arguments)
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


def law(arguments: Namespace) -> None:
    scenario, _ = _scenario(arguments)
    if arguments.hs is not None and arguments.times is not None:
        raise ScenarioError("--times", "can't be given together with --hs. Keep one of them.")
    with progress_bar("", "Carrying the law forward"):
        if arguments.times is not None:
            rows = list(mixsde_core.laws(scenario, arguments.times))
        else:
            scenarios = (
                [scenario] if arguments.hs is None else scenarios_for(scenario, arguments.hs)
            )
            rows = [mixsde_core.law(row) for row in scenarios]
    single = arguments.hs is None and arguments.times is None
    if arguments.json:
        print_json(rows[0].to_dict() if single else {"rows": [row.to_dict() for row in rows]})
    elif single:
        lab_tables.print_law(rows[0])
    else:
        lab_tables.print_laws(rows)


def richardson(arguments: Namespace) -> None:
    scenario, _ = _scenario(arguments)
    with progress_bar("Sampling") as progress:
        result = mixsde_core.richardson(scenario, threads=arguments.threads, progress=progress)
    if arguments.json:
        print_json(result.to_dict())
    else:
        lab_tables.print_extrapolation(result)


def average(arguments: Namespace) -> None:
    scenario, _ = _scenario(arguments)
    layout = {name: getattr(arguments, name) for name in ("chains", "length", "burn_in", "threads")}
    with progress_bar("Averaging") as progress:
        result = mixsde_core.time_average(scenario, **layout, progress=progress)
    rival = _sampled(result.equal_cost, arguments) if arguments.compare else None
    if arguments.json:
        print_json(result.to_dict() | {"ensemble": rival and rival.to_dict()})
    else:
        lab_tables.print_time_average(result, rival)


def plan(arguments: Namespace) -> None:
    scenario, _ = _scenario(arguments)
    schemes = arguments.scheme and [arguments.scheme]
    with progress_bar("", "Comparing schemes and step sizes"):
        chosen = mixsde_core.plan(
            scenario, arguments.tolerance, schemes=schemes, threads=arguments.threads
        )
    if not arguments.json:
        lab_tables.print_plan(chosen, scenario, arguments.scenario, vars(arguments))
    result = _sampled(chosen.scenario, arguments) if arguments.run and chosen.scenario else None
    if arguments.json:
        print_json(chosen.to_dict() | {"result": result and result.to_dict()})
    elif result is not None:
        tables.print_result(result)


def rates(arguments: Namespace) -> None:
    with progress_bar("", "Measuring"):
        found = mixsde_core.mixing(_scenario(arguments)[0])
    if arguments.json:
        print_json(found.to_dict())
    else:
        rate_tables.print_mixing(found)


def tune(arguments: Namespace) -> None:
    with progress_bar("", "Trying rules and scales"):
        found = mixsde_core.tune(
            _scenario(arguments)[0], arguments.tolerance, rules=arguments.rules
        )
    if arguments.json:
        print_json(found.to_dict())
    else:
        rate_tables.print_tuning(found)


def reproduce(arguments: Namespace) -> None:
    from ..paper_figures import all_figures  # Matplotlib is slow to import

    if arguments.full and arguments.M is not None:
        raise ScenarioError("--M", "can't be given together with --full. Keep one of them.")
    settings = {"M": QUICK_PARTICLES if arguments.M is None else arguments.M}
    settings |= {} if arguments.seed is None else {"seed": arguments.seed}
    examples = {name: mixsde_core.load(name, **settings) for name in EXAMPLES}
    particles = None if arguments.full else examples[EXAMPLES[0]].M
    folder = Path(arguments.out)
    prepare_folder(folder, "--out")
    with progress_bar("Sampling", "Carrying the laws forward") as progress:
        *_, rows = paper.reproduce(examples, particles, arguments.threads, progress)
    files = []
    for name, content in all_figures(rows).items():
        write_atomically(folder / name, content, "--out")
        files.append(str(folder / name))
    if arguments.json:
        print_json({"rows": [row.to_dict() for row in rows], "figures": files})
    else:
        lab_tables.print_paper(rows, folder)
