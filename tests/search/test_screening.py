"""The default search, which tries most parameter sets on a few replicates only."""

import shutil
import signal
from pathlib import Path

import pytest

import mseopt as api
from mseopt.job.search import parse_search
from mseopt.job.stocks import StockReader
from mseopt.scoring.statistics import STATISTICS
from mseopt.store.wire import to_json
from tests.helpers import (
    EIGHT,
    MSEOPT,
    SMALL,
    assert_same_results,
    committed,
    ended,
    evaluate,
    evaluator_of,
    mpirun,
    records,
    shell,
    start,
    wait_for,
    write_job,
)
from tests.search.helpers import run

JOB = SMALL | {"stocks": "her", "model": {"replicates": 128, "years": 12}}
JOB |= {"search": {"budget": 400}, "validation": {"factor": 1}}


def settings_of(**changes):
    notes = []
    fields = {"stocks": "pol", "rule": "rfb", "tune": EIGHT} | changes
    return to_json(parse_search(fields, StockReader(Path()), notes).settings), notes


@pytest.mark.parametrize(
    ("changes", "budget"),
    [
        ({}, 4000),
        ({"search": {"population": 1000, "seed": 3, "stall": 5}}, 40_000),
        ({"search": {"budget": 500, "evaluations": 300}}, 500),
        ({"search": {"evaluations": 15_000}}, None),
        ({"search": {"evaluations": None}}, None),
        ({"search": {"generations": 50}}, None),
        ({"search": {"screen": False}}, None),
        ({"search": {"screen": True, "evaluations": 300}}, 4000),
        ({"search": {"method": "random"}}, None),
        ({"search": {"method": "published-ga"}}, None),
        ({"search": {"method": "pareto"}}, None),
        ({"tune": ["multiplier", "exp_r"]}, None),
        ({"model": {"replicates": 100}}, None),
    ],
)
def test_which_searches_are_screened(changes, budget):
    settings, notes = settings_of(**changes)
    assert settings.get("budget") == budget and settings.get("screen", False) == bool(budget)
    assert not notes


@pytest.mark.parametrize(
    "changes",
    [{"tune": ["multiplier"]}, {"model": {"replicates": 50}}, {"method": "random"}],
)
def test_a_budget_is_never_ignored_silently(changes):
    search = {"budget": 100, "method": changes.pop("method", "ga")}
    (note,) = settings_of(search=search, **changes)[1]
    assert "budget" in note


def test_no_limit_that_was_left_open_comes_before_the_budget():
    settings, _ = settings_of(search={"budget": 10**6, "population": 33})
    assert settings["evaluations"] >= 10**6 and settings["generations"] * 20 >= 10**6


def test_all_that_is_stored_is_from_all_the_replicates(mseopt):
    search, _ = run(mseopt, base=JOB)
    assert search["stopped_by"] == "budget" and 50 < search["evaluations"] < 400
    evaluator, table = evaluator_of(**JOB), api.open_store("job.zarr").evaluations()
    assert not table.duplicated(EIGHT).any()
    for row in table.to_dict("records"):
        point = [along.position(row[name]) for name, along in evaluator.search.tuned.items()]
        expected = evaluate(evaluator, **evaluator.search.parameters_at(point))
        assert {name: row[name] for name in STATISTICS} == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{"stocks": ["her", "san"]}, {"search": {"budget": 600, "population": 200}}],
    ids=["few islands", "whole generations are handed out"],
)
def test_ranks_and_threads_do_not_change_the_result(mseopt, changes):
    job = write_job(base=JOB, **changes)
    mseopt("run", job, "--threads", 1)
    mseopt("run", job, "--threads", 2, "--store", "threads.zarr")
    assert shell(*mpirun(3), *MSEOPT, "run", job, "--store", "ranks.zarr").status == 0
    assert_same_results("job.zarr", "threads.zarr")
    assert_same_results("job.zarr", "ranks.zarr")


