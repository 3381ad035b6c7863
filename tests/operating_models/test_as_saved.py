"""Assessments that are ordinary, though they lack a survey or have an odd year, and real ones."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mseopt.job.stocks import StockReader
from mseopt.observations.needs import Needs
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import collapse_level
from mseopt.run.scenarios import at_constant_f
from tests.formats.test_assessments import tidy
from tests.helpers import write_job

pytestmark = pytest.mark.usefixtures("made_up_data")
ALONE = {"assessment": "made-up/at-age.csv", "fbar_min": 3, "fbar_max": 6}
SMALL = ("--model", "replicates=32", "--model", "years=10")


def changed(**columns):
    tidy().assign(**columns).to_csv("changed.csv", index=False)
    return ALONE | {"assessment": "changed.csv"}


def model(stock):
    return StockReader(Path()).parse(stock)[0]


def scenario(stock):
    found = model(stock).under("assessment", ModelOptions(replicates=400, years=5))
    return found.scenario(Needs(("index",)), at_constant_f)


def simulated(mseopt, stock, *words):
    return mseopt("simulate", "--stock", write_job("stock", stock), *SMALL, "--json", *words)


@pytest.mark.parametrize("rule", ["constant-f", "ices-msy"])
def test_a_rule_that_reads_no_survey_gives_the_same_without_one(mseopt, rule):
    alone, surveyed = (
        simulated(mseopt, ALONE | more, "--rule", rule).json()
        for more in ({}, {"surveys": "made-up/survey.csv"})
    )
    assert alone == surveyed and alone["catch_rel"] > 0


def test_a_survey_can_be_made_up_and_every_result_says_so(mseopt):
    simulated(mseopt, ALONE, "--rule", "2-over-3").refused("`made_up_survey: {sd: 0.2}`")
    stock = ALONE | {"made_up_survey": {"sd": 0.2}}
    assert "is made up" in simulated(mseopt, stock, "--rule", "2-over-3").json()["provisos"][0]
    job = {"stocks": stock, "rule": "2-over-3", "model": {"replicates": 16, "years": 5}}
    assert "is made up" in mseopt("run", write_job("job", job)).err
    assert mseopt("report", "job.zarr", "-o", "page.html").status == 0
    assert (
        "is made up" in Path("page.html").read_text()
        and "is made up" in mseopt("show", "job.zarr").err
    )


def test_a_made_up_survey_is_as_described():
    weights = scenario(ALONE | {"made_up_survey": {"sd": 0.4, "measures": "spawning"}}).at_age
    errors = np.log(weights.index_weight[:, 3:] / weights.spawning_weight[:, 3:])
    assert errors.std() == approx(0.4, rel=0.05) and errors.mean() == approx(0, abs=0.2)
    at_age = scenario(
        ALONE | {"made_up_survey": {"sd": 0.01, "selectivity": [0, 1, 2, 2, 0, 0, 0]}}
    ).at_age
    assert (at_age.index_weight / at_age.catch_weight).mean(axis=(0, 2)) == approx(
        [0, 1, 2, 2, 0, 0, 0], rel=0.01
    )


@pytest.mark.parametrize("by_key", [True, False])
def test_a_surveys_plus_group_counts_the_older_fish(by_key):
    table = tidy()
    survey = (
        table.groupby(["year", table.age.clip(upper=3)])
        .stock_n.sum()
        .div(100)
        .reset_index(name="index")
    )
    survey.assign(age=survey.age if by_key else survey.age.replace(3, "3+")).to_csv(
        "survey.csv", index=False
    )
    stock = (
        ALONE
        | {"surveys": "survey.csv", "survey_time": 0}
        | ({"survey_plus_group": True} if by_key else {})
    )
    at_age = scenario(stock | {"process_sd": 0}).at_age
    weights = at_age.catch_weight[:, [0, 1, 2, 2, 2, 2, 2]]
    assert at_age.index_weight / weights == approx(0.01, rel=1e-4)


def test_a_maturity_just_over_one_is_one():
    stock = model(changed(mat=lambda t: t.mat.replace(1, 1.0002))).stock
    assert stock.tables.maturity[:-1].max() == 1 and "mat reaches 1.0002" in stock.origin.notes()[0]


def test_shares_before_spawning_that_vary_keep_the_ssb():
    stock = changed(f_before_spawn=lambda t: t.age / 20 + t.year % 2 / 10, m_before_spawn=0.3)
    built, t = scenario(stock), model(stock).stock.tables
    numbers, f = t.numbers[-6:-1, :, 0], t.f[-6:-1, :, 0]
    spawners = numbers * (t.maturity * t.stock_weight)[-6:-1]
    exact = (spawners * np.exp(-t.f_before_spawning[-6:-1] * f)).sum()
    assert (spawners * np.exp(-built.spawning_time * f)).sum() == approx(exact, rel=1e-3)


def test_a_recent_year_with_almost_no_f_gives_no_selectivity(mseopt):
    stock = changed(f=lambda t: t.f.where((t.year != 2024) | (t.age < 3), 1e-9))
    assert model(stock).stock.selectivity_years == (2021, 2022, 2023, 2025)
    assert scenario(stock).at_age.selectivity.max() < 2
    given = stock | {"selectivity_years": "2023-2024"}
    simulated(mseopt, given, "--rule", "constant-f").refused("in 2024 the fbar ages were hardly")


def test_an_fmsy_beyond_the_data_is_doubted_at_every_use(mseopt):
    stock = changed(
        stock_n=lambda t: t.stock_n.where(t.age > 1, 3000),
        f=lambda t: t.f / 20,
        m=0.6,
        catch_n=np.nan,
        discards_n=np.nan,
    )
    done = simulated(mseopt, stock, "--rule", "ices-msy")
    assert "below the lowest SSB seen" in done.err and "run to its bound" in done.err
    assert "Give `ftarget`" in simulated(mseopt, stock, "--rule", "ices-msy").err
    assert (
        "provisos"
        not in simulated(mseopt, stock, "--rule", "ices-msy", "--set", "ftarget=0.2").json()
    )


def test_the_level_of_collapse_follows_the_scale():
    assert [collapse_level(b0) for b0 in (0.5, 50, 1000, 2e7, 3e12)] == approx(
        [1e-4, 0.01, 1, 1, 1e9]
    )


@pytest.mark.parametrize(
    ("linf", "k", "is_warned"), [(375, 0.42, True), (37.5, 0.42, False), (200, 0.1, False)]
)
def test_a_life_history_that_looks_like_mm(caplog, linf, k, is_warned):
    model({"linf": linf, "k": k})
    assert ("If linf is in mm" in caplog.text) == is_warned


def test_all_78_ices_stocks_give_their_ssb_and_73_can_be_simulated(reference):
    reader = StockReader(folder := reference / "formats/real/ices-78-stocks")
    stocks = reader.parse("ices.stks.n78.Rdata")
    facts = {x.name: x.facts() for x in stocks} | {k: x.facts for k, x in reader.left_out.items()}
    for row in pd.read_csv(folder / "expected.csv").itertuples():
        past = facts[row.stock]["past"]
        assert past["ssb"][past["years"].index(row.year)] == approx(row.ssb, rel=1e-7)
    assert len(stocks) >= 73 and len(facts) == 78


@pytest.mark.parametrize(
    ("folder", "year", "ssb", "survey"),
    [
        ("ss-herring-bothnia", 2019, 707686, "Acoustics"),
        ("ss-horse-mackerel-2020", 2019, 808972, "PELACUS"),
    ],
)
def test_real_reports_give_their_own_ssb(reference, folder, year, ssb, survey):
    facts = model(str(reference / "formats/real" / folder)).facts()
    assert facts["past"]["ssb"][facts["past"]["years"].index(year)] == approx(ssb, rel=1e-5)
    assert facts["survey"] == survey


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "objective"),
    [
        (["herring-western-baltic-benchmark/fit.RData"], 390.459023),
        (["blue-whiting-2024/data", "--config", "blue-whiting-2024/conf/model.cfg"], 302.766773),
        (["saithe-north-sea-2025/fit.RData"], 240.401670),
    ],
)
def test_real_refits_end_at_sams_objective(mseopt, reference, words, objective):
    paths = [x if x.startswith("-") else reference / "formats/real" / x for x in words]
    done = mseopt("assess", *paths, "--json")
    assert done.json()["objective"] == approx(objective, abs=1e-5) and "saved fit's" not in done.err


def test_a_made_up_survey_gives_no_advice(mseopt):
    stock = ALONE | {"made_up_survey": {"selectivity": [1] * 7}}
    advice = {"rule": "ices-msy", "estimator": "sam", "set": {"ftarget": 0.3, "btrigger": 5000}}
    Path("advice.yaml").write_text(json.dumps(advice | {"stock": stock}))
    mseopt("advise", "advice.yaml").refused("advice needs a real survey")
