"""The commands that compute."""

import contextlib
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import mixsde_core
from mixsde_core import Result, Scenario, ScenarioError
from mixsde_core.convergence import paper
from mixsde_core.convergence.order import affordable_particles, scenarios_for
from mixsde_core.convergence.paper import EXAMPLES, QUICK_PARTICLES
from mixsde_core.engine.chunk import Cloud
from mixsde_core.engine.cluster import connected
from mixsde_core.estimators import sampling
from mixsde_core.estimators.tabular import subject_of
from mixsde_core.export import saving
from mixsde_core.export.sample_files import SampleFile
from mixsde_core.io.checkpoint import Checkpoint
from mixsde_core.io.writing import prepare_folder, save_each, write_atomically
from mixsde_core.plotting.paper import all_figures
from mixsde_core.problems.scenario import problem_of

from . import lab_tables, rate_tables, tables
from .given import check_outputs, given_scenario
from .output import print_exactly, print_json, print_note, progress_bar


def _deliver(
    arguments: Namespace,
    found: Any,
    show: Callable[[Any], object],
    unfinished: Sequence[Callable[[], object]] = (),
    /,
    **more: Any,
) -> None:
    """Printed and saved, each whatever becomes of the others. `more` joins the JSON."""
    saves = [partial(saving.save_as, found, path, "--out") for path in arguments.out]
    try:
        if not arguments.json:
            show(found)
        elif isinstance(found, list):
            print_json({"rows": [row.to_dict() for row in found]}, subject_of(found[0]))
        else:
            print_json(found.to_dict() | more, subject_of(found))
    finally:
        save_each([*unfinished, *saves])


def fit(arguments: Namespace) -> None:
    check_outputs(arguments)
    for path in arguments.out:
        if path.exists() and Path(arguments.data).exists() and path.samefile(arguments.data):
            raise ScenarioError("--out", f"{path} is the table itself. Choose another name.")
    options = {
        name: getattr(arguments, name)
        for name in ("columns", "weights", "decimal", "sheet", "encoding", "seed")
    }
    try:
        with progress_bar("Fitting", "Reading") as progress:
            found = mixsde_core.fit(
                arguments.data, arguments.components, **options, progress=progress
            )
    except ScenarioError as error:
        if error.field not in (*options, "components"):
            raise
        raise ScenarioError(f"--{error.field}", error.problem) from None
    for note in found.notes:
        print_note(note)
    if len(found.bic) > 1:
        print_note(
            f"BIC chose {len(found.scenario.components)} of 1 to {max(found.bic)} components."
        )
    text = saving.scenario_content(found.scenario, "toml")
    _deliver(arguments, found, lambda _: print_exactly(text))


def _sampled(scenario: Scenario, arguments: Namespace) -> Result:
    with progress_bar("Sampling") as progress:
        return mixsde_core.run(scenario, threads=arguments.threads, progress=progress)


def run(arguments: Namespace) -> None:
    scenario, _ = given_scenario(arguments)
    streamed = [path for path in arguments.out if path.suffix.lower()[1:] in saving.TABLE_FORMATS]
    if streamed and (arguments.checkpoint or arguments.scheduler):
        problem = "can't hold samples with --checkpoint or --scheduler, which keep only summaries."
        raise ScenarioError("--out", f"{problem} Save the result as .json or .html.")
    if arguments.checkpoint and arguments.checkpoint.resolve() in [
        p.resolve() for p in arguments.out
    ]:
        raise ScenarioError("--out", "is the checkpoint's file too. Choose another name.")
    with progress_bar("Searching for modes") as progress:
        problem_of(scenario).search(lambda glimpse: progress(glimpse.share_done))
    keeper = arguments.checkpoint and Checkpoint(arguments.checkpoint, scenario, print_note)
    if keeper and keeper.share_done:
        print_note(f"Resuming from {keeper.share_done:.0%} done.")
    arguments.out = [path for path in arguments.out if path not in streamed]
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(SampleFile(path, scenario, "--out")) for path in streamed]

        def sink(cloud: Cloud) -> None:
            for file in files:
                file.add(cloud)

        with progress_bar("Sampling") as progress:
            result = sampling.run_ensemble(
                scenario,
                threads=arguments.threads,
                progress=progress,
                scheduler=arguments.scheduler,
                keeper=keeper,
                sink=sink if files else None,
            )
        _deliver(arguments, result, tables.print_result, [partial(f.finish, result) for f in files])


def converge(arguments: Namespace) -> None:
    scenario, chosen = given_scenario(arguments)
    if "M" not in chosen:
        scenario = scenario.replace(M=affordable_particles(scenarios_for(scenario, arguments.hs)))
    with progress_bar(f"Sampling {scenario.M:,} particles a step size") as progress:
        study = mixsde_core.converge(
            scenario,
            arguments.hs,
            threads=arguments.threads,
            progress=progress,
            scheduler=arguments.scheduler,
        )
    _deliver(arguments, study, tables.print_convergence)


