"""Priors with no data, and factors that change over the years."""

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.operating_models.life_history.history import HISTORIES
from mseopt.operating_models.life_history.priors import OF_THE_BIOLOGY
from mseopt.operating_models.trend import Trend
from tests.helpers import ROOT, evaluator_of, scenario_of, write_job
from tests.made_up import DATA_LIMITED

SOLE, SMALL = {"linf": 42, "k": 0.3, "a50": 2.6}, {"replicates": 30, "years": 12}
FIXED = {name: {"log_sd": 0} for name in OF_THE_BIOLOGY}
ASSESSED, FITTED = (str(ROOT / "jobs/made-up" / name) for name in ("assessed.yaml", "fitted.yaml"))


def run(stock, rule="rfb", history=None, **model):
    return api.simulate(
        stock, rule, history=history, model=SMALL | model, trajectories=True
    ).squeeze("rule")


@pytest.mark.parametrize("history", HISTORIES)
def test_priors_with_no_spread_give_the_plain_stock(history):
    model = {"true_references": history == "random", "recruitment_factor": 0.8}
    plain, drawn = (run(x, history=history, **model) for x in (SOLE, SOLE | {"priors": FIXED}))
    for name in ("ssb", "catch", "index", "mean_length", "catch_rel", "ssb_rel", "risk_blim"):
        assert drawn[name].values == approx(plain[name].values, rel=1e-3, abs=1e-4, nan_ok=True), (
            name
        )


def test_each_replicate_has_the_points_of_its_own_life_history(mseopt):
    stock = SOLE | {"priors": FIXED | {"mortality_factor": {"log_sd": 0.4}}}
    made = scenario_of(
        evaluator_of(stocks=stock, rule="rfb", model={"replicates": 2000, "years": 1})
    )
    usual = scenario_of(evaluator_of(stocks=SOLE, rule="rfb", model=SMALL))
    factors = made.at_age.natural_mortality[0, 0] / usual.at_age.natural_mortality[0, 0]
    assert (np.log(factors).mean(), np.log(factors).std()) == approx((0, 0.4), abs=0.03)
    for at in range(3):
        own = mseopt(
            "stocks", write_job("own", SOLE, mortality_factor=float(factors[at])), "--json"
        )
        for name in ("fmsy", "msy", "bmsy", "blim"):
            assert made.point(name)[0, at] == approx(own.json()[name], rel=1e-5)
    assert made.references["k"] == 0.3  # the rule is told only the stock's own figures


def test_priors_that_make_no_sense_without_data(mseopt):
    for changes, words in (
        ({"priors": {"starting_f": {"median": 2}}}, "only for a stock that is fitted"),
        ({"priors": {"k": {"log_sd": -1}}}, "from 0 to 3"),
        ({"priors": {}, "r0": 100}, "r0: holds for one life history"),
    ):
        mseopt("stocks", write_job("sole", SOLE | changes)).refused(words)
    with pytest.raises(api.InputError, match="need one growth curve"):
        run(SOLE | {"priors": {}}, length_sample=50)


def test_a_factor_by_year():
    for given in ({2030: 0.8, 2034: 0.4}, {"7": 0.4, "3": "0.8"}, "{3: 0.8, 7: 0.4}"):
        factors = Trend.read(given, float).by_year(9, 2028)
        assert factors == approx([1, 1, 0.8, 0.7, 0.6, 0.5, 0.4, 0.4, 0.4])


@pytest.mark.parametrize("stock", ["pol", SOLE | {"priors": {}}, ASSESSED, DATA_LIMITED], ids=str)
def test_each_factor_acts_from_its_year_and_leaves_the_past_and_the_points(stock):
    def third_year(name, **model):
        """The changed run over the usual one, in the year in which the change begins."""
        changed = run(stock, "constant-f", **model)
        assert changed.ssb[:-10].values == approx(usual.ssb[:-10].values, rel=1e-5)
        assert changed.f_rel == approx(usual.f_rel.item())
        return (changed[name][-10] / usual[name][-10]).values

    usual = run(stock, "constant-f")
    assert third_year("recruits", recruitment_factor={3: 0.6}) == approx(0.6, rel=1e-5)
    assert third_year("index", catchability={3: 1.3}) == approx(1.3, rel=1e-5)
    for name in ("ssb", "catch", "index"):
        assert third_year(name, weight_factor={3: 0.7}) == approx(0.7, rel=1e-5)
    assert (third_year("catch", mortality_factor={3: 1.5}) < 1).all()
    lighter = run(stock, "constant-f", weight_factor=0.7)
    assert (lighter.ssb / usual.ssb)[-13:-11].mean("replicate").values == approx([1, 0.7], rel=1e-5)


def test_m_by_year_multiplies_the_stocks_own():
    made, usual = (
        scenario_of(
            evaluator_of(stocks=SOLE | {"mortality_factor": 2}, rule="rfb", model=SMALL | x)
        )
        for x in ({"mortality_factor": {1: 1, 3: 1.5}}, {})
    )
    ratios = made.at_age.natural_mortality[:4, :, 0] / usual.at_age.natural_mortality
    assert ratios.mean(axis=1) == approx([1, 1.25, 1.5, 1.5]) and made.points == usual.points


def test_surveys_at_age_creep_too():
    job = {"stocks": FITTED, "rule": "ices-rb", "estimator": "xsa"}
    crept, usual = (
        scenario_of(evaluator_of(**job, model=SMALL | x)).observed_at_age.factors
        for x in ({"catchability": {2: 1.5}}, {})
    )
    assert np.array_equal(crept[0], usual[0]) and np.array_equal(crept[:, 0], usual[:, 0])
    assert crept[1:, 1:] == approx(1.5 * usual[1:, 1:])


@pytest.mark.parametrize(
    ("stock", "value", "words"),
    [
        ("pol", "{2030: 1, 2040: 0.6}", "count from 1."),
        ("pol", "{60: 0.5}", "does not begin within the 50"),
        (ASSESSED, "{2010: 1, 2040: 0.6}", "or are within 2026-2075"),
        (ASSESSED, "{3: 1, 2040: 0.6}", "mixes calendar years"),
        ("pol", "{3: 60}", "3: must be a number from 0.1 to 10"),
        ("pol", "{3: 1, 3: 2}", "given twice"),
        ("pol", "{3: 1, 2}", "write such as"),
    ],
)
def test_years_that_cannot_be(mseopt, stock, value, words):
    done = mseopt(
        "simulate", "--stock", stock, "--rule", "rfb", "--model", f"weight_factor={value}"
    )
    done.refused("weight_factor", words)


def test_a_sweep_and_a_search_over_changes_resume(mseopt):
    shift = {2: 1, 6: 0.5}
    job = {"stocks": "pol", "rule": "hr", "model": SMALL | {"recruitment_factor": [1, shift]}}
    job["sweep"] = {"model.weight_factor": [1, shift]}
    optima = api.optimise(job, "job.zarr")
    assert list(optima.recruitment_factor[:2]) == [1, "{2: 1, 6: 0.5}"]
    assert optima.catch_rel.is_unique and optima.catch_rel.idxmax() == 0
    assert "already finished" in mseopt("run", write_job("job", job)).err
