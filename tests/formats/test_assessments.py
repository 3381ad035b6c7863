"""Assessments as their tools save them. The made-up stock is the same in every format."""

import gzip
import lzma
import os
import random
import shutil
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mseopt.assessments.sam.config import configured
from mseopt.errors import InputError
from mseopt.formats import r_stream
from mseopt.formats.assessments import read_assessment
from mseopt.job.stocks import StockReader
from tests.formats import report_sso
from tests.helpers import ROOT

pytestmark = pytest.mark.usefixtures("made_up_data")
SAVED = ROOT / "tests/formats/saved"
TAF = {"stock_n": "natage", "f": "fatage", "m": "natmort", "mat": "maturity", "stock_wt": "wstock"}
TAF |= {"catch_wt": "wcatch", "catch_n": "catage"}


def read(given):
    return read_assessment(given if isinstance(given, dict | list) else str(given), Path())


def tidy():
    return pd.read_csv("made-up/at-age.csv", comment="#")


def wide(name):
    return tidy().pivot(index="year", columns="age", values=name).rename(columns={7: "7+"})


def assert_made_up(found, names=TAF):
    for name in names:
        years, ages, values = found.grids[name]
        assert (years, ages) == (range(2005, 2026), range(1, 8))
        assert values == approx(wide(name).values, rel=1e-12), name


def test_a_workspace_is_read_past_its_code_and_nothing_is_run():
    found = read(SAVED / "workspace.RData")
    assert_made_up(found)
    assert found.settings == {"fbar_min": 3, "fbar_max": 6}
    assert found.surveys["spring"].time == approx(0.1) and not Path("was-run").exists()


def test_iterations_units_and_a_choice_of_object():
    numbers = read(SAVED / "iterations.rds").grids["stock_n"].values
    assert numbers / wide("stock_n").values[..., None] == approx(
        np.broadcast_to([0.8, 1, 1.25], numbers.shape)
    )
    assert_made_up(grams := read(SAVED / "grams.rds"))
    assert "stock.wt, catch.wt: multiplied by 0.001" in " ".join(grams.notes)
    assert_made_up(read({"file": str(SAVED / "several.rds"), "object": "one"}))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (None, "several stocks or fits: one, seasonal"),
        ("seasonal", "2 seasons"),
        ("rate", "harvest rate"),
    ],
)
def test_what_the_model_cannot_represent_is_refused_by_name(name, message):
    with pytest.raises(InputError, match=message):
        read({"file": str(SAVED / "several.rds"), "object": name})


def test_the_limits_count_what_a_file_expands_to(monkeypatch):
    with pytest.raises(InputError, match="limit of 500 MB"):
        read(SAVED / "long-sequence.rds")
    start = b"X\n" + struct.pack(">3i", 2, 0, 0)
    Path("deep.rds").write_bytes(
        start + struct.pack(">2i", 19, 1) * 50_000 + struct.pack(">i", 254)
    )
    with pytest.raises(InputError, match="too deep"):
        read("deep.rds")
    monkeypatch.setattr(r_stream, "MOST_BYTES", 1_000_000)
    Path("zeros.rds").write_bytes(gzip.compress(start + bytes(2_000_000)))
    with pytest.raises(InputError, match="limit of 1 MB, once it is decompressed"):
        read("zeros.rds")


def write_long(file):
    slots = tidy().rename(columns={"f": "harvest"}).rename(columns=lambda x: x.replace("_", "."))
    long = slots.melt(["year", "age"], var_name="slot", value_name="data")
    totals = long[long.age == 1].assign(slot="catch", age="all").drop_duplicates("year")
    pd.concat([totals, long]).assign(unit="unique", season="all", iter=1).to_csv(file, index=False)


def test_flrs_long_table():
    write_long("stock.csv")
    assert_made_up(read("stock.csv"))


