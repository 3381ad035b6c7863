"""Assessments in the Lowestoft format."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.errors import InputError
from mseopt.formats import lowestoft
from mseopt.formats.assessments import read_assessment, read_surveys
from mseopt.formats.source import Source
from tests.helpers import ROOT
from tests.made_up import edit, read

pytestmark = pytest.mark.usefixtures("made_up_data")


def read_at_age(source):
    return read_assessment(source, Path()).grids


def test_real_lowestoft_files(reference):
    folder = reference / "conditioned/plaice_lowestoft_2024"
    grids = lowestoft.read(Source(folder / "PLE7EIND_C.DAT")).grids
    numbers, tonnes = grids["catch_n"].values, grids["catch"].values[:, 0]
    assert numbers.shape == (44, 9) and numbers.sum() == approx(214267.26) and tonnes[-1] == 1416.67
    products = (numbers * grids["catch_wt"].values).sum(axis=1) / tonnes
    assert 0.9765 < products.min() < products.max() < 1.0015
    assert np.isnan(grids["discards_n"].values[0]).all() and np.all(grids["m"].values == 0.12)
    assert list(grids["mat"].values[5]) == [0.26, 0.52, 0.86, *[1] * 6]
    assert "discards_n" not in lowestoft.read(Source(folder / "PLE7EIND_L.DAT")).grids
    assert len(lowestoft.read_surveys(folder / "PLE7ETU_full.dat")) == 4
    (years, ages, values), time, *_ = read_surveys(Source(folder / "PLE7ETU_full.dat"))["Q1SWBeam"]
    assert (years[0], len(ages), time, values[0, 1]) == (2006, 27, 0.125, 27.2685)
    assert np.isnan(
        read_at_age(Source(reference / "conditioned/plaice/at_age.csv"))["discards_n"].values[0, 0]
    )
    fields = {
        "at_age": str(folder / "PLE7EIND_C.DAT"),
        "surveys": "x",
        "fbar_min": 3,
        "fbar_max": 6,
    }
    with pytest.raises(api.InputError, match="lacks stock_n, f"):
        read(fields)


def test_lowestoft_files_give_the_same_stock_as_tidy_ones():
    tidy, codes = read(), {name: code for code, name in lowestoft.CODES.items()}
    names = []
    for name, grid in read_at_age(Source(Path("made-up/at-age.csv"))).items():
        rows = "\n".join("\t".join(map(str, row)) for row in grid.values)
        names.append(f"{name.upper()}.DAT")
        Path(f"made-up/{name}.dat").write_text(
            f"title\r\n1 {codes[name]}\n2005 2025\n1 7\n1\n{rows}\nrevised 2020"
        )
    Path("made-up/index.dat").write_text("title\n1\n" + "\n".join([*names, "****"]))
    edit("assessed.yaml", "at-age.csv", "index.dat")
    assert read() == tidy


def lowestoft_file(rows):
    Path("m.dat").write_text("title\n1 5\n2001 2002\n1 2\n1\n" + rows)
    return lowestoft.read(Source(Path("m.dat"))).grids


@pytest.mark.parametrize(("rows", "line"), [("1 2 9\n3 4 9", 6), ("1 2\n1 2\n3 4", 8)])
def test_surplus_lowestoft_numbers_are_warned_of(caplog, rows, line):
    lowestoft_file("1 2 revised 2020\n3 4\n2016 revised")
    assert not caplog.text
    lowestoft_file(rows)
    assert f"line {line}: numbers beyond" in caplog.text


def test_lowestoft_files_that_would_mislead():
    with pytest.raises(api.InputError, match="start with their year"):
        lowestoft_file("2001 1 2\n2002 3 4")
    lowestoft_file("1 2\n3 4")
    Path("index.dat").write_text("title\n1\nm.dat\nM.DAT")
    with pytest.raises(api.InputError, match="as an earlier file does"):
        lowestoft.read(Source(Path("index.dat")))


def same_data(one, other):
    grids = all(np.array_equal(x.values, other.grids[k].values) for k, x in one.grids.items())
    surveys = zip(one.surveys.values(), other.surveys.values(), strict=True)
    return grids and all(np.array_equal(a.indices.values, b.indices.values) for a, b in surveys)


def test_comments_backups_and_a_second_tuning_file_change_nothing():
    folder = Path(shutil.copytree(ROOT / "jobs/made-up/sam", "sam"))
    usual = read_assessment("sam", Path())
    for name in ("survey.dat~", "survey.old", "survey2.dat"):
        shutil.copy(folder / "survey.dat", folder / name)
    for name in ("cn.dat", "survey.dat"):
        lines = (folder / name).read_text().replace("Autumn", "# remark\n#Autumn").split("\n")
        (folder / name).write_text("\n".join([*lines[:8], "# checked", *lines[8:]]))
    found = read_assessment("sam", Path())
    assert same_data(usual, found) and list(found.surveys) == ["Spring", "#Autumn"]
    assert "not used: survey2.dat" in found.notes[0]


def test_an_index_with_another_computers_paths_and_flrs_codes():
    for name, code in (("F.txt", 27), ("N.txt", 28)):
        Path(name).write_text(f"title\n1 {code}\n2001 2002\n1 2\n3\n{code}\n")
    Path("index.txt").write_text("title\n1\nC:\\runs\\f.txt\n/home/runs/N.txt\n")
    found = read_assessment("index.txt", Path())
    assert {name: x.values[0, 0] for name, x in found.grids.items()} == {"f": 27, "stock_n": 28}


def test_several_catch_fleets_are_named():
    folder = Path(shutil.copytree(ROOT / "jobs/made-up/sam", "sam"))
    shutil.copy((folder / "cn.dat").rename(folder / "cn_A.dat"), folder / "cn_B.dat")
    with pytest.raises(InputError, match=r"several catch fleets \(cn_A.dat, cn_B.dat"):
        read_assessment("sam", Path())


def test_a_file_with_another_ending_is_read_and_a_readme_is_no_index():
    folder = Path(shutil.copytree(ROOT / "jobs/made-up/sam", "sam"))
    usual = read_assessment("sam", Path())
    (folder / "nm.dat").rename(folder / "nm.txt")
    assert same_data(usual, read_assessment("sam", Path()))
    (folder / "cn.dat").rename(folder / "catch.dat")
    (folder / "README").write_text("Notes\n3 March 2024\nChecked.\n")
    assert "m" in read_assessment("sam", Path()).grids
