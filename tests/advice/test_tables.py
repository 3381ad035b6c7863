"""The tables of an advice file, as people save them."""

import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from tests.advice.helpers import EXAMPLE, facts, table
from tests.helpers import write_job

TABLES = ("catch", "index", "lengths")


pytestmark = pytest.mark.usefixtures("made_up_data")


def as_workbook(frame, path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in (
        ["A title"],
        [],
        list(frame),
        *frame.astype(object).where(frame.notna(), None).values.tolist(),
    ):
        sheet.append([None, *row])
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def with_text(change=str, encoding="utf-8", **options):
    def save(frame, path):
        path.write_bytes(change(frame.to_csv(**{"index": False} | options)).encode(encoding))

    return save


UNITS = {
    "catch": " Catch (t)",
    "landings": "LANDINGS_t",
    "index": "Index [kg/h]",
    "length": "Length cm",
}
SAVED = {
    "semicolons and decimal commas": with_text(sep=";", decimal=","),
    "quoted decimal commas": with_text(decimal=","),
    "tabs in UTF-16": with_text(encoding="utf-16", sep="\t", lineterminator="\r\n"),
    "a mark": with_text(encoding="utf-8-sig"),
    "title, blank rows and a note": with_text(
        lambda t: f"Plie, côte €\n\n{t},,\n\nSource: us", "cp1252"
    ),
    "from R": with_text(index=True, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "spaces": with_text(sep=" ", na_rep="NA"),
    "units": lambda frame, path: frame.rename(columns=UNITS).to_csv(path, index=False),
    "unsorted": lambda frame, path: frame.sample(frac=1, random_state=1).to_csv(path, index=False),
    "xlsx": as_workbook,
}


@pytest.mark.parametrize("how", SAVED)
def test_data_as_people_save_it(how):
    files = {name: SAVED[how](table(name), Path(f"{name}.csv")) or f"{name}.csv" for name in TABLES}
    assert facts(**files) == facts()


@pytest.mark.parametrize(("down", "across"), [("length", "year"), ("year", "length")])
def test_lengths_in_wide_form(down, across):
    table("lengths").pivot(index=down, columns=across, values="numbers").add_prefix("X").to_csv(
        "wide.csv"
    )
    assert facts(lengths="wide.csv") == facts()


@pytest.mark.parametrize(
    ("name", "text", "named"),
    [
        ("catch", 'year,catch\n2024,980\n2025,"1,234"', ["row 3", "1.234 or 1234"]),
        ("catch", "year;catch\n2024;980\n2025;1.234", ["row 3", "1.234 or 1234"]),
        ("catch", "year,catch,advice\n2024,980,\n2025,1,234,", ["row 3", "comma inside"]),
        ("catch", "year,catch\n2024,980\n2024,990", ["rows 2 and 3", "2024 is given twice"]),
        ("catch", "year,catch\n2024,980\n2025,-5", ["row 3", "negative"]),
        ("catch", "year,catch\n2024,980\n2025,<5", ["row 3", "not a number"]),
        ("catch", "year,catch\n2024,980\nLater,980", ["row 3", "Later"]),
        ("catch", "year,catch (t),advice (kt)\n2024,980,1", ["different units"]),
        ("catch", "year,tonnes\n2024,980", ["no header row"]),
        ("index", "year,index\n2023,1\n2024,2\n2025,3", ["no index for 2021-2022"]),
        ("index", "year,index\n2019,1\n2020,2", ["no index for 2024-2025", "assessment_year"]),
        ("lengths", "year,length,numbers\n2025,280,5\n2025,350,9", ["mm, and linf in cm"]),
        ("lengths", "year,length,numbers\n2024,28,5\n2024,35,9", ["in 2025"]),
        ("lengths", "year,length,numbers\n2025,28,5\n2025,28,9", ["given twice"]),
    ],
)
def test_what_is_ambiguous_or_impossible_is_never_guessed(mseopt, name, text, named):
    Path("bad.csv").write_text(text)
    mseopt("advise", write_job(base=EXAMPLE, **{name: "bad.csv"})).refused("bad.csv", *named)


def test_a_formula_without_a_value_is_not_a_missing_one(mseopt):
    index = table("index").astype(object)
    index.iloc[-3, 1] = "=1+1"
    mseopt("advise", write_job(base=EXAMPLE, index=str(as_workbook(index, Path("i"))))).refused(
        "=1+1"
    )


def with_catch(text, **keys):
    Path("own.csv").write_text(text)
    return facts(catch="own.csv", **keys)


def test_totals_are_made_from_their_parts():
    parts = "year,advice,advice_landings,advice_discards,catch\n2025,1800,,,1300\n2026,,400,100,"
    assert with_catch(parts)["previous_advice"] == 500
    landed = "year,landings\n2023,700\n2024,700\n2025,700"
    assert with_catch(landed, discard_rate=0.3)["previous_advice"] == approx(1000)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("year,landings,discards\n2016,9,1\n2017,9,1\n2018,9,1\n2025,2,", "full catch is for 2018"),
        ("year,catch,discards (%)\n2025,900,10", "in percent"),
        ("year,advice,catch,landings\n2025,900,900,900\n2026,1,440", "row 3"),
    ],
)
def test_a_misleading_catch_table(text, named):
    with pytest.raises(api.InputError, match=named):
        with_catch(text)


def test_row_numbers_do_not_hide_a_repeat_and_a_missing_count_is_not_zero():
    lengths = table("lengths")
    pd.concat([lengths, lengths[-3:]], ignore_index=True).rename_axis("X").to_csv("twice.csv")
    lengths.assign(numbers=lengths.numbers.shift()).to_csv("gap.csv", index=False)
    for file, named in (("twice.csv", "given twice"), ("gap.csv", "is missing")):
        with pytest.raises(api.InputError, match=named):
            facts(lengths=file)
