"""Tables as people really save them."""

import io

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


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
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
