"""The commands and their flags."""

import argparse
import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mixsde_core import __version__, presets
from mixsde_core.export.saving import FIGURE_FORMATS, RESULT_FORMATS, SCENARIO_FORMATS
from mixsde_core.rates import RULES
from mixsde_core.schemes import SCHEMES

from .. import typed
from . import commands, sharing

_HERE = "http://127.0.0.1:5006/"
_FORMATS = {
    **dict.fromkeys(
        ("converge", "law", "kolmogorov", "rates", "tune", "fit"),
        RESULT_FORMATS + FIGURE_FORMATS,
    ),
    **dict.fromkeys(("richardson", "plan"), RESULT_FORMATS),
    "run": (*RESULT_FORMATS, *FIGURE_FORMATS, "gif"),
    "average": (*RESULT_FORMATS, "nc"),
    "record": ("html",),
    "show": SCENARIO_FORMATS,
}


def _number(text: str) -> Any:
    """Text that is no number is passed on, for the scenario's own message about it."""
    value = typed.read_count(text)
    return text if value is None else value


def _numbers(text: str) -> list[Any]:
    return [_number(part) for part in text.replace(",", " ").split()]


def _count(text: str) -> Any:
    return None if text.lower() in ("auto", "bic") else _number(text)


def _names(text: str) -> list[str]:
    """Quote a name that holds a comma."""
    return [name for row in csv.reader(text.splitlines(), skipinitialspace=True) for name in row]


def _common_flags() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(add_help=False)
    add = flags.add_argument
    add("--M", type=_number, help="number of particles, such as 1e6")
    add("--seed", type=_number, help="seed of the random numbers")
    add("--threads", type=_number, help="default: every core; the result does not depend on it")
    add("--json", action="store_true", help="print one JSON object in place of tables")
    return flags


def _scenario_flags() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(add_help=False, parents=[_common_flags()])
    add = flags.add_argument
    add(
        "scenario",
        help=f"a scenario file, a link, a saved result, or a preset: {', '.join(presets())}",
    )
    add("--h", type=_number, help="step size")
    add("--T", type=_number, help="time to run for")
    add("--rule", help=", ".join(RULES))
    add("--scale", type=_number, help="of the switching rates")
    add("--precondition", action="store_true", default=None, help="scale each regime's steps")
    add("--scheme", help=", ".join(SCHEMES))
    add("--auto", action="store_true", default=None, help="choose whatever of those is unset")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a value for one of the formulas' parameters; may be repeated",
    )
    return flags


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mixsde",
        description="Sample mixture distributions with regime-switching diffusions.",
        epilog="Try: mixsde run example1",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mixsde {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    scenario, cluster = _scenario_flags(), argparse.ArgumentParser(add_help=False)
    cluster.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    def command(
        action: Callable[..., None], summary: str, *parents: argparse.ArgumentParser
    ) -> Any:
        name = action.__name__
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, parents=list(parents), allow_abbrev=False
        )
        subparser.set_defaults(command=action, formats=_FORMATS.get(name))
        if name in _FORMATS:
            endings = " ".join(f".{kind}" for kind in _FORMATS[name])
            saved = "the samples as .csv or .npz, or the result" if name == "run" else "it"
            advice = f"save {saved}; may be repeated. One of {endings}"
            subparser.add_argument(
                "--out", type=Path, action="append", default=[], metavar="FILE", help=advice
            )
        return subparser.add_argument

    add = command(sharing.serve, "open the dashboard")
    add("scenario", nargs="?", help="a scenario or lesson to open with, in place of Example 1")
    add("--port", type=_number, default=5006, help="default: 5006")
    add("--address", default="127.0.0.1", help="to listen on; default: this machine only")
    add("--show", action="store_true", help="open it in the browser")
    add(
        "--allow-websocket-origin",
        action="append",
        default=[],
        metavar="HOST:PORT",
        help="a name that visitors on other machines will type; may be repeated",
    )
    add = command(
        commands.run, "sample one ensemble and compare it with the exact answer", scenario, cluster
    )
    add("--checkpoint", type=Path, metavar="FILE", help="keep progress here, and resume from it")
    add = command(commands.converge, "show error and TVD against the step size", scenario, cluster)
    add("--hs", type=_numbers, metavar="H,H,…", help="step sizes; default: five around h")
    add = command(commands.law, "the chain's law on a grid, with no sampling", scenario)
    add("--hs", type=_numbers, metavar="H,H,…", help="give a row for each of these step sizes")
    add("--times", type=_numbers, metavar="T,T,…", help="a row for each time, to the nearest step")
    command(commands.kolmogorov, "solve the PDEs of a general SDE in 1-D", scenario)
    command(commands.richardson, "run at h and h/2, and cancel the leading bias", scenario)
    add = command(commands.average, "average along the chains, in place of across them", scenario)
    add("--chains", type=_number, help="default: as many as make the cost that of `run`")
    add("--length", type=_number, help="of each chain, in time; default: 20 times T")
    add("--burn-in", type=_number, help="time left out at the start; default: T")
    add("--compare", action="store_true", help="also run the ensemble at equal cost")
    add = command(commands.plan, "choose the cheapest scheme, h, M and T for a tolerance", scenario)
    add("--tolerance", type=_number, required=True, help="the RMS error to stay within")
    add("--run", action="store_true", help="then run the plan")
    command(commands.rates, "how well the switching rates mix", scenario)
    add = command(commands.tune, "find the rates that reach the target soonest", scenario)
    add("--tolerance", type=_number, default=0.05, help="a TVD from the target; default: 0.05")
    add("--rules", type=lambda text: text.split(","), metavar="RULE,…", help="default: all")
    add = command(commands.fit, "print a scenario of Gaussians fitted to a table")
    add("data", help="a CSV, TSV or xlsx file, or the sample table: penguins")
    add("--components", type=_count, metavar="K", help="default: auto, for the lowest BIC")
    add("--columns", type=_names, metavar="A,B,…", help="names, or numbers from 1; default: all")
    add("--weights", metavar="COLUMN", help="that says how often each row occurs")
    add("--decimal", metavar="MARK", help="point or comma, where the file leaves a doubt")
    add("--sheet", help="of a workbook; default: the one with most numbers")
    add("--encoding", help="such as cp1250, if names in an old file come out wrong")
    add("--seed", type=_number, default=1, help="of the fit, and of the scenario")
    add("--json", action="store_true", help="print one JSON object, which holds the scenario")
    add = command(sharing.show, "print a scenario as a file, a script or a link", scenario)
    add("--python", action="store_true", help="as a script that runs it")
    add(
        "--link",
        nargs="?",
        const=_HERE,
        metavar="ADDRESS",
        help="as a link to the dashboard at this address",
    )
    command(sharing.record, "write a page that plays a run or a lesson, with no server", scenario)
    add = command(sharing.lesson, "list the lessons, or check one's numbers and print its link")
    add("lesson", nargs="?", help="a lesson's file, or the name of one that ships with mixsde")
    add("--link", default=_HERE, metavar="ADDRESS", help=f"the dashboard's; default: {_HERE}")
    add = command(
        commands.reproduce, "the paper's tables and figures beside ours", _common_flags(), cluster
    )
    add("--full", action="store_true", help="use the paper's own M: an hour or two on two cores")
    add("--checkpoint", type=Path, metavar="FOLDER", help="keep progress here, and resume from it")
    add("--out", default="mixsde-figures", metavar="FOLDER", help="default: mixsde-figures")
    return parser
