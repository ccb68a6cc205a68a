"""Results as JSON, CSV, NPZ and NetCDF. Each carries its scenario and the version."""

import csv
import io
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..estimators.draws import Draws, from_extra, posterior
from ..estimators.tabular import Record, flattened
from ..io.document import document_of
from ..io.link import stamp
from ..io.toml_text import to_toml
from ..problems.scenario import Scenario, problem_of
from ..version import VERSION

RESULT_FORMAT = 1
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def provenance(scenario: Scenario | None) -> Record:
    document = scenario and document_of(scenario)
    return {"format": RESULT_FORMAT, "version": VERSION, "scenario": document}


def provenance_arrays(scenario: Scenario) -> dict[str, Any]:
    return provenance(scenario) | {"scenario": to_toml(document_of(scenario))}


def to_json(content: Record, scenario: Scenario | None) -> str:
    return json.dumps(content | provenance(scenario), allow_nan=False, indent=2) + "\n"


def _as_text(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, float) and not math.isfinite(cell):
        return None
    risky = isinstance(cell, str) and (
        cell.lstrip().startswith(_FORMULA_STARTS) or cell[:1].isspace()
    )
    return f"'{cell}" if risky else cell


def _columns(records: Sequence[Record]) -> dict[str, list[Any]]:
    rows = [flattened(record) for record in records]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def table_csv(records: Sequence[Record], scenario: Scenario) -> bytes:
    """The first row's `scenario` is a link's text, which `load` reads."""
    columns, count = _columns(records), len(records)
    about = {"title": scenario.title, "observable": problem_of(scenario).observable.text}
    about |= {"format": str(RESULT_FORMAT), "version": VERSION}
    columns |= {name: [value] * count for name, value in about.items()}
    columns["scenario"] = [stamp(scenario), *[""] * count][:count]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(map(_as_text, row) for row in [columns, *zip(*columns.values(), strict=True)])
    return text.getvalue().encode()


def _array(values: list[Any]) -> np.ndarray:
    """Never of objects, which could be opened only by unpickling."""
    if any(isinstance(value, str) for value in values):
        return np.array(["" if value is None else str(value) for value in values])
    return np.array([math.nan if value is None else value for value in values])


def _npz(arrays: dict[str, Any], scenario: Scenario) -> bytes:
    content = io.BytesIO()
    np.savez(content, **arrays | provenance_arrays(scenario))
    return content.getvalue()


def table_npz(records: Sequence[Record], scenario: Scenario) -> bytes:
    return _npz({name: _array(values) for name, values in _columns(records).items()}, scenario)


def chains_netcdf(draws: Draws, scenario: Scenario) -> bytes:
    from_extra("h5netcdf")
    about = provenance_arrays(scenario) | {"link": stamp(scenario) + "."}
    content = io.BytesIO()
    posterior(draws, **about).to_netcdf(content, group="posterior", engine="h5netcdf")
    return content.getvalue()