LAYOUTS = {
    "as TAF writes it": lambda table, file: table.to_csv(file, index_label="Year"),
    "as write.csv does": lambda table, file: table.to_csv(file, index_label="", quoting=2),
    "as write.table does": lambda table, file: table.to_csv(file, sep=" ", index_label=False),
    "decimal commas": lambda table, file: table.to_csv(
        file, sep=";", decimal=",", encoding="utf-16"
    ),
    "ages down the side": lambda table, file: table.T.to_csv(file),
    "named ages": lambda table, file: table.add_prefix("Age ").to_csv(file),
    "a named plus group": lambda table, file: table.rename(columns={"7+": "+gp"}).to_csv(file),
    "a title and a mean": lambda table, file: Path(file).write_text(
        "Table 4\n\n" + table.assign(Mean=1.5).to_csv() + "Source: the group\n"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_years_by_ages(layout):
    LAYOUTS[layout](wide("f"), "table.csv")
    assert_made_up(read({"f": "table.csv"}), ["f"])


def test_a_table_must_be_named_and_its_ages_clear():
    wide("f").to_csv("table.csv")
    with pytest.raises(InputError, match="does not say of what"):
        read("table.csv")
    wide("f").rename(columns={"7+": "7-9"}).to_csv("fatage.csv")
    with pytest.raises(InputError, match=r"7-9.*neither a year nor an age"):
        read("fatage.csv")


def write_taf():
    for name, file in TAF.items():
        folder = Path("taf", "output" if name in ("stock_n", "f") else "data")
        folder.mkdir(parents=True, exist_ok=True)
        wide(name).to_csv(folder / f"{file}.csv")
    survey = pd.read_csv("made-up/survey.csv", comment="#")
    survey.pivot(index="year", columns="age", values="index").to_csv("taf/data/spring.csv")
    Path("taf/data/surveytime.csv").write_text("spring\n0.05\n0.15\n")
    ssb = (wide("stock_n") * wide("mat") * wide("stock_wt")).sum(axis=1)
    pd.DataFrame({"SSB": ssb, "Fbar": wide("f")[[2, 3, 4]].mean(axis=1)}).to_csv("taf/summary.csv")


def test_a_taf_folder_and_a_workbook(mseopt):
    write_taf()
    assert_made_up(found := read("taf"))
    assert found.settings == {"fbar_min": 2, "fbar_max": 4}
    assert found.surveys["spring"].time == approx(0.1)
    (wide("stock_wt") * 2).to_csv("taf/data/wstock.csv")
    done = mseopt("stocks", "taf", "--json")
    assert "another SSB than it states in 2005-2025" in done.err
    assert done.json()["past"]["ssb"] == approx(pd.read_csv("taf/summary.csv").SSB.values)
    with pd.ExcelWriter("stock.xlsx") as book:
        for name in TAF.keys() - {"m"}:
            wide(name).to_excel(book, sheet_name=TAF[name].upper())
    assert_made_up(read(["stock.xlsx", {"m": 0.3}]))


def test_stock_synthesis_with_two_sexes(mseopt):
    Path("Report.sso").write_text(report_sso.report())
    facts, n = mseopt("stocks", "Report.sso", "--json").json(), report_sso.numbers()
    ssb = [n[1, year] @ report_sso.FECUNDITY for year in range(2001, 2016)]
    assert facts["past"]["ssb"] == approx(ssb, rel=1e-6) and facts["b0"] > max(ssb)
    assert "sexes are combined" in facts["notes"][0] and facts["survey"] == "Acoustic"
    assert read("Report.sso").grids["f"].values[5] == approx(report_sso.F, abs=1e-3)
    Path("Report.sso").write_text(report_sso.report(seasons=4))
    mseopt("stocks", "Report.sso").refused("4 seasons")


def test_lowestoft_files_under_any_names():
    usual = read("made-up/sam")
    shutil.copytree("made-up/sam", "other")
    for number, file in enumerate(sorted(Path("other").glob("*.dat"))):
        file.rename(f"other/FILE{number}.TXT")
    other = read("other")
    assert other.grids.keys() == usual.grids.keys() and list(other.surveys) == ["Spring", "Autumn"]
    assert all(np.array_equal(other.grids[k].values, x.values) for k, x in usual.grids.items())
    shutil.copy("made-up/sam/sw.dat", "other")
    with pytest.raises(InputError, match="both hold stock_wt"):
        read("other")


@pytest.mark.parametrize("count", ["101", "666"])
def test_the_count_of_surveys_may_be_wrong(count):
    file = Path("made-up/sam/survey.dat")
    file.write_text(file.read_text().replace("\n102\n", f"\n{count}\n"))
    assert list(read("made-up/sam").surveys) == ["Spring", "Autumn"]


def damaged(data, rng):
    at = rng.randrange(len(data))
    words = [
        b"",
        b"\n",
        b" ",
        b"-1",
        b"NA",
        b"9" * 12,
        b"1e999",
        b",",
        b"\xff\xff",
        b"\x00\x00\x00\x13",
    ]
    if rng.random() < 0.2:
        return data[:at]
    if rng.random() < 0.3:  # headers are at the start
        at = rng.randrange(min(len(data), 120))
    word = rng.choice([*words, rng.randbytes(1)])
    return data[:at] + word + data[at + rng.choice([0, 1, len(word), 40]) :]


def sample_of(kind):
    """The file to damage, and what to read."""
    if kind == "R":
        Path("s.RData").write_bytes(gzip.decompress((SAVED / "workspace.RData").read_bytes()))
    Path("Report.sso").write_text(report_sso.report())
    write_long("long.csv")
    write_taf()
    for name in ("fits.rds", "lists.rds"):
        Path(name).write_bytes(lzma.decompress((SAVED / name).read_bytes()))
    if kind.endswith(".rds"):
        return Path(kind), {"file": kind, "object": "linked" if "fits" in kind else "beside"}
    whole = {"R": "s.RData", "Stock Synthesis": "Report.sso", "FLR": "long.csv"}
    if kind in whole:
        return Path(whole[kind]), whole[kind]
    return Path(kind), kind.rpartition("/")[0].removesuffix("/output").removesuffix("/data")


@pytest.mark.parametrize(
    "kind",
    [
        *("R", "Stock Synthesis", "FLR", "taf/output/natage.csv", "taf/data/surveytime.csv"),
        *("made-up/sam/cn.dat", "made-up/sam/survey.dat", "made-up/sam/model.cfg"),
        *("fits.rds", "lists.rds"),
    ],
)
def test_a_damaged_file_gets_a_message(kind):
    (file, name), rng, refused = sample_of(kind), random.Random(kind), 0
    whole = file.read_bytes()
    for _ in range(int(os.environ.get("MSEOPT_FUZZ", 40))):
        file.write_bytes(damaged(whole, rng))
        try:
            configured(read(name)) if "made-up" in kind else StockReader(Path()).parse(name)
        except InputError:
            refused += 1
    assert refused
