"""The search methods, users' objectives, and the checks on an optimum."""

import json
import random

import numpy as np
import pytest
from pytest import approx

from mseopt.scoring.intervals import with_intervals
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.search.method import Space
from mseopt.search.published_ga import scaled_fitness
from mseopt.search.registry import METHODS
from tests.helpers import (
    EIGHT,
    MSEOPT,
    SMALL,
    assert_same_results,
    evaluator_of,
    evaluate,
    mpirun,
    open_search,
    shell,
    write_job,
)

SAFE_CATCH = {"maximise": "catch_rel", "limits": {"risk_blim": {"max": 0.05}}, "period": "11-30"}
HR = {"stocks": "pol", "rule": "hr", "tune": ["multiplier"], "objective": SAFE_CATCH}
HR |= {"history": "random", "model": {"replicates": 100, "years": 30}}


def run(mseopt, name="job", **job):
    done = mseopt("run", write_job(name, **job))
    assert done.status == 0, done.err
    return mseopt("show", f"{name}.zarr", "--json").json()["searches"][0], done


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("population", [2, 3, 7, 70])
def test_a_method_stays_in_its_space_and_resumes_from_json(name, population):
    space = Space((1, 2, 5, 201, 402), (0, 1, 2, 100, 401))
    settings = METHODS[name].defaults | {"population": population}
    unbroken, state = METHODS[name](space, settings), None
    random.seed(0)
    theirs = random.getstate()
    for _ in range(45):
        resumed = METHODS[name](space, settings, state)
        points = unbroken.ask()
        assert resumed.ask() == points and len(points) == population
        assert np.all((np.array(points) >= 0) & (np.array(points) < space.sizes))
        criteria = -np.abs(np.array(points)[:, 3:] - 50.0) // 10
        for method in (unbroken, resumed):
            method.tell(criteria.sum(axis=1), criteria)
        state = json.loads(json.dumps(resumed.state, allow_nan=False))
    assert random.getstate() == theirs


def test_linear_scaling():
    assert scaled_fitness([9, 10, 14]) == approx([1 / 3, 2 / 3, 2])
    assert scaled_fitness([-9, -2, -1]) == approx([0, 1.4, 1.6])
    assert scaled_fitness([-1, -1]) == [1, 1]


def test_the_published_algorithm_starts_from_its_35_suggestions(mseopt):
    run(mseopt, search={"method": "published-ga", "generations": 1})
    tried = open_search("job.zarr").parameters.sel(parameter=EIGHT).values.tolist()
    assert len(tried) == 100 and tried[0] == [1, 2, 3, 1, 1, 1, 2, 1]
    assert tried[34] == [0, 1, 1, 0, 0, 0, 2, 1]


def test_the_default_search_beats_the_published_optimum_for_pollack(mseopt):
    search, _ = run(mseopt, search={"evaluations": 6000}, model=None, trajectories=0)
    assert search["best"]["fitness"] > -0.37  # published: -0.432


def test_a_small_space_is_enumerated_also_once_the_budget_allows(mseopt):
    run(mseopt, base=HR, search={"evaluations": 30})
    search, _ = run(mseopt, base=HR, search={"evaluations": 300})
    grid, _ = run(mseopt, "grid", base=HR, search={"method": "grid"})
    assert search["evaluations"] == grid["evaluations"] == 201
    assert search["stopped_by"] == "exhausted"
    assert search["best"]["parameters"] == grid["best"]["parameters"]


def test_pareto_traces_the_trade_off(mseopt):
    traded = ["catch_rel", "risk_blim"]
    settings = {"population": 40, "evaluations": 1500}
    search, done = run(mseopt, search=settings | {"method": "pareto", "statistics": traded})
    run(mseopt, "random", search=settings | {"method": "random"})
    ours, drawn = (
        open_search(store).statistics.sel(statistic=traded).values[:, 0] * [1, -1]
        for store in ("job.zarr", "random.zarr")
    )
    marked = open_search("job.zarr").on_front.values

    def beaten(scores, by):
        return ((by >= scores[:, None]).all(2) & (by > scores[:, None]).any(2)).any(1)

    assert set(map(tuple, ours[marked])) == set(map(tuple, ours[~beaten(ours, ours)]))
    assert search["front"]["size"] == marked.sum() > 20 and "Pareto front" in done.out
    assert beaten(ours[marked], drawn).mean() < beaten(drawn[~beaten(drawn, drawn)], ours).mean()


def test_pareto_and_the_checks_are_the_same_on_three_ranks(mseopt):
    search = SMALL["search"] | {"method": "pareto"}
    run(mseopt, search=search, stocks=["pol", "had"], validation={"enforce": True})
    assert shell(*mpirun(3), *MSEOPT, "run", "job.yaml", "--store", "ranks.zarr").status == 0
    assert_same_results("job.zarr", "ranks.zarr")


@pytest.mark.parametrize("combine", ["sum", "worst"])
def test_a_users_objective_over_variants_of_the_model(mseopt, combine):
    objective = {
        "maximise": {"recruitment_rel": 2, "kobe_green": 1},
        "minimise": ["aav"],
        "target": {"f_rel": 1, "ssb_rel": {"value": 1.2, "weight": 0.5}},
        "combine": combine,
    }
    search, _ = run(mseopt, objective=objective, model=SMALL["model"] | {"steepness": [0.6, 0.9]})
    scenarios = search["best"]["scenarios"]
    assert [scenario["steepness"] for scenario in scenarios] == [0.6, 0.9]
    scores = [
        2 * s["recruitment_rel"]
        + s["kobe_green"]
        - s["aav"]
        - abs(s["f_rel"] - 1)
        - 0.5 * abs(s["ssb_rel"] - 1.2)
        for s in scenarios
    ]
    assert scores[0] != scores[1]
    assert search["best"]["fitness"] == approx({"sum": sum, "worst": min}[combine](scores))


def test_a_hard_limit_holds(mseopt):
    search, _ = run(mseopt, base=HR)
    table = open_search("job.zarr").statistics.isel(scenario=0).to_pandas()
    safest = table.catch_rel[table.risk_blim <= 0.05].max()
    assert search["best"]["scenarios"][0]["catch_rel"] == safest < table.catch_rel.max()


def test_no_optimum_is_shown_when_nothing_meets_the_limit(mseopt):
    search, done = run(mseopt, base=HR, objective=SAFE_CATCH | {"period": "1-2"})
    assert search["best"] is None and search["nearest_miss"]["scenarios"][0]["risk_blim"] > 0.05
    assert "no parameter set meets the limits" in done.err and "tuned" not in done.out
    assert list(open_search("job.zarr").individual) == ["default"]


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


def test_intervals_cover_the_truth_as_often_as_they_claim():
    fields = {"stocks": "pol", "rule": "rfb"}
    truth = evaluate(evaluator_of(**fields, model={"replicates": 60_000, "years": 20, "seed": 999}))
    covered = []
    for seed in range(1, 81):
        evaluator = evaluator_of(**fields, model={"replicates": 400, "years": 20, "seed": seed})
        _, low, high = evaluator.statistics(evaluator.projector(0), evaluator.search.default, with_intervals)
        covered.append([low[i] <= truth[name] <= high[i] for name, i in COLUMN.items()])
    shares = dict(zip(STATISTICS, np.mean(covered, axis=0), strict=True))
    assert min(shares.values()) >= 0.85 and np.mean(covered) < 0.99, shares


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