def law(arguments: Namespace) -> None:
    scenario, _ = given_scenario(arguments)
    if arguments.hs is not None and arguments.times is not None:
        raise ScenarioError("--times", "can't be given together with --hs. Keep one of them.")
    with progress_bar("", "Carrying the law forward"):
        if arguments.times is not None:
            found: Any = list(mixsde_core.laws(scenario, arguments.times))
        elif arguments.hs is not None:
            found = [mixsde_core.law(row) for row in scenarios_for(scenario, arguments.hs)]
        else:
            found = mixsde_core.law(scenario)
    show = lab_tables.print_laws if isinstance(found, list) else lab_tables.print_law
    _deliver(arguments, found, show)


def kolmogorov(arguments: Namespace) -> None:
    with progress_bar("", "Solving"):
        found = mixsde_core.kolmogorov(given_scenario(arguments)[0])
    _deliver(arguments, found, lab_tables.print_kolmogorov)


def richardson(arguments: Namespace) -> None:
    scenario, _ = given_scenario(arguments)
    with progress_bar("Sampling") as progress:
        result = mixsde_core.richardson(scenario, threads=arguments.threads, progress=progress)
    _deliver(arguments, result, lab_tables.print_extrapolation)


def average(arguments: Namespace) -> None:
    scenario, _ = given_scenario(arguments)
    layout = {name: getattr(arguments, name) for name in ("chains", "length", "burn_in", "threads")}
    with progress_bar("Averaging") as progress:
        result = mixsde_core.time_average(scenario, **layout, progress=progress)
    rival = _sampled(result.equal_cost, arguments) if arguments.compare else None
    show = partial(lab_tables.print_time_average, ensemble=rival)
    _deliver(arguments, result, show, ensemble=rival and rival.to_dict())


def plan(arguments: Namespace) -> None:
    scenario, _ = given_scenario(arguments)
    schemes = arguments.scheme and [arguments.scheme]
    with progress_bar("", "Comparing schemes and step sizes"):
        chosen = mixsde_core.plan(
            scenario, arguments.tolerance, schemes=schemes, threads=arguments.threads
        )
    if not arguments.json:
        lab_tables.print_plan(chosen, scenario, arguments.scenario, vars(arguments))
    result = _sampled(chosen.scenario, arguments) if arguments.run and chosen.scenario else None
    more = {"result": result and result.to_dict()}
    _deliver(arguments, chosen, lambda _: tables.print_result(result) if result else None, **more)


def rates(arguments: Namespace) -> None:
    with progress_bar("", "Measuring"):
        found = mixsde_core.mixing(given_scenario(arguments)[0])
    _deliver(arguments, found, rate_tables.print_mixing)


def tune(arguments: Namespace) -> None:
    with progress_bar("", "Trying rules and scales"):
        found = mixsde_core.tune(
            given_scenario(arguments)[0], arguments.tolerance, rules=arguments.rules
        )
    _deliver(arguments, found, rate_tables.print_tuning)


def reproduce(arguments: Namespace) -> None:
    if arguments.full and arguments.M is not None:
        raise ScenarioError("--M", "can't be given together with --full. Keep one of them.")
    settings = {"M": QUICK_PARTICLES if arguments.M is None else arguments.M}
    settings |= {} if arguments.seed is None else {"seed": arguments.seed}
    examples = {name: mixsde_core.load(name, **settings) for name in EXAMPLES}
    particles = None if arguments.full else examples[EXAMPLES[0]].M
    folder = Path(arguments.out)
    prepare_folder(folder, "--out")
    if kept := arguments.checkpoint:
        prepare_folder(kept, "--checkpoint")

    def keeper_of(row: paper.Row, scenario: Scenario) -> Checkpoint:
        return Checkpoint(kept / f"{row.example}-h{row.h}.npz", scenario, print_note)

    with (
        connected(arguments.scheduler) as client,
        progress_bar("Sampling", "Carrying the laws forward") as progress,
    ):
        *_, rows = paper.reproduce(
            examples, particles, arguments.threads, progress, client, keeper_of if kept else None
        )
    figures = {folder / name: content for name, content in all_figures(rows).items()}
    try:
        save_each(partial(write_atomically, *figure, "--out") for figure in figures.items())
    finally:
        if arguments.json:
            paths = list(map(str, figures))
            print_json({"rows": [row.to_dict() for row in rows], "figures": paths}, None)
        else:
            lab_tables.print_paper(rows, folder)
