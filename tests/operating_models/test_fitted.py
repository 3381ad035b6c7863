"""Stocks with the key `assessment`: fitted here, or as saved."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from mseopt.operating_models.assessed.uncertainty import draw_replicates
from tests.engine.test_against_plain_model import assert_agrees
from tests.helpers import (
    MSEOPT,
    assert_same_results,
    evaluator_of,
    mpirun,
    scenario_of,
    shell,
    write_job,
)
from tests.made_up import MODEL, edit, read

pytestmark = pytest.mark.usefixtures("made_up_data")
FITTED = {"assessment": {"fit": "sam", "data": "made-up/sam"}, "survey": "Spring"}
SAVED = {"assessment": "made-up/at-age.csv", "fbar_min": 3, "fbar_max": 6, "sd_log_n": 0.1}
PREDATORS = (
    "Prey,Predator,Intercept,logbPredator,logbPrey,Npred\n1,4,-6,0.9,-0.1,\n2,,-3,0.5,-0.2,90"
)


def scenario(stock, **model):
    return scenario_of(evaluator_of(stocks=stock, rule="2-over-3", model=model))


def test_replicates_have_the_fits_uncertainty_and_its_errors():
    table, stock = api.assess(FITTED), read(FITTED)
    low, high = np.percentile(
        scenario(FITTED, replicates=4000, years=1).past["ssb"], [2.275, 97.725], axis=1
    )
    assert low == approx(table.ssb_low.values, rel=0.03) and high == approx(
        table.ssb_high.values, rel=0.03
    )
    drawn = draw_replicates(stock, 4000, np.random.default_rng(0))
    fitted = {(each["name"], each["key"]): each for each in table.attrs["facts"]["parameters"]}
    for name, values in {
        ("logSdLogN", 1): drawn.process_sd[3],
        ("logSdLogObs", 0): drawn.catch_sd[3],
        ("logSdLogObs", 1): drawn.surveys[1][1][3],
        ("logFpar", 2): drawn.surveys[1][0][2],
    }.items():
        assert np.log(values).mean() == approx(fitted[name]["estimate"], abs=0.02)
        assert np.log(values).std() == approx(fitted[name]["se"], rel=0.05)


def test_the_future_survey_carries_on_from_the_real_one():
    run = api.simulate(FITTED, "2-over-3", model={"replicates": 400, "years": 1}, trajectories=True)
    per_tonne = (run["index"] / run.ssb).median("replicate").squeeze()
    assert float(per_tonne.sel(year=2026)) == approx(
        float(per_tonne.sel(year=slice(2016, 2025)).mean()), rel=0.2
    )


def test_weights_scale_the_future_errors_unless_that_is_switched_off():
    rows = "".join(f"2,{year},{age},4\n" for year in range(2005, 2026) for age in range(1, 6))
    Path("made-up/sam/weights.csv").write_text("fleet,year,age,weight\n" + rows)
    weighted, plain = (
        draw_replicates(read(FITTED | {"weighted_errors": flag}), 9, np.random.default_rng(0))
        for flag in (True, False)
    )
    assert weighted.surveys[1][1] == approx(plain.surveys[1][1] / 2)


@pytest.mark.parametrize("rule", ["2-over-3", "constant-f"])
def test_catch_errors_and_predation_agree_with_the_plain_model(rule):
    Path("predators.csv").write_text(PREDATORS)
    stock = FITTED | {"predation": "predators.csv", "other_mortality": 0.2}
    assert_agrees(np.random.default_rng(0), MODEL, stocks=stock, rule=rule)


def test_predation_follows_the_predators():
    Path("predators.csv").write_text(PREDATORS)
    stock = SAVED | {"surveys": "made-up/survey.csv", "sd_log_n": 0}
    eaten = scenario(stock | {"predation": "predators.csv", "other_mortality": 0.2}, **MODEL)
    n = read(stock).tables.numbers[-2, :, 0]
    first = [np.exp(-6) * n[3] ** 0.9 * n[0] ** -0.1, np.exp(-3) * 90**0.5 * n[1] ** -0.2, 0]
    assert eaten.at_age.natural_mortality[0, :3, 0] == approx(0.2 + np.array(first), rel=1e-6)


def test_only_at_age_sees_the_catch_without_error():
    assert scenario("made-up/assessed.yaml", **MODEL).catch_errors is None
    errors = scenario(FITTED | {"catch_sd": 0.3}, replicates=300).catch_errors
    assert np.log(errors).std() == approx(0.3, rel=0.02)


def test_a_refit_is_the_fit_to_the_changed_data():
    doubled = scenario(FITTED, **MODEL, mortality_factor=2, refit=True)
    future_only = scenario(FITTED, **MODEL, mortality_factor=2)
    edit("sam/nm.dat", "0.3", "0.6", every=True)
    by_hand = scenario(FITTED, **MODEL)
    assert doubled.past["ssb"] == approx(by_hand.past["ssb"]) and doubled.points == by_hand.points
    assert np.array_equal(doubled.at_age.natural_mortality, future_only.at_age.natural_mortality)
    assert doubled.past["ssb"].mean() > 1.2 * future_only.past["ssb"].mean()


def test_a_refit_without_the_discards_that_live_keeps_the_reported_catch():
    usual, living = (scenario(FITTED, **MODEL, discard_survival=x, refit=True) for x in (0, 0.8))
    assert np.array_equal(living.observed["catch"][-5:], usual.observed["catch"][-5:])
    assert living.past["recruits"].mean() < usual.past["recruits"].mean()
    assert living.at_age.selectivity[:, 0].mean() < 0.6 * usual.at_age.selectivity[:, 0].mean()
    caught = [
        np.mean(s.at_age.selectivity[:, 0] * s.at_age.catch_weight[:, 0]) for s in (usual, living)
    ]
    assert caught[1] == approx(caught[0], rel=0.3)


def test_refit_needs_a_fit(mseopt):
    job = write_job(stocks="made-up/assessed.yaml", model={"refit": True, "mortality_factor": 2})
    mseopt("run", job).refused("was not fitted here")
    assert not Path("job.zarr").exists()


@pytest.mark.parametrize("measures", ["spawning", "total"])
def test_an_index_of_biomass(measures):
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    tonnes = table.stock_n * table.stock_wt * (table.mat if measures == "spawning" else 1)
    index = 0.01 * tonnes.groupby(table.year).sum() * np.exp(0.02 * np.cos(np.arange(21)))
    index.rename("index").to_csv("index.csv")
    stock = SAVED | {"surveys": "index.csv", "survey_time": 0, "survey_sd": 0.3}
    built = scenario(stock, replicates=2000, years=2)
    assert read(stock).survey_measures == measures
    assert built.observed["index"][-21:, 0] == approx(index.values)
    logs = np.log(built.at_age.index_weight[0, 3:] / built.at_age.spawning_weight[0, 3:])
    assert logs.std(axis=1) == approx(0.3, rel=0.1) and np.corrcoef(logs).min() > 0.9


def test_an_assessment_that_lacks_something_says_what(mseopt):
    assert "fit: sam" in mseopt("stocks", "made-up/sam").out
    mseopt("simulate", "--stock", "made-up/sam", "--rule", "2-over-3").refused("needs stock_n")


def test_reference_points_of_its_own():
    given = {"fmsy": 0.2, "blim": 999.0}
    ours, usual = scenario(FITTED | {"reference_points": given}, **MODEL), scenario(FITTED, **MODEL)
    assert vars(ours.points) == vars(usual.points) | given


def test_rows_of_a_key_that_repeat_are_added():
    before, key = read().tables.length_keys, pd.read_csv("made-up/alk.csv", comment="#")
    halves = key[::2].assign(freq=key.freq / 2)
    pd.concat([halves, key[1::2], halves]).to_csv("made-up/alk.csv", index=False)
    assert read().tables.length_keys[2025].shares == approx(before[2025].shares)


def test_implausible_input_is_warned_of(mseopt):
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    table.assign(stock_wt=table.stock_wt * 30).to_csv("made-up/at-age.csv", index=False)
    assert "stock_wt reaches" in mseopt("stocks", "made-up/assessed.yaml").err


@pytest.mark.slow
def test_a_search_on_a_refitted_stock_is_the_same_on_two_ranks(mseopt):
    model = MODEL | {"mortality_factor": [1, 1.5], "refit": True}
    job = write_job(stocks="made-up/fitted.yaml", rule="hr", tune=["multiplier"], model=model)
    assert mseopt("run", job).status == mseopt("report", "job.zarr").status == 0
    assert shell(*mpirun(2), *MSEOPT, "run", job, "--store", "two.zarr").status == 0
    assert_same_results("job.zarr", "two.zarr")
    edit("sam/model.cfg", "$corFlag\n2", "$corFlag\n1")
    mseopt("run", job).refused("digest")
