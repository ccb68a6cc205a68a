"""Tables as people really save them."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from mixsde_core import ScenarioError
from mixsde_core.io.table.columns import read_table

VALUES = [[1.5, -1200], [2.25, 950], [0.125, 3400], [4, 25], [7.5, 1000], [3.5, 12]]
CLEAN = "größe,mass\n" + "".join(f"{a},{b}\n" for a, b in VALUES)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *ROWS = CLEAN.splitlines()


def read(content, columns=None, **options):
    notes = []
    data = content.encode() if isinstance(content, str) else content
    names, values = read_table(data, "t.csv", notes.append, **options).chosen(columns, notes.append)
    return names, values.tolist(), " ".join(notes)


def lines(*parts):
    return "\n".join(parts) + "\n"


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    change(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


SAVED = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "stray spaces": CLEAN.replace(",", " ,\xa0").replace("\n", " \n "),
    "decimal commas": SEMICOLONS,
    "grouped digits": SEMICOLONS.replace("1200", "1.200").replace("3400", "3 400"),
    "quoted groups": CLEAN.replace("-1200", '"-1,200"'),
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "title": "Survey of 2024, second half\n\n" + CLEAN,
    "title with a number": "Year,2024\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "Unicode minus": CLEAN.replace("-", "−"),
    "units row": lines(HEADER, "mm,kg", *ROWS),
    "units in cells": lines(HEADER, *(f"{row} kg" for row in ROWS)),
    "total": lines("," + HEADER, *(f"a,{row}" for row in ROWS), "Total,18.875,4187"),
    "summary": lines("," + HEADER, *(f"a,{row}" for row in ROWS), "Mean,3,700", "SD,2,9", "N,6,6"),
    "shuffled index": lines("," + HEADER, *(f"{7 * i % 9},{row}" for i, row in enumerate(ROWS))),
    "Markdown": lines(*(f"| {row.replace(',', ' | ')} |" for row in [HEADER, "---,---", *ROWS])),
    "NumPy's header": "# " + CLEAN,
    "R's row names": lines(HEADER, *(f'"r{i}",{row}' for i, row in enumerate(ROWS))),
    "workbook": workbook(Notes=[["Read me"]], Data=[["A title"], [], HEADER.split(","), *VALUES]),
}


@pytest.mark.parametrize("name", SAVED)
def test_it_reads_as_the_clean_file_does(name):
    assert read(SAVED[name])[:2] == read(CLEAN)[:2] == (["größe", "mass"], VALUES)


def test_a_clean_file_has_no_notes_and_a_guess_has_one():
    assert read(CLEAN)[2] == ""
    assert "read as cp1252" in read(SAVED["cp1252"])[2]
    assert "Skipped 1 line" in read(SAVED["title"])[2]
    assert "line 8, which looks like a total" in read(SAVED["total"])[2]


def test_other_scripts_in_legacy_code_pages():
    text = CLEAN.replace(HEADER, "длина клюва,масса тела")
    assert read(text.encode("cp1251"))[0] == ["длина клюва", "масса тела"]
    assert read("łódź\n1\n2\n".encode("cp1250"), encoding="cp1250")[0] == ["łódź"]


def test_columns_are_chosen_by_name_in_any_case_or_by_number():
    assert (
        read(CLEAN, [" MASS "])[:2] == read(CLEAN, [2])[:2] == (["mass"], [[b] for _, b in VALUES])
    )
    with pytest.raises(ScenarioError, match="Did you mean 'mass'"):
        read(CLEAN, ["mas"])


def test_dropped_rows_are_counted_with_their_lines():
    _, values, notes = read(lines(HEADER, "NA,5", *ROWS[:3], "", "1,oops", "1,5,7", *ROWS[3:], "2"))
    assert values == VALUES
    assert "Dropped 4 of 10 rows" in notes and "lines 2, 7, 8, 12" in notes


def test_columns_that_are_no_measurements_are_left_out_aloud():
    rows = [f"{i},name {i},7,{np.sin(i):.4f}" for i in range(1, 21)]
    names, _, notes = read(lines("id,who,fixed,value", *rows))
    assert names == ["value"]
    assert all(words in notes for words in ("counts the rows", "holds text", "only one value"))


def test_one_column_with_decimal_commas_and_none_with_a_header():
    assert read("size\n1,5\n2,25\n3,5\n")[1] == [[1.5], [2.25], [3.5]]
    assert read("a,b\n1,5\n2,25\n3,5\n")[1] == [[1, 5], [2, 25], [3, 5]]
    assert read("1.5,2\n2.5,3\n4,7\n")[:2] == (
        ["column 1", "column 2"],
        [[1.5, 2], [2.5, 3], [4, 7]],
    )


@pytest.mark.parametrize(
    ("text", "cause", "by_point", "by_comma"),
    [
        ("a;b\n1.200;1\n3.400;5\n", "could be 1.2 or 1200", [1.2, 1], [1200, 1]),
        ('a,b\n"1,200",1\n"3,400",5\n', "could be 1200 or 1.2", [1200, 1], [1.2, 1]),
        ("1,5\n2,7\n4,1\n", "two numbers or one", [1, 5], [1.5]),
        ("a;b\n1.5;1\n2,5;2\n3.5;4\n4,5;8\n", "both decimal points and", [1.5, 1], [2.5, 2]),
    ],
)
def test_an_ambiguous_file_names_the_cause_and_an_option_settles_it(
    text, cause, by_point, by_comma
):
    with pytest.raises(ScenarioError, match=cause):
        read(text)
    assert [read(text, decimal=mark)[1][0] for mark in ("point", ",")] == [by_point, by_comma]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n5%,1\n7,2\n9%,4\n", "% sign in line 2, but none in line 3"),
        ("", "no column of numbers"),
        ("a,b\n", "no column of numbers"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "put semicolons"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Save it as xlsx"),
        (bytes(range(1, 256)) + bytes(5) + b"x", "not a text file"),
    ],
)
def test_what_is_no_table_is_refused_with_the_reason(content, words):
    with pytest.raises(ScenarioError, match=words):
        read(content)


def test_a_sheet_can_be_chosen():
    book = workbook(First=[["a"], [1], [2], [4]], Second=[["b"], [3], [5]])
    assert read(book)[0] == ["a"] and "'First'" in read(book)[2]
    assert read(book, sheet="second")[:2] == (["b"], [[3], [5]])


def test_headers_of_years_and_of_aligned_words():
    assert read("country,2019,2020\na,1.5,2\nb,3,4\nc,4,1\n")[0] == ["2019", "2020"]
    assert read("bill length  body mass\n1.5  2\n3    4\n4    1\n")[0] == [
        "bill length",
        "body mass",
    ]


PROSE = [
    "Measured in the field, by two teams.",
    "Measured in the field, by two teams",
    "Measured in 2019, 2020, 2021\nand checked, twice, by hand",
    "Station,North\nYear,2024\nDepth,12\nVisits,3\nTeams,2",
    "Survey\n\nWe caught 6 fish, 2 of them twice.\nSee page 3, 4\n",
    "Report, final\n2024,12\n",
    "The first line, of three.\n\nThe second one\n\nThe third, which has 1,200 words, is long:",
    "\n".join(f"Remark {n}, which goes on, and on." for n in range(40)),
]


@pytest.mark.parametrize("prose", PROSE)
@pytest.mark.parametrize("header", [HEADER, "PM2.5,PM10", "Body mass (g),wing length (mm)"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   "])
def test_the_names_are_not_taken_from_prose(prose, header, delimiter):
    names, values, notes = read(lines(prose, lines(header, *ROWS * 3).replace(",", delimiter)))
    assert (names, values) == (header.split(","), VALUES * 3)
    assert "Skipped" in notes and "Dropped" not in notes


@pytest.mark.parametrize(
    ("top", "names"),
    [
        (["Measured in the field, by two teams.", "m,s"], ["m", "s"]),
        (["Speeds, final", "", "m,s"], ["m", "s"]),
        ([HEADER, "All were weighed dry, by two teams."], ["größe", "mass"]),
        ([HEADER, "mmol/L,years"], ["größe", "mass"]),
        ([HEADER, "$,-"], ["größe", "mass"]),
        (["Size,Size", HEADER, "(mm),[kg]"], ["größe", "mass"]),
        (["Measured in the field, by two teams."], ["column 1", "column 2"]),
        (["length of wing,air temp."], ["length of wing", "air temp."]),
    ],
)
def test_the_header_is_told_from_units_and_remarks(top, names):
    assert read(lines(*top, *ROWS))[:2] == (names, VALUES)


def test_prose_above_one_column_and_above_an_unnamed_index():
    for prose in PROSE[:5]:
        assert read(lines(prose, "size", *["1.5", "2.25", "4"] * 4))[0] == ["size"]
    assert read("Survey, 2024\nsize\n1,5\n2,25\n3,5\n")[:2] == (["size"], [[1.5], [2.25], [3.5]])
    indexed = (f"{i},{row}" for i, row in enumerate(ROWS))
    assert read(lines("Fish, caught, weighed", "," + HEADER, *indexed))[0] == ["größe", "mass"]


@pytest.mark.parametrize("spoilt", ["oops,oops", HEADER, "1.5x,12oo0"])
def test_a_spoilt_row_near_the_top_is_no_header(spoilt):
    assert read(lines(HEADER, ROWS[0], spoilt, *ROWS[1:]))[:2] == (["größe", "mass"], VALUES)
    assert read("size\n1\n\noops\n2\n4\n8\n")[:2] == (["size"], [[1], [2], [4], [8]])


NAMED = ["who," + HEADER, *(f"a,{row}" for row in ROWS)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            [*NAMED, "Total,18.875,4187", "", "Source: our own survey"],
            "line 10, which looks like a f",
        ),
        ([*NAMED, "Mean,3,700", "* rounded", "SD,2,9"], "lines 8, 10, which look like a total"),
        ([*NAMED, "Source:,2019,2020"], "footnote"),
        ([*NAMED, *(f"Remark {n} is long" for n in range(20))], "footnote"),
        ([*NAMED, "Yhteensä,18.875,4187"], "like a total"),
        ([HEADER, *ROWS, "18.875,4187"], "like a total"),
        ([NAMED[0], "All fish,18.875,4187", *NAMED[1:]], "line 2, which looks like a total"),
        ([*NAMED[:4], "a total,3.875,3150", *NAMED[4:], "b total,15,1037"], "lines 5, 9, which"),
    ],
)
def test_totals_and_footnotes_are_left_out_aloud(rows, words):
    _, values, notes = read(lines(*rows))
    assert values == VALUES and words in notes and "Dropped" not in notes


@pytest.mark.parametrize("last", ["Max,9,9", "All Saints,9,9", "a,18.875,9", "Notes Lane,9,9"])
def test_a_row_that_only_resembles_a_total_is_kept(last):
    _, values, notes = read(lines(*NAMED, last), ["größe", "mass"])
    assert len(values) == 7 and notes == ""


SHEET = [HEADER.split(","), *VALUES]


def rewritten(book, *changes):
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace(" />", "/>").replace("<v></v>", "<v/>")
            for before, after in changes:
                text = text.replace(before, after)
            new.writestr(name, text)
    return out.getvalue()


def test_hidden_rows_are_left_out_aloud():
    book = workbook(lambda b: b.active.row_dimensions.group(3, 4, hidden=True), Data=SHEET)
    _, values, notes = read(book)
    assert values == VALUES[:1] + VALUES[3:]
    assert "2 hidden or filtered rows: lines 3, 4" in notes


def test_a_hidden_column_is_fitted_only_if_asked_for():
    rows = [[*row, *row] for row in SHEET]
    book = workbook(lambda b: b.active.column_dimensions.group("C", "D", hidden=True), Data=rows)
    assert read(book)[1] == VALUES and read(book)[2].count("it is hidden") == 2
    assert read(book, [3, 4])[1:] == (VALUES, "")


def test_a_hidden_sheet_is_named():
    def hide(book):
        book["Raw"].sheet_state = "hidden"

    book = workbook(hide, Data=SHEET[:4], Raw=SHEET)
    assert read(book)[1] == VALUES[:3] and "hidden sheet 'Raw'" in read(book)[2]
    assert read(book, sheet="raw")[1:] == (VALUES, "")
    with pytest.raises(ScenarioError, match="hidden sheet 'Raw'"):
        read(workbook(hide, Cover=[["Read me"]], Raw=SHEET))


def test_a_workbook_that_hides_no_data_has_no_notes():
    def arrange(book):
        book.active.auto_filter.ref = "A1:B7"
        book.active.row_dimensions[20].hidden = book.active.column_dimensions["F"].hidden = True

    assert read(workbook(arrange, Data=SHEET))[1:] == (VALUES, "")


@pytest.mark.parametrize("saved", ["<v/>", "<v>0</v>"])
def test_formulas_with_no_saved_value_name_the_remedy(saved):
    def book(rows):
        return rewritten(workbook(Data=rows), ("<v/>", saved))

    derived = book([["größe", "twice"], *([a, "=2*A2"] for a, _ in VALUES)])
    assert read(derived)[0] == ["größe"] and "B2 have no saved value" in read(derived)[2]
    assert read(book([*SHEET, ["=SUM(A2:A7)", "=SUM(B2:B7)"]]))[1] == VALUES
    for content, columns in [
        (derived, ["twice"]),
        (book([*SHEET[:3], [1, "=B2"], *SHEET[3:]]), None),
        (book([["a"], ["=1"], ["=2"]]), None),
    ]:
        with pytest.raises(ScenarioError, match="recalculate it and save it"):
            read(content, columns)


def test_formulas_with_saved_values_have_no_notes():
    book = rewritten(workbook(Data=[*SHEET, [9, "=1+2"]]), ("<v/>", "<v>3</v>"))
    assert read(book)[1:] == ([*VALUES, [9, 3]], "")


def test_strict_ooxml_reads_as_the_usual_kind_does():
    usual, strict = "http://schemas.openxmlformats.org", "http://purl.oclc.org/ooxml"
    kinds = ("spreadsheetml", "officeDocument", "drawingml")
    changes = [(f"{usual}/{kind}/2006/", f"{strict}/{kind}/") for kind in kinds]
    book = rewritten(
        workbook(Data=SHEET), *changes, ("<workbook ", '<workbook conformance="strict" ')
    )
    assert read(book) == read(CLEAN)


def test_a_workbooks_durations_and_times_are_seconds():
    seconds = [90.5, 3723, 108_000]
    rows = [["lap"], *([datetime.timedelta(seconds=s)] for s in seconds)]

    def as_clock(book):
        for cell in book.active["A"]:
            cell.number_format = "h:mm:ss"

    for book in (workbook(Data=rows), workbook(as_clock, Data=rows)):
        assert read(book) == (
            ["lap"],
            [[s] for s in seconds],
            "Read the times in 'lap' as seconds.",
        )


@pytest.mark.parametrize(
    ("cells", "values", "words"),
    [
        (["59:30", "1:02:03", "-0:00:01.5"], [3570, 3723, -1.5], "as seconds"),
        (["12:30", "7:45", "0:06"], [12.5, 7.75, 0.1], "12:30 is 12.5"),
        (["12:30 AM", "12:30 PM", "1:00 pm"], [1800, 45_000, 46_800], "as seconds"),
        (
            ["0 days 00:00:05", "1 days 00:00:00", "-1 days +23:59:59"],
            [5, 86_400, -1],
            "as seconds",
        ),
        (["10-20", "20 – 40", "40 to 50"], [15, 30, 45], "each range"),
        (["-5--3", "(-3, 0.5]", "0.5 ≤ x < 1"], [-4, -1.25, 0.75], "each range"),
    ],
)
def test_times_and_ranges_are_fitted_if_chosen_or_alone(cells, values, words):
    alone = read(lines("when", *(f'"{cell}"' for cell in cells)))
    assert alone[1] == [[value] for value in values] and words in alone[2]
    both = lines(
        "when,size", *(f'"{cell}",{size}' for cell, size in zip(cells, "724", strict=True))
    )
    assert read(both, ["when"]) == alone
    assert read(both)[0] == ["size"] and "if you choose the column" in read(both)[2]


def test_dates_are_neither_times_nor_ranges():
    text = lines(
        "size,a,b,c", *(f"{n}.5,2024-0{n},2024-01-0{n},2024-01-0{n} 12:30:00" for n in "137")
    )
    assert read(text)[0] == ["size"] and read(text)[2].count("it holds text") == 3


def test_dates_saved_as_numbers_are_remarked_on():
    assert "looks like dates" in read("date,size\n45292,1\n45300,5\n45310,2\n")[2]
    assert read("salary,day\n45292,1\n45300,5\n45310,2\n")[2] == ""
