"""From a table of data to a fitted scenario."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.batch import Progress
from ..io.scenario_file import PRESETS
from ..io.text import read_bytes
from .gaussians import DataFit, fit_points

if TYPE_CHECKING:
    from ..io.table.columns import Table

MAX_TABLE_BYTES = 100_000_000
SAMPLE_TABLE = PRESETS / "penguins.csv"
SAMPLE_CREDIT = "penguins measured by Kristen Gorman and the Palmer Station LTER (CC0)."


def fit_table(
    table: "Table",
    notes: Sequence[str],
    components: int | None,
    columns: Sequence[str | int] | str | None,
    seed: int = 1,
    progress: Progress | None = None,
) -> DataFit:
    """`notes` are those from reading the table."""
    notes = list(notes)
    labels, points = table.chosen(columns, notes.append)
    found = fit_points(points, labels, components, seed, progress or (lambda share: None))
    return replace(found, dropped=len(table.lines) - len(points), notes=(*notes, *found.notes))


def fit(
    data: Any,
    components: int | None = None,
    *,
    columns: Sequence[str | int] | str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> DataFit:
    """Fit Gaussians to a CSV, TSV or xlsx file, a data frame, an array, or "penguins".

    With no number of `components`, BIC chooses it. `columns` are names or numbers from 1; by
    default, all that hold measurements. Read the result's `notes`: they tell what was left out.
    """
    from ..io.table.columns import read_table, table_from  # pandas is slow to import

    notes: list[str] = []
    if isinstance(data, str | os.PathLike):
        sample = data == SAMPLE_TABLE.stem and not Path(data).is_file()
        path = SAMPLE_TABLE if sample else Path(data)
        content = read_bytes(path, MAX_TABLE_BYTES)
        table = read_table(content, path.name, notes.append, decimal, sheet, encoding)
    else:
        table = table_from(data)
    return fit_table(table, notes, components, columns, seed, progress)
