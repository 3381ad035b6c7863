"""SAM's fits and FLR's objects in all the ways that they are saved. `saved/make.R` writes them."""

import gzip
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mseopt.assessments.sam.config import configured
from mseopt.errors import InputError
from mseopt.formats import r_stream
from mseopt.formats.assessments import read_surveys
from mseopt.formats.flr_units import factors_for
from mseopt.formats.r_files import stocks_in
from mseopt.formats.sam_config import read_config
from mseopt.formats.source import Source
from mseopt.job.stocks import StockReader
from tests.formats.test_assessments import SAVED, assert_made_up, read, tidy, wide
from tests.helpers import write_job

pytestmark = pytest.mark.usefixtures("made_up_data")


def named(file, name):
    return {"file": str(SAVED / f"{file}.rds"), "object": name}


def fit(name):
    return read(named("fits", name))


def test_a_fit_of_version_0_12_4_has_the_start_and_end_of_each_survey():
    assert_made_up(found := fit("new"))
    assert found.surveys["Spring"].time == approx(0.1) and not found.notes


def test_a_variance_that_is_linked_to_the_prediction():
    n, f, m = (wide(name).values[-1] for name in ("stock_n", "f", "m"))
    predicted = n * f / (f + m) * (1 - np.exp(-f - m))
    sd = np.sqrt(np.log(1 + 2 * predicted**-0.5))
    assert fit("linked").settings["catch_sd"] == approx(sd, abs=1e-4)


def test_each_fleet_has_its_own_meaning_of_a_weight():
    found = fit("by_fleet")
    assert found.settings["catch_sd"] == approx([0.2] * 7)
    assert found.surveys["Spring"].sd.values == approx(0.125)


def test_a_fits_own_ssb_is_used_in_every_year(mseopt):
    done = mseopt(
        "stocks", write_job("stock", {"assessment": named("fits", "other_ssb")}), "--json"
    )
    ssb = (wide("stock_n") * wide("mat") * wide("stock_wt")).sum(axis=1).values
    assert done.json()["past"]["ssb"] == approx(ssb * np.r_[0.8, [1] * 20])
    assert "another SSB than it states in 2005:" in done.err


@pytest.mark.parametrize(
    ("name", "words"),
    [("two_catches", "several catch fleets"), ("seasonal", "seasons"), ("lacking", "part logF")],
)
def test_a_fit_that_cannot_be_read_is_not_called_damaged(name, words):
    with pytest.raises(InputError, match=words) as raised:
        fit(name)
    assert "damage" not in str(raised.value)


@pytest.mark.parametrize(("name", "words"), [("correlated", "idxCor"), ("unknown", "climate")])
def test_no_data_are_dropped_from_a_refit(name, words):
    found = fit(name)
    with pytest.raises(InputError, match=words):
        configured(found)


def test_a_refit_above_the_saved_objective_says_so(mseopt):
    stock = write_job("stock", {"assessment": named("fits", "better")})
    assert "above the saved fit's -1000" in mseopt("assess", stock).err
    assert "saved fit's" not in mseopt("assess", stock, "--set", "weights=none").err


def test_tags_are_refused_and_the_fix_works(mseopt):
    plain = mseopt("assess", "made-up/sam", "--json").json()["objective"]
    Path("made-up/sam/tag.dat").write_text("ReleaseY RecaptureY\n")
    Path("made-up/sam/model.cfg").write_text("$obsLikelihoodFlag LN LN LN LN $fbarRange 3 6")
    mseopt("assess", "made-up/sam").refused("tag.dat", '--set "surveys=Spring, Autumn"')
    done = mseopt("assess", "made-up/sam", "--set", "surveys=Spring, Autumn", "--json")
    assert done.json()["objective"] == plain


def test_a_configuration_that_is_saved_as_an_r_list():
    data = read("made-up/sam")
    data.sam_config = read_config(SAVED / "conf.RData")
    config = configured(data)[1]
    assert (config.f_correlation, config.structure) == (1, ["ID", "AR", "ID"])
    assert config.f_state.tolist() == [0, 1, 2, 3, 4, 5, 5]


@pytest.mark.parametrize("name", ["e4", "e9", "tonnes", "ones"])
def test_any_unit_of_flr_gives_the_same_stock(name):
    assert_made_up(found := read(named("lists", name)))
    assert ("the unit is 1" in " ".join(found.notes)) == (name == "ones")


def test_every_power_of_ten_in_every_spelling():
    for power in range(1, 10):
        for unit in (f"1e{power}", f"1e+0{power}", f"10^{power}", str(10**power)):
            assert factors_for({"stock.n": unit}, [])["stock.n"] == approx(10 ** (power - 3))
    with pytest.raises(InputError, match=r"stock.wt: its unit 'lb' is not known"):
        read(named("lists", "pounds"))


