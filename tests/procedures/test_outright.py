"""A target harvest rate and a trigger that are given outright, in a job and in advice."""

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from tests.advice.helpers import facts, series, warned
from tests.helpers import evaluate, evaluator_of, scenario_of, write_job
from tests.made_up import MODEL, STOCK, edit

pytestmark = pytest.mark.usefixtures("made_up_data")


def test_a_given_target_needs_no_years_or_lengths():
    edit("assessed.yaml", "harvest_rate_years: 2005-2008", "")
    edit("assessed.yaml", "alk: alk.csv", "")
    values = {"harvest_rate": 3, "itrigger": 1000}
    run = api.simulate(STOCK, "hr", set=values, model=MODEL, trajectories=True).squeeze("rule")
    index = run["index"].values[-10:-2]
    assert run.advice[-8:].values == approx(3 * index * np.minimum(index / 1000, 1))


@pytest.mark.parametrize(
    "rule", ["hr", "ices-chr", "rfb", "ices-rfb", "ices-rb", "1-over-2", "harvest-rate"]
)
def test_a_given_trigger_is_the_buffer_times_the_low_index(rule):
    job = {"stocks": "pol", "rule": rule, "model": MODEL | {"replicates": 1}}
    usual = evaluator_of(**job)
    low = scenario_of(usual).references["low_index" if rule == "1-over-2" else "lowest_index"]
    given = evaluate(evaluator_of(**job, set={"itrigger": 5 * low.item()}))
    assert given == approx(evaluate(usual, trigger_buffer=5)) and given != evaluate(usual)
    assert "itrigger" not in usual.search.default


def test_a_trigger_is_given_one_way(mseopt):
    job = write_job(rule="hr", set={"itrigger": 5}, tune=["trigger_buffer"])
    mseopt("run", job).refused("two ways")


def test_advice_takes_them_from_set_and_from_a_store():
    edit("assessed.yaml", "blim", "assumed_discard_survival: 0.5\nblim")
    job = {"stocks": STOCK, "rule": "hr", "set": {"itrigger": 80}, "model": MODEL}
    api.optimise(job | {"tune": {"harvest_rate": [2]}, "validation": {"factor": 0}}, "job.zarr")
    data = series(landings=[90] * 8, discards=[10] * 8, index=[40] * 8)
    own, values = (
        data | {"rule": "hr", "discard_survival": 0.5},
        {"harvest_rate": 2, "itrigger": 80},
    )
    tuned = facts(data, tuned="job.zarr")
    assert tuned["advice_uncapped"] == 40 and not warned(tuned, "not tuned with")
    assert tuned["advice"] == facts(own, set=values)["advice"] == facts(own, **values)["advice"]
    other = facts(data, tuned="job.zarr", harvest_rate=4)
    assert other["advice_uncapped"] == 80 and warned(other, "not tuned with this harvest_rate")
    with pytest.raises(api.InputError, match="two ways"):
        facts(own, set=values, itrigger_years=2012)
