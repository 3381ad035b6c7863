"""Naming a table's sheet, columns and rows, and the layouts of workbooks."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mseopt as api
from mseopt.advice.request import Request
from mseopt.formats.source import source_of
from mseopt.formats.yaml_file import read_yaml
from mseopt.job.stocks import StockReader
from mseopt.observations.real.indices import read_index
from mseopt.observations.real.series import read_catches
from mseopt.observations.real.sheet import Sheet
from tests.advice.helpers import facts, series
from tests.helpers import write_job


def workbook(name="book.xlsx", merged=(), hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.active = len(sheets) - 1
    book.save(name)
    return name


def text_file(text):
    Path("table.csv").write_text(text)
    return "table.csv"


def catches(given):
    table = read_catches(Request({"catch": given}, Path()), Sheet())
    return {name: values for name, values in table.series.items() if values}, table.unit


def index(given):
    return read_index(Request({}, Path()), Sheet(), source_of(given, Path()))["index"]


DATA = [[2020, 7, 1, 8, 2], [2021, 5, 1, 6, 3]]
READ = {
    **{"advice": {2020: 8, 2021: 6}, "catch": {2020: 10, 2021: 9}},
    **{"landings": {2020: 8, 2021: 6}, "discards": {2020: 2, 2021: 3}},
    **{"advice_landings": {2020: 7, 2021: 5}, "advice_discards": {2020: 1, 2021: 1}},
}
PARTS = ["Landings", "Discards"] * 2
LAYOUTS = {
    "groups": ([["Year", "Advice (kg)", None, "Catch (kg)"], [None, *PARTS]], "A1:A2 B1:C1 D1:E1"),
    "groups above": (
        [[None, "Advice", None, "Catch"], ["Year", *PARTS], [None, *["kg"] * 4]],
        "B1:C1 D1:E1",
    ),
    "a title too": (
        [["Advice"], ["Year", "Advice", None, "ICES"], [None, *PARTS], ["", *["(kg)"] * 4]],
        "A1:E1 B2:C2 D2:E2",
    ),
    "units": (
        [["year", "advice landings", "advice discards", *PARTS[:2]], ["unit", *["kg"] * 4]],
        "",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_headers_in_several_rows(layout):
    header, merged = LAYOUTS[layout]
    assert catches(workbook(merged=merged.split(), Catch=header + DATA)) == (READ, "kg")
    lines = (";".join(str(cell or "") for cell in [*row, *[""] * 4][:5]) for row in header + DATA)
    Path("saved.csv").write_text("\n".join(lines))
    assert catches("saved.csv") == (READ, "kg")


def test_a_merged_cell_counts_for_all_that_it_covers():
    rows = [
        ["name", "linf", "k", "steepness"],
        [None, "cm", "1/yr"],
        ["a", 60, 0.2, 0.9],
        ["b", 50, 0.3],
    ]
    stocks = StockReader(Path()).parse(workbook(merged=["D3:D4"], Stocks=rows))
    assert [stock.stock.steepness for stock in stocks] == [0.9, 0.9]
    rows[1][1] = "mm"
    with pytest.raises(api.InputError, match="linf is in mm"):
        StockReader(Path()).parse(workbook(Stocks=rows))


def test_a_row_of_data_is_never_taken_for_a_header():
    for row in ("2019*,n.d.", "before,unknown"):
        with pytest.raises(api.InputError, match="row 2"):
            index(text_file(f"year,index\n{row}\n2020,1\n2021,2"))


def test_sheets(mseopt):
    old, new = ([["year", "index"], [2020, value]] for value in (1, 2))
    with pytest.raises(api.InputError, match="more than one sheet: 'Old', 'New'"):
        index(workbook(Old=old, New=new))
    assert index({"file": "book.xlsx", "sheet": "new"}) == {2020: 2}
    with pytest.raises(api.InputError, match="Choose from: Old, New"):
        index({"file": "book.xlsx", "sheet": "Index"})
    assert index(workbook(hidden=["Old"], Old=old, New=new)) == {2020: 2}
    with pytest.raises(api.InputError, match="only a workbook"):
        index({"file": text_file("year,index\n2020,1"), "sheet": "New"})


def test_several_indices_in_one_file():
    wide = text_file("Yr;Årstall;Index (Q1);Index (Q3);LPUE (kg/h)\n1;2020;1;2;3,5")
    for header, value in (("index (q3)", 2), ("LPUE", 3.5), (["Index (Q1)", "Index (Q3)"], 3)):
        assert index({"file": wide, "columns": {"year": "årstall", "Index": header}}) == {
            2020: value
        }
    with pytest.raises(api.InputError, match=r"'LPUE .kg/h.'.*no 'CPUE'"):
        index({"file": wide, "columns": {"index": "CPUE"}})
    long = text_file("year,survey,index\n2020,Q1,1\n2020,Q3,2")
    with pytest.raises(api.InputError, match=r"rows: {survey: Q1}"):
        index(long)
    assert index({"file": long, "rows": {"Survey": "q3"}}) == {2020: 2}


def test_a_refusal_lists_the_columns():
    with pytest.raises(api.InputError, match=r"It has 'Year', 'Tonnes', 'LPUE'.*index: HEADER"):
        index(text_file("Rays, 9.a\nYear,Tonnes,LPUE\n2020,1,2"))


def test_standard_graphs():
    header = "Year,Low_StockSize,StockSize,Catches,OfficialLandings,CatchesLandingsUnits"
    file = text_file(f"{header}\n2020,1,2,30,25,thousand tonnes")
    assert index(file) == {2020: 2}
    assert catches(file) == ({"catch": {2020: 30}, "landings": {2020: 25}}, "thousand tonnes")
    assert index(text_file("year,StockSize,index\n2020,1,2")) == {2020: 2}


def test_a_damaged_workbook_gets_a_plain_message():
    rows = [["year", "index"], *([year, 1.5] for year in range(2000, 2020))]
    whole, rng = Path(workbook(Index=rows)).read_bytes(), np.random.default_rng(1)
    parts = {
        name: zipfile.ZipFile("book.xlsx").read(name)
        for name in zipfile.ZipFile("book.xlsx").namelist()
    }
    right, refused = index("book.xlsx"), 0
    for trial in range(60):
        if trial % 2:
            at = rng.integers(len(whole))
            Path("book.xlsx").write_bytes(whole[:at] + rng.bytes(8) + whole[at + 8 :])
        else:  # a sound archive of torn parts
            torn = rng.choice(list(parts))
            with zipfile.ZipFile("book.xlsx", "w") as archive:
                for name, data in parts.items():
                    archive.writestr(
                        name, data[: rng.integers(len(data))] if name == torn else data
                    )
        try:
            assert index("book.xlsx") == right
        except api.InputError as error:
            refused += "damaged" in str(error)
    assert refused > 30


@pytest.mark.usefixtures("made_up_data")
def test_the_tables_of_stocks_take_a_mapping_too(mseopt):
    rows = [["Code", "L_infinity", "k"], ["a", 60, 0.2], ["b", 50, 0.3]]
    table = {"file": workbook(One=rows, Two=rows), "sheet": "Two"}
    table["columns"] = {"name": "Code", "linf": "L_infinity"}
    job = {"rule": "no-fishing", "model": {"replicates": 2, "years": 2}}
    assert list(api.optimise(job | {"sweep": {"stocks": {"each": table}}}, "a.zarr").stock) == [
        "a",
        "b",
    ]
    stock = read_yaml(Path("made-up/assessed.yaml"))
    before = StockReader(Path("made-up")).parse(stock)
    for key, column in (("at_age", "stock_n"), ("surveys", "index"), ("alk", "freq")):
        frame = pd.read_csv(f"made-up/{stock[key]}", comment="#", dtype=str)
        frame.rename(columns={column: "mine"}).to_csv(f"made-up/{stock[key]}", index=False)
        stock[key] = {"file": stock[key], "columns": {column: "mine"}}
    assert StockReader(Path("made-up")).parse(stock) == before


def test_lengths_in_a_file_for_each_year_with_a_column_for_each_area(mseopt):
    data = series(advice=[200] * 9, catch=[150] * 8, index=[40] * 8)
    data |= {"rule": "ices-rfb", "stock": {"linf": 20, "k": 0.1}}
    Path("lf-2016.csv").write_text("length,7.d,4.a\n11,30,\n12,10,10\n13,1,1")
    Path("lf-2017.csv").write_text("length,4.a,7.d\n11,1,1\n12,20,20\n13,0,8")
    for given in (["lf-2016.csv", "lf-2017.csv"], {2016: "lf-2016.csv", 2017: "lf-2017.csv"}):
        found = facts(data, lengths=given)
        assert (found["lc"], found["mean_length"]) == (11, (22 + 480 + 104) / 50)
    assert (
        facts(data, lengths={"file": "lf-2017.csv", "columns": {"numbers": ["4.a"]}})["mean_length"]
        == 12
    )
    across = [["Length", "Year"], [None, 2016, 2017], [11, 30, 2], [12, 20, 40], [13, 2, 8]]
    assert facts(data, lengths=workbook(merged=["B1:C1"], L=across))["advice"] == found["advice"]
    for name, text, named in (
        ("lf.csv", "length,7.d,4.a\n11,1,1", "has no year"),
        ("lf-2017.csv", "length,7.d,4.a,Total\n11,1,1,2", "not clear which"),
        ("lf-2017.csv", "length,7.d,mean weight\n11,1,1", "not clear which"),
    ):
        Path(name).write_text(text)
        mseopt("advise", write_job(base=data, lengths=name)).refused(name, named)


def test_the_first_column_of_a_group_is_not_taken_for_the_whole():
    file = text_file("Year,Landings,,,Discards\n,UK,FR,Total,\n2020,5,3,8,1\n2021,5,4,9,1")
    assert catches(file)[0]["catch"] == {2020: 9, 2021: 10}
    file = text_file("Year,Index,,\n,Low,Value,High\n2020,1,2,3\n2021,1,2,3")
    with pytest.raises(api.InputError, match=r"'Index Low', 'Index Value'.*index: HEADER"):
        index(file)
    assert index({"file": file, "columns": {"index": "Index Value"}}) == {2020: 2, 2021: 2}


def test_an_empty_column_gives_way():
    file = text_file("Year,StockSize,SSB,Catches,Landings,OfficialLandings\n2020,,2,,NA,25")
    assert index(file) == {2020: 2}
    assert catches(file)[0]["catch"] == {2020: 25}


@pytest.mark.parametrize("note", ["*Preliminary", "1) Revised data,", "Source: WGNSSK, 2025"])
def test_footnotes(note):
    assert index(text_file(f"year,index\n2020,1\n{note}")) == {2020: 1}


def test_only_numbers_of_fish_are_added_up():
    data = series(advice=[200] * 9, catch=[150] * 8, index=[40] * 8)
    data |= {"rule": "ices-rfb", "stock": {"linf": 20, "k": 0.1}}

    def beside(other, counts="North"):
        rows = "".join(f"\n{10 + at},{11 + at},{n}" for at, n in enumerate([1, 4, 8, 4, 1]))
        return facts(data, lengths={2017: text_file(f"Length,{other},{counts}{rows}")})

    assert beside("WECA", "NumberCaught")["mean_length"] == (44 + 96 + 52 + 14) / 17
    assert any("'Gewicht'" in warning for warning in beside("Gewicht")["warnings"])
    for other in ("MeanWeight", "Midpoint", "Upper", "South (thousands)"):
        with pytest.raises(api.InputError, match=r"not clear which|in thousands"):
            beside(other)