@pytest.mark.slow
def test_it_resumes_after_a_signal_and_after_damage(mseopt):
    job = write_job(base=JOB, search={"budget": 2000})
    process = start(*mpirun(2), *MSEOPT, "run", job, MSEOPT_COMMIT_SECONDS="0")
    wait_for(lambda: committed("job.zarr"))
    process.send_signal(signal.SIGUSR1)
    ended(process).refused("stopped early", status=75)
    assert "resuming after" in mseopt("run", job).err
    mseopt("run", job, "--store", "unbroken.zarr")
    assert_same_results("job.zarr", "unbroken.zarr")
    shutil.rmtree(next(Path("job.zarr").glob("*/generation")))
    assert "torn or missing" in mseopt("run", job).err
    assert_same_results("job.zarr", "unbroken.zarr")


@pytest.mark.parametrize(
    ("limit", "low"), [("budget", 150), ("evaluations", 9), ("generations", 2)]
)
def test_raising_a_limit_carries_on(mseopt, limit, low):
    search, _ = run(mseopt, base=JOB, search={"budget": 400, limit: low})
    assert search["stopped_by"] == limit
    assert "resuming after" in run(mseopt, base=JOB)[1].err
    run(mseopt, "unbroken", base=JOB)
    assert_same_results("job.zarr", "unbroken.zarr")


def test_a_default_search_goes_on_when_it_is_given_more_evaluations(mseopt):
    before, _ = run(mseopt, base=JOB, search={"population": 10})
    more = {"population": 10, "evaluations": 20_000, "stall": None}
    job = write_job(base=JOB, search=more)
    process = start(*MSEOPT, "run", job, MSEOPT_COMMIT_SECONDS="0")
    wait_for(lambda: committed("job.zarr") > before["evaluations"])
    process.send_signal(signal.SIGTERM)
    assert f"resuming after {before['evaluations']} " in (said := ended(process).err)
    (record,) = records("job.zarr").values()
    assert "screen" not in record["job"]["search"] and "goes on from its best points" in said
    assert record["best"]["fitness"] >= before["best"]["fitness"]


def test_the_size_of_the_weights_does_not_change_the_search(mseopt):
    found = [
        run(mseopt, f"job{n}", base=JOB, objective={"maximise": {"catch_rel": weight}})[0]
        for n, weight in enumerate((1, 2**-12))
    ]
    assert found[0]["best"]["parameters"] == found[1]["best"]["parameters"]
    assert found[0]["evaluations"] == found[1]["evaluations"]


@pytest.mark.slow
def test_the_default_search_for_pollack(mseopt):
    tuned = [*EIGHT, "cap_upper", "cap_lower"]
    search, _ = run(mseopt, search=None, model=None, tune=tuned, objective="msy-pa", trajectories=0)
    assert search["best"]["fitness"] > -1  # published: -1.479


SARDINE = {
    "hr": {
        "index_lag": 0,
        "recent_years": 4,
        "trigger_buffer": 0.5,
        "interval": 1,
        "multiplier": 0.39,
        "cap_upper": None,
        "cap_lower": 0.36,
    },
    "rfb": dict(zip(EIGHT, (1, 2, 3, 0, 0, 0.7, 2, 1), strict=True)),
}


@pytest.mark.slow
@pytest.mark.parametrize("rule", SARDINE)
def test_sardine_where_half_the_replicates_collapse(mseopt, rule):
    """Against the optima of Fischer et al. (2021b, 2022), scored in this model."""
    job = {"stocks": "sar", "history": "random", "rule": rule, "trajectories": 0}
    job["objective"] = "msy" if rule == "hr" else "msy-pa"
    caps = {} if rule == "hr" else {"cap_upper": 1.2, "cap_lower": 0.7, "conditional_cap": True}
    theirs, _ = run(mseopt, "published", base=job, set=caps | SARDINE[rule])
    ours, _ = run(mseopt, base=job, set=caps, tune=list(SARDINE[rule]), validation={"factor": 0})
    assert ours["best"]["fitness"] >= theirs["best"]["fitness"]
