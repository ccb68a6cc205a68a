"""Results as rows, for files, and as HTML tables, for notebooks and reports."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

from ..digits import UNKNOWN, short

Record = dict[str, Any]

_HEADINGS = {
    "mc_error": "± two standard errors",
    "tvd": "TVD",
    "tvd_floor": "TVD's noise floor",
    "tvd_unbinned": "TVD, unbinned",
    "masses": "True masses",
    "bic": "BIC",
    "sd": "Standard deviation",
    "langevin_gap": "Plain Langevin's gap",
    "peak_probability": "Highest h·q",
    **{name: name for name in ("h", "t", "M", "T")},
}


def flattened(record: Record) -> Record:
    """One number or text under each name: occupancy becomes occupancy_1, occupancy_2, …"""
    flat: Record = {}
    for name, value in record.items():
        if name.endswith("warnings"):
            flat[name] = " ".join(warning["code"] for warning in value)
        elif isinstance(value, dict | list | tuple):
            parts = value.items() if isinstance(value, dict) else enumerate(value, 1)
            flat |= flattened({f"{name}_{key}": part for key, part in parts})
        else:
            flat[name] = value
    return flat


def heading(name: str) -> str:
    return _HEADINGS.get(name) or name.replace("_", " ").capitalize().replace("Tvd", "TVD")


def shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {shown(part)}" for key, part in value.items())
    if isinstance(value, list | tuple):
        return ("; " if value and isinstance(value[0], list) else ", ").join(map(shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return short(value, 6)
    return UNKNOWN if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def table_html(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Every cell is escaped."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    top = line("th", headings) if headings else ""
    return f"<table>{top}{''.join(line('td', row) for row in rows)}</table>"


def records_html(records: Sequence[Record], names: Sequence[str]) -> str:
    cells = ([shown(record.get(name)) for name in names] for record in records)
    return table_html(list(map(heading, names)), cells)


class Tabular:
    """For a result with `to_dict`. Those with rows of their own name the columns to show."""

    _columns: tuple[str, ...] = ()

    def to_dict(self) -> Record:
        raise NotImplementedError

    @property
    def _subject(self) -> Any:
        """The scenario that this is a result of."""
        return getattr(self, "scenario", None)

    def _records(self) -> list[Record]:
        return [self.to_dict()]

    def _repr_html_(self) -> str:
        content, records = self.to_dict(), self._records()
        facts = [
            (heading(name), shown(value))
            for name, value in content.items()
            if name not in ("warnings", "notes", "rows", "tried", "settled") and value is not None
        ]
        remarks = [w["message"] for part in (content, *records) for w in part.get("warnings", ())]
        remarks = [*content.get("notes", ()), *(f"Warning: {text}" for text in remarks)]
        title = self._subject.title if self._subject else ""
        # The classes keep a notebook from typesetting a title that holds dollar signs.
        return "".join(
            [
                '<div class="tex2jax_ignore mathjax_ignore">',
                f"<p><b>{html.escape(title)}</b></p>" * bool(title),
                records_html(records, self._columns) if self._columns else "",
                table_html((), facts),
                *(f"<p>{html.escape(text)}</p>" for text in dict.fromkeys(remarks)),
                "</div>",
            ]
        )


def subject_of(result: Tabular) -> Any:
    return result._subject


def records_of(result: Tabular) -> list[Record]:
    return result._records()


class Estimated(Tabular):
    """For a result with an `estimate` and an `exact` value."""

    @property
    def error(self: Any) -> float | None:
        """The estimate less the exact value."""
        return None if self.estimate is None or self.exact is None else self.estimate - self.exact
