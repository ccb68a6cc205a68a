"""Tables in which a row stands for many observations: telling them, and reading them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..errors import ScenarioError, quoted
from ..formula.expression import Floats
from ..io.table.columns import Table, rows_with_numbers, table_from
from ..io.table.judging import COUNTS_ROWS, LABELS_ROWS, Column
from ..io.text import Note
from .weights import are_shares, are_whole, as_counts

_COUNT = (
    "counts?|freq|(relative )?frequenc(y|ies)|n|tally|proportion|percent(age)?|probability"
    "|anzahl|häufigkeit|effectif|frecuencia"
)
_MAYBE_COUNT = rf"\b({_COUNT}|number|no\. of|occurrences|share|fraction|density|prob|pct)\b|%"
_NAMES_A_CASE = r"\b(id|no|sample|subject|plot|plate|site|trial|run|replicate|row)\b"
_NAMES_A_TIME = r"\b(index|t|time|step|second|minute|hour|day|week|month|year)\b"
_MOST_COLUMNS, _MOST_MEASURED = 8, 3
_MOST_PIECES = 50  # of a wide range


def with_counted_values(data: Any) -> Any:
    """What pandas' value_counts gives has the values in its index."""
    if not isinstance(data, pd.Series | pd.DataFrame) or data.size != len(data):
        return data
    counts = data if isinstance(data, pd.Series) else data.iloc[:, 0]
    named = any(counts.index.names)
    name = "count" if counts.name is None and named and counts.dtype.kind == "i" else counts.name
    if name not in ("count", "proportion") or name in counts.index.names:
        return data
    if not named:
        by_count = counts.is_monotonic_decreasing
        if counts.index.equals(pd.RangeIndex(len(counts))) and not by_count:
            return data
        row_labels = counts.index.dtype.kind == "i" and not by_count
        counts = counts if counts.index.nlevels > 1 or row_labels else counts.rename_axis("value")
    return counts.rename(name).reset_index()


def in_row_order(weights: Any, data: Any) -> Any:
    """A series of weights goes by its index, where that has the same labels as the data's."""
    if isinstance(weights, pd.Series) and isinstance(data, pd.Series | pd.DataFrame):
        alike = weights.index.is_unique and len(data) == len(weights)
        return (
            weights.loc[data.index] if alike and data.index.isin(weights.index).all() else weights
        )
    return weights


def weights_column(table: Table, weights: Any) -> Column:
    """From a column's name or number, or an array with an entry for each row."""
    if isinstance(weights, str | int | np.integer):
        return table.column(weights, "weights")
    try:
        (column,) = table_from(weights * 1 if hasattr(weights, "dtype") else weights).columns
    except (ValueError, TypeError):
        problem = f"must be a column's name, or one number for each row, not {quoted(weights)}."
        raise ScenarioError("weights", problem) from None
    if len(column.values) != len(table.lines):
        problem = (
            f"has {len(column.values):,} entries. Give {len(table.lines):,}, one for each row."
        )
        raise ScenarioError("weights", problem)
    return replace(column, name="weights")


def _restates(values: Floats, weights: Floats) -> bool:
    """As the percentages and running totals beside a column of counts do, but for rounding."""
    values, weights = np.nan_to_num(values), np.nan_to_num(weights)
    forms = (values, np.diff(values, prepend=0), -np.diff(values, append=0))
    scaled = (form / form.max() * weights.max() for form in forms if form.max() > 0)
    return any(np.abs(form - weights).max() < np.ptp(weights) / 25 for form in scaled)


def beside(table: Table, weights: Column) -> Table:
    """The other columns, judged afresh now that their rows have weights."""
    others = [column for column in table.columns if column is not weights]
    derived = [column for column in others if _restates(column.values, weights.values)]
    if len(derived) < sum(column.has_numbers for column in others):
        reason = "it follows from the weights"
        others = [replace(c, unfit=reason) if c in derived else c for c in others]
    if not replace(table, columns=others).likely:  # then 10, 11, 12 are the values counted
        ordinals = [column for column in others if column.unfit in (COUNTS_ROWS, LABELS_ROWS)]
        values = ordinals[-2:] if len(_with_edges_paired(ordinals[-2:])) == 1 else ordinals[-1:]
        others = [replace(column, unfit="") if column in values else column for column in others]
    return replace(table, columns=others)


def _with_edges_paired(columns: list[Column]) -> list[Column]:
    """Two columns that hold the ends of bins are one column of ranges."""
    if len(columns) != 2:
        return columns
    low, high = (column.values for column in columns)
    edges = np.column_stack([low, high])[np.argsort(low)]
    edges = edges[np.isfinite(edges).all(axis=1)]
    if len(edges) < 3 or (np.diff(edges.ravel()) < 0).any() or (low == high).any():
        return columns
    name = " to ".join(column.name[:90] for column in columns)
    remark = f"Read {quoted(name)} as the two ends of ranges."
    return [
        replace(columns[0], name=name, values=(low + high) / 2, widths=high - low, remark=remark)
    ]


def _is_binned(columns: Sequence[Column], rows: np.ndarray) -> bool:
    """Whether the rows are different cells of a grid, and fill much of it."""
    cells = 1.0
    for column in columns:
        values = np.unique(column.values[rows])
        even = column.widths is None and len(values) > 1
        cells *= float(np.ptp(values)) / float(np.diff(values).min()) + 1 if even else len(values)
    points = np.column_stack([column.values[rows] for column in columns])
    fills = cells / 2 ** len(columns) <= len(points) < cells + 1
    return fills and len(np.unique(points, axis=0)) == len(points)


