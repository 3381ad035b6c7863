"""Tables for advice in the forms that reports print, and in every kind of workbook."""

import os
import random
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
import xlwt

import mseopt as api
from tests.formats.test_assessments import damaged
from tests.formats.test_table import index, text_file

pytestmark = pytest.mark.usefixtures("made_up_data")
ODF = "urn:oasis:names:tc:opendocument:xmlns"


def table(name):
    return pd.read_csv(f"made-up/{name}.csv", comment="#")


def advised(**tables):
    files = {
        "catch": "made-up/catch.csv",
        "index": "made-up/index.csv",
        "lengths": "made-up/length.csv",
    }
    for key, each in tables.items():
        files[key] = f"{key}.csv"
        each.to_csv(files[key], index=False)
    return api.advise({"rule": "ices-rfb", "stock": {"linf": 60, "k": 0.25}} | files).attrs["facts"]


def relabelled(name, column, label):
    return table(name).assign(**{column: table(name)[column].map(label)})


def lengths_across(label):
    wide = table("length").pivot(index="year", columns="length", values="numbers").fillna(0)
    return wide.rename(columns=label).reset_index()


FORMS = {
    "split years": lambda: {"catch": relabelled("catch", "year", lambda y: f"{y}/{y + 1}")},
    "with dashes": lambda: {"catch": relabelled("catch", "year", lambda y: f"{y}-{y % 100 + 1}")},
    "marked": lambda: {"index": relabelled("index", "year", lambda y: f"{y}{'*' * (y > 2023)}")},
    "a total": lambda: {
        "catch": pd.concat([table("catch"), pd.DataFrame({"year": ["Total"], "catch": 9})])
    },
    "index across": lambda: {"index": table("index").set_index("year").T.reset_index(names="")},
    "catch across": lambda: {"catch": table("catch").set_index("year").T.reset_index(names="t")},
    "ranges": lambda: {"lengths": relabelled("length", "length", lambda x: f"{x}-{x + 2}")},
    "ranges across": lambda: {"lengths": lengths_across(lambda x: f"[{x},{x + 2})")},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_published_form_gives_the_same_advice(form):
    assert advised(**FORMS[form]())["advice"] == advised()["advice"]


def test_a_plus_group_of_lengths_is_warned_of():
    found = advised(lengths=relabelled("length", "length", lambda x: f"{x}{'+' * (x == 58)}"))
    assert found["advice"] == advised()["advice"] and "plus group 58+" in " ".join(
        found["warnings"]
    )


def test_a_period_of_two_years_is_no_split_year():
    with pytest.raises(api.InputError, match="'2020-2021' is not a number"):
        index(text_file("year,index\n2020-2021,1\n2022-2023,2"))


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Index")
    sheet.write_merge(0, 0, 0, 1, "A title")
    for at, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    book.save("book.xls")
    return "book.xls"


def ods(rows, repeats=1):
    def cell(value):
        if str(value).startswith("of:"):
            return f'<table:table-cell table:formula="{value}"/>'
        number = (
            "" if isinstance(value, str) else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {number}><text:p>{str(value)[:5]}</text:p></table:table-cell>"

    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    body = [row.format(repeats, "".join(map(cell, x)) + blank) for x in rows] + [
        row.format(10**6, blank)
    ]
    spaces = " ".join(f'xmlns:{x}="{ODF}:{x}:1.0"' for x in ("office", "table", "text"))
    sheet = f'<table:table table:name="Index">{"".join(body)}</table:table>'
    with zipfile.ZipFile("book.ods", "w") as archive:
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>"
        )
    return "book.ods"


ROWS = [["year", "index"], [2020, 1.23456789], [2021, 2]]


@pytest.mark.parametrize("write", [xls, ods])
def test_other_workbooks_are_read_and_damage_gets_a_message(write):
    assert index({"file": write(ROWS), "sheet": "index"}) == {2020: 1.23456789, 2021: 2}
    file, rng, refused = Path(write(ROWS)), random.Random(1), 0
    whole = file.read_bytes()
    for _ in range(int(os.environ.get("MSEOPT_FUZZ", 40))):
        file.write_bytes(damaged(whole, rng))
        try:
            index(file.name)
        except api.InputError:
            refused += 1
    assert refused


def test_repeated_rows_count_towards_the_limit():
    with pytest.raises(api.InputError, match="limit of 5,000,000 cells"):
        index(ods(ROWS, repeats=10**9))


def test_a_formula_that_was_never_calculated_is_no_zero_and_no_gap():
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([*ROWS, [2022, 0], [2023, "=B2+B3"]]):
            sheet.write_row(at, 0, row)
    for file, row in (("book.xlsx", 5), (ods([*ROWS, [2022, "of:=1+1"]]), 4)):
        with pytest.raises(api.InputError, match=f"row {row}.* never calculated"):
            index(file)


def test_an_xls_formula_with_no_value_is_refused():
    with pytest.raises(api.InputError, match="never calculated"):
        index(xls([*ROWS, [2022, xlwt.Formula("B3+B4")]]))


def test_classes_of_unequal_width_are_warned_of():
    lengths = relabelled("length", "length", lambda x: f"{x}-{x + 2 + 10 * (x == 58)}")
    assert "differ in width" in " ".join(advised(lengths=lengths)["warnings"])
