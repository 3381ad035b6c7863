"""The checks on an optimum: fresh noise, edges and profiles."""

from tests.helpers import (
    evaluate,
    evaluator_of,
    open_search,
)
from tests.search.helpers import HR, run


def test_the_optimum_is_tried_on_fresh_noise(mseopt):
    search, done = run(mseopt, base=HR)
    fresh = search["validation"]
    assert fresh["replicates"] == 1000 and "95% interval" in done.out
    model = {"replicates": 1000, "years": 30, "seed": fresh["seed"]}
    again = evaluate(evaluator_of(**HR | {"model": model}), **search["best"]["parameters"])
    (scenario,) = fresh["scenarios"]
    assert (
        again.items() <= scenario.items() and again["icv"] != search["best"]["scenarios"][0]["icv"]
    )
    assert all(low <= again[name] <= high for name, (low, high) in scenario["intervals"].items())


def test_enforcing_makes_the_limit_hold_on_fresh_noise(mseopt):
    """With so few replicates, and this seed, the plain optimum flatters itself."""
    model = {"replicates": 40, "years": 30, "seed": 3}
    plain, warned = run(mseopt, base=HR, model=model, validation={"factor": 100})
    safe, told = run(
        mseopt, "safe", base=HR, model=model, validation={"factor": 100, "enforce": True}
    )
    assert "on fresh noise, risk" in warned.err and "on fresh noise, risk" not in told.err
    assert safe["passed_over"] == plain["best"] and "passed over" in told.out
    kept = open_search("safe.zarr").individual_parameters.sel(
        individual="best", parameter="multiplier"
    )
    assert (
        kept == safe["best"]["parameters"]["multiplier"] < plain["best"]["parameters"]["multiplier"]
    )


def test_enforcing_may_leave_no_optimum(mseopt):
    search, done = run(
        mseopt, objective={"name": "msy-pa", "period": "1-2"}, validation={"enforce": True}
    )
    assert search["best"] is None and "no optimum" in done.err


def test_edges_and_profiles(mseopt):
    tune = {"multiplier": {"min": 0.1, "max": 0.5}, "interval": [1, 2, 3]}
    search, done = run(mseopt, base=HR, tune=tune)
    assert {"parameter": "multiplier", "end": "max", "can_widen": True} in search["edges"]
    assert "multiplier is on the edge of its range" in done.err
    profile = open_search("job.zarr").sel(tuned="multiplier")
    assert profile.profile_fitness.max() == search["best"]["fitness"]
    lowest = search["best"]["parameters"] | {"multiplier": float(profile.profile_value[0])}
    assert lowest["multiplier"] == 0.1
    assert profile.profile_fitness[0] == evaluate(evaluator_of(**HR), **lowest)["catch_rel"]


def test_enforcing_looks_past_a_limit_that_is_already_at_zero(mseopt):
    objective = {
        "maximise": "catch_rel",
        "limits": {"risk_blim": {"max": 0.3}, "risk_collapse": {"max": 0.02}},
    }
    job = {
        "tune": {"multiplier": {"step": 0.05}},
        "search": None,
        "model": {"replicates": 20, "years": 10},
    }
    search, _ = run(mseopt, objective=objective, validation={"enforce": True}, **job)
    assert search["best"]["parameters"]["multiplier"] == 0.75


def test_a_parameter_without_effect_is_not_on_an_edge(mseopt):
    search, _ = run(mseopt, set={"multiplier": 0}, tune={"exp_r": [0.5, 1, 1.5]})
    assert search["edges"] == []