def test_a_long_table_has_units_and_its_own_catch(mseopt):
    slots = {"stock.n": ("stock_n", 1e-3, "1e+06"), "harvest": ("f", 1, "f"), "m": ("m", 1, "m")}
    slots |= {"mat": ("mat", 1, ""), "catch.n": ("catch_n", 1, "1000")}
    slots |= {f"{x}.wt": (f"{x}_wt", 1000, "g") for x in ("stock", "catch")}
    rows = [
        f"{slot},{row.age},{row.year},{getattr(row, name) * factor},{unit}"
        for slot, (name, factor, unit) in slots.items()
        for row in tidy().itertuples()
    ]
    catch = (wide("catch_n") * wide("catch_wt")).sum(axis=1) * np.r_[1.2, [1] * 20]
    rows += [f"catch,all,{year},{tonnes},t" for year, tonnes in catch.items()]
    Path("long.csv").write_text(text := "\n".join(["slot,age,year,data,units", *rows]))
    assert_made_up(read("long.csv"))
    assert mseopt("stocks", "long.csv", "--json").json()["past"]["catch"] == approx(catch.values)
    Path("long.csv").write_text(text.replace(",f\n", ",hr\n"))
    mseopt("stocks", "long.csv").refused("harvest rate")


def test_a_fit_of_flr_beside_its_stock_and_an_index_in_grams():
    assert_made_up(found := read(named("lists", "beside")))
    assert found.surveys["survey"].weights.values == approx(0.5) and "FLSAM" in found.notes[-1]
    with pytest.raises(InputError, match=r"FLSAM fit .* needs its FLStock"):
        read(named("lists", "alone"))


def test_the_name_that_a_message_offers_reaches_a_stock_in_a_list():
    with pytest.raises(InputError, match=r"object: runs\$north"):
        read(named("lists", "runs"))
    for name in ("runs$north", 'runs[["north"]]'):
        assert_made_up(read(named("lists", name)))
    numbers = read(named("lists", "south")).grids["stock_n"].values
    assert numbers == approx(1.25 * wide("stock_n").values)


def test_a_list_is_swept_over_and_a_stock_that_is_left_out_is_named(mseopt):
    shutil.copy(SAVED / "lists.rds", ".")
    job = {
        "sweep": {"stocks": {"each": {"file": "lists.rds", "object": "runs"}}},
        "rule": "constant-f",
    }
    done = mseopt("run", write_job("job", job | {"model": {"replicates": 16, "years": 5}}))
    assert done.status == 0 and "north" in done.out and "south" in done.out
    assert "broken is left out" in done.err and "m is missing at age 2 in 2006" in done.err
    assert len(mseopt("stocks", "lists.rds#broken", "--json").json()["past"]["ssb"]) == 21
    write_job("cods", {"assessment": {"file": "lists.rds", "object": ["south", "again$north"]}})
    assert StockReader(Path()).each("each cods.yaml") == [
        "cods.yaml#south",
        "cods.yaml#again$north",
    ]


def test_code_has_a_limit_of_its_own(monkeypatch):
    """An environment with 3,000 objects in it, beside the made-up stock."""
    whole = gzip.decompress((SAVED / "workspace.RData").read_bytes())
    symbol = struct.pack(">3i", 1, 9, 1) + b"e"
    environment = struct.pack(">6i", 4, 0, 253, 254, 19, 3000) + struct.pack(">i", 254) * 3001
    data = whole[:-4] + struct.pack(">i", 2 | r_stream.HAS_TAG) + symbol + environment + whole[-4:]
    monkeypatch.setattr(r_stream, "MOST_OBJECTS", 2000)
    Path("big.RData").write_bytes(data)
    assert_made_up(read("big.RData"))
    monkeypatch.setattr(r_stream, "MOST_SKIPPED", 3000)
    with pytest.raises(InputError, match="limit of 3,000 parts of functions"):
        r_stream.data_without_code(data)


def test_single_fish_are_believed_in_words_and_beside_tonnes():
    assert factors_for({"stock.n": "individuals", "stock.wt": "kg"}, [])["stock.n"] == 1e-3
    assert factors_for({"stock.n": "NA", "stock.wt": "t"}, [])["stock.n"] == 1e-3


def test_indices_are_found_among_several_stocks():
    assert list(read_surveys(Source(SAVED / "lists.rds"))) == ["survey"]
    assert "beside" in stocks_in(Source(SAVED / "lists.rds"))
