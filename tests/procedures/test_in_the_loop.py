"""SAM and XSA in the management loop, and the same procedures on real data."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from benchmarks.full_feedback import loop_over_advise, loose_over_tight
from mseopt.engine.projector import Projector
from mseopt.run.scenarios import build_scenario
from tests.helpers import OWN, evaluator_of, write_job
from tests.made_up import STOCK as AS_TABLES

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("made_up_data"),
    pytest.mark.xdist_group("in the loop"),
]
STOCK, POINTS = "made-up/fitted.yaml", {"ftarget": 0.4, "btrigger": 6000}
XSA = {"name": "xsa", "qage": 3}
SMALL = {"replicates": 3, "years": 6}


def job_with(estimator, **more):
    job = {"stocks": STOCK, "rule": "ices-msy", "estimator": estimator, "set": POINTS}
    return job | {"model": SMALL} | more


def simulate(rule, estimator, stock=STOCK, model=SMALL, **more):
    run = api.simulate(stock, rule, estimator=estimator, model=model, trajectories=True, **more)
    return run.squeeze("rule")


@pytest.mark.parametrize(
    ("estimator", "tolerance"),
    [
        ("sam", 0.005),
        ({"name": "sam", "selectivity_years": None, "survey_lags": {"Spring": 0}}, 0.005),
        ({"name": "sam", "forecast": "deterministic", "intermediate": "advice"}, 0.005),
        ({"name": "sam", "surveys": "Autumn", "catch_lag": 2}, 0.005),
        (XSA, 1e-7),
        (XSA | {"intermediate": "advice", "recruits_last": 5}, 1e-5),
    ],
)
def test_the_advice_follows_from_the_observations_alone(estimator, tolerance):
    """The plain model makes the observations, and a fit from cold gets nothing else."""
    ratios = list(loop_over_advise(job_with(estimator), (1, 5)))
    assert ratios == approx([1] * 6, abs=tolerance)


def test_the_loops_looser_convergence_hardly_moves_the_advice():
    ratios = loose_over_tight(job_with("sam"))
    assert len(ratios) == 18 and 0 < np.abs(ratios - 1).max() < 0.005


@pytest.mark.parametrize("estimator", ["sam", XSA])
def test_another_true_stock_with_the_same_observations_gets_the_same_advice(estimator):
    """Its fish are twice as many and half as heavy, and each is half as likely to be seen."""
    search = evaluator_of(**job_with(estimator)).search
    one = build_scenario(search.operating_models[0], search.procedure)
    weights = ("catch_weight", "spawning_weight", "index_weight")
    other = replace(
        one,
        numbers=2 * one.numbers,
        recruitment=one.recruitment._replace(alpha=2 * one.recruitment.alpha),
        at_age=one.at_age._replace(**{name: getattr(one.at_age, name) / 2 for name in weights}),
        observed_at_age=one.observed_at_age._replace(factors=one.observed_at_age.factors / 2),
        points=replace(one.points, fmsy=9.0, blim=1.0),
    )
    first, second = (
        Projector(x, search.procedure).trajectories(search.default) for x in (one, other)
    )
    assert second["recruits"] == approx(2 * first["recruits"])
    assert second["advice"] == approx(first["advice"], rel=1e-9)
    assert not {"stock_n", "f"} & one.design.records.data.grids.keys()


def test_an_assessor_does_not_know_of_another_m():
    runs = [
        simulate("ices-msy", "sam", set=POINTS, model=SMALL | changes).sel(year=2026)
        for changes in ({}, {"mortality_factor": 0.5, "refit": True})
    ]
    assert np.array_equal(*(run.advice for run in runs)) and not np.allclose(
        *(run.ssb for run in runs)
    )


def test_sam_keeps_f_near_its_target():
    run = simulate(
        "ices-msy", "sam", set=POINTS | {"btrigger": 0}, model={"replicates": 32, "years": 10}
    )
    assert np.median(run.f[-8:]) == approx(0.4, rel=0.1) and run.failed_fits == 0


@pytest.mark.parametrize(
    ("rule", "estimator", "values"),
    [
        ("ices-msy", "sam", POINTS),
        ("ices-msy", XSA, POINTS),
        ("2-over-3", XSA | {"landings": True}, {"form": "ices", "status_f": 0.1, "status_ssb": 0}),
        ("2-over-3", XSA, {"form": "ices", "status_f": 2, "status_ssb": 0, "cap_upper": 9}),
        ("ices-rb", "sam", {"trigger_buffer": 4, "cap_lower": 0}),
        ("mine.py", "sam", {}),
    ],
)
def test_advise_gives_the_loops_first_advice(rule, estimator, values):
    own = OWN.format("return min(0.5, seen.index[0] / seen.index[3] / 4) * p.gain")
    Path("mine.py").write_text(own.replace("))])", '))], sets="f")'))
    run = simulate(rule, estimator, set=values)
    request = {"rule": rule, "estimator": estimator, "set": values, "stock": STOCK}
    request |= {"assessment_year": 2025, "previous_advice": run.catch.sel(year=2025).values[0]}
    assert api.advise(request).value["advice"] == approx(run.advice.sel(year=2026).values, rel=1e-3)


def test_a_tuned_procedure_brings_its_estimator(mseopt):
    tune = {"ftarget": [0.3, 0.4]}
    job = job_with(
        XSA, tune=tune, set={"btrigger": 6000}, validation={"factor": 0}, objective="msy"
    )
    best = api.optimise(job, "tuned.zarr").iloc[0]
    assert best.estimator == "xsa" and "Failed fits" in mseopt("show", "tuned.zarr").out
    tuned = api.advise({"tuned": "tuned.zarr", "assessment": "made-up/sam"})
    request = {"rule": "ices-msy", "estimator": XSA, "stock": STOCK}
    assert (
        tuned.value["advice"]
        == api.advise(request | {"set": POINTS | {"ftarget": best.ftarget}}).value["advice"]
    )
    assert tuned.attrs["facts"]["warnings"] == []
    stock = {"assessment": {"fit": "sam", "data": "made-up/sam", "set": {"surveys": "Spring"}}}
    assert "this set of surveys" in str(api.advise({"tuned": "tuned.zarr", "stock": stock}).attrs)
    with pytest.raises(api.InputError, match="mean of ages 3-6"):
        api.advise({"tuned": "tuned.zarr", "stock": stock | {"fbar_max": 4}})
    with pytest.raises(api.InputError, match="another `estimator`"):
        api.advise({"tuned": "tuned.zarr", "stock": STOCK, "estimator": "sam"})
    with pytest.raises(api.InputError, match=r"estimator\.qage is 4"):
        api.optimise(job | {"estimator": XSA | {"qage": 4}}, "tuned.zarr")


def test_xsa_has_the_settings_of_the_stocks_own():
    own = {"qage": 3, "fse": 2}
    stock = {"assessment": {"fit": "xsa", "data": "made-up/sam", "set": own | {"maxit": 300}}}
    request = {"rule": "ices-msy", "set": POINTS}
    inherited, given, usual = (
        api.advise(request | {"stock": data, "estimator": {"name": "xsa"} | settings}).value[
            "advice"
        ]
        for data, settings in ((stock, {}), (STOCK, own), (stock, {"fse": 0.5}))
    )
    assert inherited == given != usual
    api.optimise(job_with("xsa", stocks=stock), "tuned.zarr")
    assert api.advise({"tuned": "tuned.zarr", "stock": stock}).value["advice"] == inherited


def test_the_intermediate_year_takes_the_advice_or_says_that_it_cannot():
    request = {"rule": "ices-msy", "set": POINTS, "stock": STOCK}
    usual = api.advise(request | {"estimator": XSA}).value
    request["estimator"] = XSA | {"intermediate": "advice"}
    low, vast = (api.advise(request | {"previous_advice": catch}) for catch in (500, 1e6))
    assert low.value.intermediate_f < usual.intermediate_f and low.value.ssb > usual.ssb
    assert "status_quo_catch" not in low.index and "in tonnes?" in str(
        vast.attrs["facts"]["warnings"]
    )


def test_a_fit_that_does_not_converge_keeps_the_advice_and_gives_none(mseopt):
    hasty = XSA | {"maxit": 2}
    run = simulate("ices-msy", hasty, set=POINTS)
    assert run.failed_fits == 1 and np.all(run.advice[-6:] == run.catch.sel(year=2025))
    request = {"rule": "ices-msy", "estimator": hasty, "stock": STOCK, "set": POINTS}
    mseopt("advise", write_job(base=request)).refused("XSA did not converge", status=1)


def test_a_stock_from_tables_and_one_with_an_index_of_biomass_can_be_assessed():
    assert simulate("ices-msy", "sam", AS_TABLES, set=POINTS).failed_fits == 0
    ssb = api.assess(STOCK).ssb * np.exp(np.random.default_rng(1).normal(0, 0.2, 21))
    with Path("made-up/sam/survey.dat").open("a") as file:
        file.write("Eggs\n2005 2025\n1 1 0 0\n-1 -1\n" + "".join(f"1 {x}\n" for x in ssb))
    assert list(loop_over_advise(job_with("sam"), (5,))) == approx([1] * 3, abs=0.005)
    scenario = evaluator_of(**job_with("sam")).search
    factors = build_scenario(
        scenario.operating_models[0], scenario.procedure
    ).observed_at_age.factors
    assert np.median(factors[:, 3, -1]) == approx(1.3, rel=0.3)  # the weight of the oldest age


def test_an_empirical_rule_reads_the_shortcuts_ssb():
    for stock in ("pol", AS_TABLES):
        model, free = SMALL | {"assessment_sd": 0}, {"form": "ices", "cap_upper": 9, "cap_lower": 0}
        run = simulate("2-over-3", "shortcut", stock, model, set=free | {"buffer": 1})
        ssb, advice = run["index"].values, run.advice.values
        # The shortcut's SSB leaves out the fishing before spawning, which only pollack has.
        assert ssb[-8:] == approx(run.ssb.values[-8:], rel=0.2 if stock == "pol" else 1e-6)
        assert advice[-2] / advice[-3] == approx(ssb[-5:-3].mean(0) / ssb[-8:-5].mean(0), rel=1e-6)


def test_an_empirical_rule_reads_spict_as_in_real_advice(mseopt):
    words = (
        "--stock pol --history roller-coaster --rule ices-rb --model replicates=1 --model years=1"
    )
    estimator = ("--estimator", "{name: spict, shape_sd: 0.1}", "--set", "cap_lower=0")
    assert mseopt("simulate", *words.split(), *estimator, "--trajectories", "run.csv").status == 0
    run = pd.read_csv("run.csv").set_index("year")
    run.loc[50:99, ["catch", "index"]].rename(lambda year: year + 1900).to_csv("data.csv")
    request = {"rule": "ices-rb", "estimator": {"name": "spict", "shape_sd": 0.1}}
    request |= {"catch": "data.csv", "index": "data.csv", "spict": {"steps_a_year": 4}}
    sheet = api.advise(request | {"set": {"cap_lower": 0}, "previous_advice": run.catch[100]})
    assert sheet.value["advice"] == approx(run.advice[101], rel=0.005)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"estimator": "spict"}, "cannot turn an F into a catch"),
        ({"estimator": "none"}, "needs an estimator"),
        ({"rule": "spict", "set": None}, "cannot turn a share of Fmsy"),
        ({"rule": "no-fishing", "set": None}, "reads no estimate"),
        ({"rule": "hr", "set": None}, "each unit of the survey"),
        ({"rule": "escapement", "set": None, "estimator": "spict"}, "in tonnes"),
        ({"estimator": XSA | {"landings": True}}, "cannot forecast the whole catch"),
        ({"estimator": XSA | {"survey_lags": {"Spring": 0}}}, "newer than the catch"),
        ({"estimator": XSA | {"selectivity_years": "none"}}, "stochastic"),
        ({"estimator": XSA | {"catch_lag": 0, "intermediate": "advice"}}, "catch is known"),
        ({"stocks": "pol"}, "only an assessed stock"),
        ({"estimator": "smam"}, "'sam'"),
        ({"estimator": {"name": "sam", "qage": 3}}, "unknown sam setting 'qage'"),
        ({"estimator": {"name": "sam", "status_f": 0.3}}, "no effect on ices-msy"),
        ({"estimator": {"name": "sam", "survey_lags": {"Winter": 0}}}, "Spring, Autumn"),
        ({"estimator": {"name": "sam", "weights": True}}, "have none"),
        ({"estimator": {"name": "sam", "recruits_from": 2030}}, "must be before"),
        ({"estimator": {"name": "sam", "config": "none.cfg"}}, "none.cfg"),
    ],
)
def test_what_makes_no_sense_is_refused_before_any_work(mseopt, changes, named):
    mseopt("run", write_job(base=job_with("sam") | changes)).refused(named)
    assert not Path("job.zarr").exists()


def test_true_reference_points_are_warned_of_and_give_no_real_advice(mseopt, caplog):
    simulate("ices-msy", XSA)
    assert "without ftarget and btrigger" in caplog.text
    request = {"rule": "ices-msy", "estimator": "sam", "stock": STOCK}
    mseopt("advise", write_job(base=request)).refused("give ftarget and btrigger")