def _evidence(table: Table, counts: Column) -> int:
    """That this column counts the others: 0 for none, 1 for some, and 2 for plenty."""
    columns = _with_edges_paired(beside(table, counts).likely)
    rows = rows_with_numbers([*columns, counts])
    if not 0 < len(columns) <= _MOST_MEASURED or rows.sum() < 3:
        return 0
    if any(re.search(_NAMES_A_CASE, column.name, re.IGNORECASE) for column in columns):
        return 0
    weights, values, alone = counts.values[rows], columns[0].values[rows], len(columns) == 1
    binned, tallied = _is_binned(columns, rows), are_whole(weights) or are_shares(weights)
    numbered = len(values) > 9 and values[0] in (0, 1) and (np.diff(values) == 1).all()
    series = alone and (numbered or re.search(_NAMES_A_TIME, columns[0].name, re.IGNORECASE))
    if tallied and re.fullmatch(_COUNT, counts.name, re.IGNORECASE):
        distinct = alone and len(np.unique(values)) == len(values)
        commonest_first = distinct and (np.diff(weights) <= 0).all()
        return 2 if (binned or commonest_first) and not series else int(binned or distinct)
    if re.search(_MAYBE_COUNT, counts.name.replace("_", " "), re.IGNORECASE):
        return int(binned and weights.min() >= 0)
    has_tails = len(weights) > 4 and 0 <= weights.min() <= weights.max() / 4
    looks_counted = columns[0].widths is not None or (has_tails and not series)
    return int(alone and binned and tallied and looks_counted)


def count_column(table: Table) -> tuple[Column | None, bool]:
    """The column that seems to say how often each row occurs, and whether that is plain."""
    candidates = [column for column in table.columns if column.has_numbers and not column.unfit]
    if not 0 < len(candidates) <= _MOST_COLUMNS:
        return None, False
    found = {column: _evidence(table, column) for column in candidates}
    best = max(found, key=lambda column: (found[column], are_whole(np.nan_to_num(column.values))))
    return best if found[best] else None, found[best] == 2


def recognised_weights(
    table: Table, wanted: Sequence[str | int] | str | None, note: Note
) -> Column | None:
    """Only a plain frequency table is taken as one, and only if no columns were asked for."""
    counts, plain = count_column(table)
    if counts is None or (wanted is not None and counts in table.columns_for(wanted, note)):
        return None
    name = quoted(counts.name)
    if plain and wanted is None:
        note(
            f"Read this as a frequency table, with {name} as the weights. "
            "To fit that as a measurement, choose it among the columns."
        )
        return counts
    note(
        f"Each row was fitted once, but {name} may say how often it occurs. "
        "If so, choose it as the weights (--weights on the command line)."
    )
    return None


def default_names(table: Table, weights: str | None) -> list[str]:
    """Of the columns that are fitted if none is asked for."""
    column = table.column(weights) if weights else recognised_weights(table, None, lambda _: None)
    return [likely.name for likely in (beside(table, column) if column else table).likely]


def _spread(points: Floats, counts: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Wide ranges are cut to the width of the narrowest, so that none is taken for a spike."""
    for axis in np.flatnonzero(widths.any(axis=0)):
        middles, first = np.unique(points[:, axis], return_index=True)
        halves = widths[first, axis] / 2
        gaps = np.diff(middles) - halves[1:] - halves[:-1]  # 10–19 and 20–29 are ten wide
        spans = widths[:, axis] + max(min(gaps, default=0), 0)
        pieces = np.clip(np.round(spans / spans[spans > 0].min()), 1, _MOST_PIECES).astype(int)
        shifts = np.concatenate([(np.arange(n) + 0.5) / n - 0.5 for n in pieces])
        points, counts, widths, spans = (
            np.repeat(part, pieces, axis=0) for part in (points, counts / pieces, widths, spans)
        )
        points[:, axis] += shifts * spans
    return points, counts


def weighted_rows(
    table: Table, wanted: Sequence[str | int] | str | None, weights: Column, note: Note
) -> tuple[list[str], Floats, Floats, int]:
    """Names, points, the observations that each stands for, and the number of whole rows."""
    columns = (beside(table, weights) if wanted is None else table).columns_for(wanted, note)
    if weights in columns:
        problem = f"{quoted(weights.name)} is also among the columns to fit. Take it out of those."
        raise ScenarioError("weights", problem)
    for row in np.flatnonzero(weights.values < 0)[:1]:
        problem = f"line {table.lines[row]} has {weights.values[row]:g}. Give zero or more."
        raise ScenarioError("weights", problem)
    whole = table.whole_rows([*columns, weights], note)
    if not (rows := whole & (weights.values > 0)).any():
        raise ScenarioError("weights", "are all zero or missing. Give some that are above zero.")
    if (paired := _with_edges_paired(columns)) != columns:
        note(paired[0].remark)
    points = np.column_stack([column.values[rows] for column in paired])
    widths = np.column_stack([0 * c.values if c.widths is None else c.widths for c in paired])[rows]
    counts = as_counts(weights.values[rows], _is_binned(paired, whole), note)
    return [column.name for column in paired], *_spread(points, counts, widths), int(whole.sum())
