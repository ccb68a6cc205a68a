"""The rows of an xlsx workbook, as its owner sees them."""

import datetime
import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from ...errors import ScenarioError, quoted, suggestion
from ..text import Note
from .cells import Row, cell_of, digits_read, kept_rows, listed_lines
from .numbers import Cell

UNSAVED = "formula with no saved value"
RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it."
_MAX_UNZIPPED = 400_000_000
_STRICT_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LONGEST_DURATION = 59  # days; a spreadsheet's first dates are really times that passed 24 hours


@dataclass
class Sheet:
    rows: list[Row] = field(default_factory=list)
    hidden_lines: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)  # of positions from 0
    unsaved: list[str] = field(default_factory=list)  # such as C2

    @property
    def rows_of_numbers(self) -> int:
        return sum(bool(digits_read([row])) for row in self.rows[:5000])


def _unpacked(data: bytes, name: str) -> zipfile.ZipFile:
    """Strict OOXML differs from the usual kind in its namespaces, which openpyxl doesn't know."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > _MAX_UNZIPPED:
        problem = f"{name} unpacks to over {_MAX_UNZIPPED:,} bytes. Give fewer rows."
        raise ScenarioError("file", problem)
    if not any(
        _STRICT_NAMESPACE.search(archive.read(n)) for n in archive.namelist() if n.endswith(".rels")
    ):
        return archive
    with zipfile.ZipFile(usual := io.BytesIO(), "w") as copy:
        for member in archive.namelist():
            namespace = rb"http://schemas.openxmlformats.org/\1/2006/"
            copy.writestr(member, _STRICT_NAMESPACE.sub(namespace, archive.read(member)))
    return zipfile.ZipFile(usual)


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in ("1", "true") or float(element.get(size, 1)) == 0


def _marks(xml: bytes, stale: bool) -> Sheet:
    """What openpyxl's streaming reader passes over. `stale` workbooks ask to be recalculated."""
    from defusedxml.ElementTree import iterparse

    sheet, line, saved = Sheet(), 0, dict[str, str]()
    if not re.search(rb'hidden=|(?:ht|width)="0"|[<:]f[ >/]', xml):
        return sheet
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == f"{_MAIN}col" and _is_hidden(element, "width"):
            sheet.hidden_columns.append(range(int(element.get("min")) - 1, int(element.get("max"))))
        elif element.tag == f"{_MAIN}row":
            line = int(element.get("r", line + 1))
            sheet.hidden_lines += [line] * _is_hidden(element, "ht")
            for cell in element.iterfind(f"{_MAIN}c[{_MAIN}f][@r]"):
                value = cell.findtext(f"{_MAIN}v")
                if value != "" or cell.get("t") != "str":  # which is the empty text
                    saved[cell.get("r")] = value
            element.clear()
    # Programs that can't calculate save either nothing, or a zero for every formula.
    zeros = stale and set(saved.values()) == {"0"}
    sheet.unsaved = [place for place, value in saved.items() if zeros or not value]
    return sheet


def _sheet(page: Any, archive: zipfile.ZipFile, stale: bool, name: str) -> Sheet:
    from openpyxl.utils import coordinate_to_tuple
    from openpyxl.utils.datetime import to_excel

    sheet = _marks(archive.read(page._worksheet_path), stale)
    unsaved, hidden = set(map(coordinate_to_tuple, sheet.unsaved)), set(sheet.hidden_lines)

    def cell_at(line: int, column: int, value: Any) -> Cell:
        if isinstance(value, datetime.datetime):
            days = to_excel(value, page.parent.epoch)
            value = datetime.timedelta(days) if 0 <= days <= _LONGEST_DURATION else value
        return UNSAVED if (line, column) in unsaved else cell_of(value)

    page.reset_dimensions()  # some programs write them wrongly
    lines = enumerate(page.iter_rows(values_only=True), 1)
    cells = ((n, [cell_at(n, *cell) for cell in enumerate(row, 1)]) for n, row in lines)
    rows = kept_rows(cells, name)
    sheet.rows = [row for row in rows if row.line not in hidden]
    sheet.hidden_lines = [row.line for row in rows if row.line in hidden]
    return sheet


def _pages(book: Any, name: str, title: str | None) -> list[Any]:
    if title is None:
        return [page for page in book.worksheets if page.sheet_state == "visible"]
    named = [p for p in book.worksheets if p.title.strip().lower() == title.strip().lower()]
    if not named:
        problem = f"{quoted(title)} is not in {name}. {suggestion(title, book.sheetnames)}"
        raise ScenarioError("sheet", problem)
    return named


def _unread(sheet: Sheet, hidden_sheets: list[str]) -> list[str]:
    """What the workbook holds that the rows lack, and how to get it."""
    remarks = []
    if hidden_sheets:
        remarks.append(
            f"Passed over the hidden sheet{'s' * (len(hidden_sheets) > 1)} "
            f"{', '.join(map(quoted, hidden_sheets))}. To read one, choose it as the sheet."
        )
    if lines := sheet.hidden_lines:
        remarks.append(
            f"Left out {len(lines):,} hidden or filtered row{'s' * (len(lines) > 1)}: "
            f"{listed_lines(lines)}. To fit them, unhide them or clear the filter."
        )
    if sheet.unsaved:
        remarks.append(f"Formulas such as {sheet.unsaved[0]} have no saved value. {RECALCULATE}")
    return remarks


def read_sheet(data: bytes, name: str, title: str | None, note: Note) -> tuple[Sheet, list[str]]:
    """And the names of all the sheets."""
    import openpyxl

    try:
        archive = _unpacked(data, name)
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that play no part
        book = openpyxl.load_workbook(archive.fp, read_only=True, data_only=True)
        settings = (archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
        stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', xml) for xml in settings)
        found = {
            page.title: _sheet(page, archive, stale, name) for page in _pages(book, name, title)
        }
    except ScenarioError:
        raise
    except Exception:  # a damaged workbook fails in many ways
        problem = f"{name} is damaged, or is not an xlsx workbook. Save it as xlsx or CSV."
        raise ScenarioError("file", problem) from None
    best = max(found, key=lambda t: (found[t].rows_of_numbers, len(found[t].rows)), default="")
    if len(found) > 1:
        note(f"Read the sheet {quoted(best)}, which has most numbers, of {len(found)}.")
    sheet = found.get(best, Sheet())
    hidden = [page.title for page in book.worksheets if title is None and page.title not in found]
    if (remarks := _unread(sheet, hidden)) and not sheet.rows_of_numbers:
        raise ScenarioError("file", f"{name} shows no numbers. {' '.join(remarks)}")
    for remark in remarks:
        note(remark)
    return sheet, book.sheetnames
