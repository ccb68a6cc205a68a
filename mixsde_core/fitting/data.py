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
    weights: Any = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> DataFit:
    """`notes` are those from reading the table."""
    from .frequencies import recognised_weights, weighted_rows, weights_column

    notes = list(notes)
    if weights is None:
        column = recognised_weights(table, columns, notes.append)
    else:
        column = weights_column(table, weights)
    if column is None:
        labels, points = table.chosen(columns, notes.append)
        counts, rows = None, len(points)
    else:
        labels, points, counts, rows = weighted_rows(table, columns, column, notes.append)
    found = fit_points(points, counts, rows, labels, components, seed, progress or (lambda _: None))
    return replace(found, dropped=len(table.lines) - rows, notes=(*notes, *found.notes))


def fit(
    data: Any,
    components: int | None = None,
    *,
    columns: Sequence[str | int] | str | None = None,
    weights: Any = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    seed: int = 1,
    progress: Progress | None = None,
) -> DataFit:
    """Fit a mixture of Gaussians to a table.

    Read the result's `notes`: they say what was left out or guessed.

    Parameters
    ----------
    data : path, data frame or array
        A CSV, TSV or xlsx file, or "penguins" for the sample table.
    components : int, optional
        How many. By default the Bayesian information criterion (BIC) chooses.
    columns : list, optional
        Names, or numbers from 1. By default all that hold measurements.
    weights : str, int or array, optional
        How often each row occurs: a column's name or number, or an entry for each row.
    decimal : str, optional
        "point" or "comma", if the file does not show which.
    sheet : str, optional
        Of a workbook. By default the visible one with most numbers.
    encoding : str, optional
        Of a text file. By default what it marks, or else UTF-8.
    seed : int, default 1
        For the search's starts.
    progress : callable, optional
        Called with the share done, from 0 to 1. Raise from it to stop the work.

    Returns
    -------
    DataFit
        With a scenario that has `auto` on.

    Examples
    --------
    >>> len(fit("penguins").scenario.components)
    3
    """
    from ..io.table.columns import read_table, table_from  # pandas is slow to import
    from .frequencies import in_row_order, with_counted_values

    notes: list[str] = []
    if isinstance(data, str | os.PathLike):
        sample = data == SAMPLE_TABLE.stem and not Path(data).is_file()
        path = SAMPLE_TABLE if sample else Path(data)
        content = read_bytes(path, MAX_TABLE_BYTES)
        table = read_table(content, path.name, notes.append, decimal, sheet, encoding)
    else:
        weights = in_row_order(weights, data)
        table = table_from(with_counted_values(data))
    return fit_table(table, notes, components, columns, weights, seed, progress)
