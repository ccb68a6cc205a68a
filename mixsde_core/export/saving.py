"""Saves a scenario or a result in the format that the file's name asks for."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.chunk import CHUNK, Cloud
from ..errors import ScenarioError
from ..estimators.result import Result
from ..estimators.sampling import Samples
from ..estimators.time_average import TimeAverage, draws_of
from ..io.document import check_storable, document_of
from ..io.toml_text import to_toml
from ..io.writing import check_writable, write_atomically
from ..plotting.chart import Chart, figure_of, render
from ..plotting.clip import clip
from ..problems.scenario import Scenario
from .findings import Findings, findings_of
from .python_script import RUN, to_python
from .report import to_report
from .result_files import chains_netcdf, table_csv, table_npz, to_json
from .sample_files import SampleFile

SCENARIO_FORMATS = ("toml", "py", "json")
TABLE_FORMATS = ("csv", "npz")
FIGURE_FORMATS = ("png", "svg")
RESULT_FORMATS = (*TABLE_FORMATS, "html", *SCENARIO_FORMATS)


def format_of(path: Path, allowed: Collection[str], field: str) -> str:
    """Also checks that the file can be written, so call it before long work."""
    if (kind := path.suffix.lower().removeprefix(".")) not in allowed:
        endings = ", ".join(f".{name}" for name in allowed)
        raise ScenarioError(field, f"{path.name} has no ending that suits this. Use {endings}.")
    check_writable(path, field)
    return kind


def scenario_content(scenario: Scenario, kind: str, script: str = RUN) -> bytes:
    check_storable(scenario)
    if kind == "json":
        return to_json({}, scenario).encode()
    return (
        to_python(scenario, script) if kind == "py" else to_toml(document_of(scenario))
    ).encode()


def findings_content(findings: Findings, kind: str) -> bytes:
    if kind in FIGURE_FORMATS:
        return render(findings.charts[0], kind)
    if kind in TABLE_FORMATS:
        return (table_csv if kind == "csv" else table_npz)(findings.records, findings.scenario)
    if kind == "html":
        return to_report(findings.scenario, [findings])
    return scenario_content(findings.scenario, kind, findings.script)


def _save_samples(samples: Samples, path: Path, field: str) -> None:
    with SampleFile(path, samples.result.scenario, field) as file:
        for first in range(0, len(samples.x), CHUNK):
            x, regimes = samples.x[first : first + CHUNK].T, samples.regimes[first : first + CHUNK]
            file.add(
                Cloud(x, regimes - 1, np.zeros(len(regimes), bool), np.ones(len(regimes), bool))
            )
        file.finish(samples.result)


def save_as(what: Any, path: Path, field: str) -> None:
    if isinstance(what, Scenario):
        content = scenario_content(what, format_of(path, SCENARIO_FORMATS, field))
        return write_atomically(path, content, field)
    findings = findings_of(what)
    extra = FIGURE_FORMATS * bool(findings.charts) + ("nc",) * isinstance(what, TimeAverage)
    extra += ("gif",) * isinstance(what, Result | Samples)
    kind = format_of(path, RESULT_FORMATS + extra, field)
    if isinstance(what, Samples) and kind in TABLE_FORMATS:
        return _save_samples(what, path, field)
    if kind == "nc":
        content = chains_netcdf(draws_of(what), findings.scenario)
    elif kind == "gif":
        content = clip(findings.scenario)
    elif kind == "json":
        whole = what.to_dict() if hasattr(what, "to_dict") else {"rows": findings.records}
        content = to_json(whole, findings.scenario).encode()
    else:
        content = findings_content(findings, kind)
    return write_atomically(path, content, field)


def save(what: Any, path: str | os.PathLike[str]) -> None:
    """Write a scenario or a result to a file, whole or not at all.

    Parameters
    ----------
    what : Scenario or any result
        The file always holds its scenario too, so `load` can open it.
    path : str or path
        Its ending chooses the format: .toml, .py, .json, .csv, .npz, .html, .png, .svg, .gif for a
        clip of a run, or .nc for a time average's chains.

    Returns
    -------
    None
        Nothing.

    Examples
    --------
    >>> save(run(load("example1", M=1000)), "result.json")
    >>> load("result.json").M
    1000
    """
    save_as(what, Path(path), "path")


def plot(result: Any) -> Any:
    """Draw a result.

    Parameters
    ----------
    result : any result
        A time average, an extrapolation and a plan have no figure.

    Returns
    -------
    matplotlib.figure.Figure
        Which a notebook shows.

    Examples
    --------
    >>> figure = plot(run(load("example1", M=1000)))
    >>> figure.axes[0].get_xlabel()
    'x'
    """
    charts: Collection[Chart] = findings_of(result).charts
    if not charts:
        raise ScenarioError("result", "has no figure. Show it as a table, or save it.")
    return figure_of(next(iter(charts)))
