"""Running a job, what its store holds, and taking it up again."""

import os
import pty
import statistics
import subprocess
import termios
from unittest.mock import Mock

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from mseopt.errors import Stopped
from mseopt.run import checkpoint, evaluator
from mseopt.search.method import Generational
from tests.helpers import (
    EIGHT,
    MSEOPT,
    SMALL,
    assert_same_results,
    open_search,
    records,
    snapshot,
    write_job,
)


def shown(mseopt, store="job.zarr"):
    return mseopt("show", store, "--json").json()["searches"]


@pytest.mark.slow
def test_the_published_algorithm_on_pollack(mseopt):
    """Published: -0.432."""
    search = {"method": "published-ga"}
    job = write_job(
        search=search, model=None, trajectories=0, sweep={"search.seed": [1, 2, 3, 4, 5]}
    )
    assert mseopt("run", job).status == 0
    assert statistics.median(search["best"]["fitness"] for search in shown(mseopt)) >= -0.46


def test_run_ends_with_its_table_and_warns_of_risk(mseopt):
    done = mseopt("run", write_job())
    for word in ("default", "tuned", "multiplier", "Catch/MSY", "SSB/Bmsy", "variability", "Risk"):
        assert word in done.out
    assert "generation 1," in done.err and "\r" not in done.err
    assert "over the usual 5%" in done.err
    safe = write_job(
        "safe", tune=None, search=None, set={"multiplier": 0}, objective={"period": "15-15"}
    )
    assert "Warning" not in mseopt("run", safe).err


def test_progress_is_a_bar_on_a_terminal():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [*MSEOPT, "run", write_job()]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    assert b"% |" in os.read(ours, 100_000)


@pytest.mark.filterwarnings("error")
def test_the_store_opens_in_xarray_and_agrees_with_simulate(mseopt):
    mseopt("run", write_job(stocks=["pol", "her"], history=["one-way", "random"], trajectories=3))
    (search,) = shown(mseopt)
    tree = xr.open_datatree("job.zarr", engine="zarr", consolidated=False)
    data, best = open_search("job.zarr"), search["best"]
    assert tree[search["name"]].fitness.equals(data.fitness)
    assert tree.attrs["mseopt_format"] == 3 and "numba" in tree.attrs["versions"]
    assert data.attrs["job"]["model"]["index_sd"] == 0.2 and data.attrs["search_state"]
    assert (
        data.sizes["evaluation"] == search["evaluations"] == len(np.unique(data.parameters, axis=0))
    )
    assert list(data.individual) == ["default", "best", "rank 2", "rank 3"]
    assert set(data.generation.values) == set(range(1, 7))

    stat = data.statistics.to_dataset("statistic")
    each = -abs(stat.ssb_rel - 1) - abs(stat.catch_rel - 1) - stat.risk_blim - stat.icv
    assert data.fitness.values == approx(each.sum("scenario").values)
    assert best["fitness"] == data.fitness.max()

    words = [word for name in EIGHT for word in ("--set", f"{name}={best['parameters'][name]}")]
    words += ["--model", "replicates=24", "--model", "years=15", "--history", "random", "--json"]
    alone = mseopt("simulate", "--stock", "her", "--rule", "rfb", *words).json()
    assert best["scenarios"][3].items() <= alone.items()

    run = data.sel(individual="best", scenario="her random")
    ssb = run.ssb.sel(year=slice(101, None)).values
    ssb = np.where(np.logical_or.accumulate(ssb < 1), 0, ssb)
    bmsy = mseopt("stocks", "her", "--json").json()["bmsy"]
    assert np.median(ssb) / bmsy == approx(alone["ssb_rel"], rel=1e-6)
    assert run.ssb.sel(year=0).values == approx(1000)
    for name, first in {"f": 0, "catch": 0, "recruits": 0, "index": 50, "advice": 101}.items():
        assert list(run[name].dropna("year").year) == list(range(first, 116))


def test_catch_pa_is_scored_on_the_last_ten_years(mseopt):
    mseopt(
        "run", write_job(tune=None, search=None, objective={"name": "catch-pa", "risk_limit": 0.5})
    )
    words = ["--model", "replicates=24", "--model", "years=15", "--period", "6-15", "--json"]
    alone = mseopt("simulate", "--stock", "pol", "--rule", "rfb", *words).json()
    penalty = 1 / (1 + np.exp(-500 * (alone["risk_blim_max"] - 0.51)))
    assert shown(mseopt)[0]["best"]["fitness"] == approx(alone["catch_rel"] - penalty)


def test_no_parameter_set_is_evaluated_twice(mseopt, monkeypatch):
    asked, score = [], evaluator.Evaluator.statistics
    monkeypatch.setattr(
        evaluator.Evaluator,
        "statistics",
        lambda self, on, parameters: asked.append(str(parameters)) or score(self, on, parameters),
    )
    search = {"method": "published-ga", "population": 20, "generations": 20}
    mseopt("run", write_job(tune=["interval", "exp_r"], search=search))
    assert len(asked) == len(set(asked)) >= shown(mseopt)[0]["evaluations"] > 20


@pytest.mark.parametrize("search", [{"method": "grid"}, {"method": "random", "evaluations": 5}])
def test_a_search_that_is_stopped_at_its_last_point_ends_with_the_same_state(
    mseopt, monkeypatch, search
):
    job = write_job(tune=["interval"], search=search | {"population": 50})
    mseopt("run", job, "--store", "unbroken.zarr")
    with monkeypatch.context() as patch:
        patch.setattr(Generational, "tell", Mock(side_effect=Stopped))
        assert mseopt("run", job).status == 75
    assert mseopt("run", job).status == 0
    assert_same_results("job.zarr", "unbroken.zarr")


def test_another_processor_is_noticed(mseopt, monkeypatch):
    mseopt("run", write_job())
    monkeypatch.setattr(checkpoint, "processor", lambda: "another")
    done = mseopt("run", write_job(search=SMALL["search"] | {"generations": 7}))
    assert "another type of processor" in done.err
    assert "several types of processor" in mseopt("show", "job.zarr").out


def test_tuned_values_are_those_of_the_range(mseopt):
    tune = {"cap_upper": {"min": 4.98}, "multiplier": {"min": 0.1, "max": 0.3, "step": 0.1}}
    mseopt("run", write_job(tune=tune | {"conditional_cap": None}, search={"method": "grid"}))
    tried = open_search("job.zarr").parameters
    assert set(tried.sel(parameter="cap_upper").values) == {4.98, 4.99, 5, np.inf}
    assert set(tried.sel(parameter="multiplier").values) == {0.1, 0.2, 0.3}
    assert len(tried) == 24


def test_a_finished_job_changes_nothing(mseopt):
    job = write_job()
    first, before = mseopt("run", job), snapshot("job.zarr")
    again = mseopt("run", job)
    assert again.status == 0 and "already finished" in again.err and again.out == first.out
    assert snapshot("job.zarr") == before


@pytest.mark.parametrize("method", ["ga", "published-ga", "random"])
@pytest.mark.parametrize(
    ("limit", "low", "high"), [("generations", 3, 9), ("stall", 1, 4), ("evaluations", 33, 90)]
)
def test_raising_a_limit_carries_on(mseopt, method, limit, low, high):
    def job(value):
        return write_job(
            search={"method": method, "population": 20, "generations": 60, limit: value}
        )

    mseopt("run", job(low))
    (before,) = shown(mseopt)
    assert before["stopped_by"] == limit
    assert limit == "stall" or before[limit] == low
    assert f"resuming after {before['evaluations']} " in mseopt("run", job(high)).err
    mseopt("run", job(high), "--store", "unbroken.zarr")
    assert shown(mseopt)[0]["evaluations"] > before["evaluations"]
    assert_same_results("job.zarr", "unbroken.zarr")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"stocks": "her"}, "stocks is [her] in the job, and [pol] in the store"),
        ({"objective": "msy-pa"}, "objective.name"),
        ({"set": {"cap_upper": 1.2}}, "set.cap_upper"),
        ({"tune": EIGHT[1:]}, "tune.index_lag"),
        ({"model": SMALL["model"] | {"seed": 3}}, "model.seed"),
        ({"search": SMALL["search"] | {"generations": 5}}, "search.generations"),
        ({"search": SMALL["search"] | {"population": 30}}, "search.population"),
        ({"sweep": {"history": ["one-way"]}}, "sweeps over history"),
    ],
)
def test_any_other_change_is_refused(mseopt, changes, named):
    mseopt("run", write_job())
    before = snapshot("job.zarr")
    mseopt("run", write_job(**changes)).refused("job.yaml", named)
    assert snapshot("job.zarr") == before


def test_the_same_job_spelt_otherwise_is_no_change(mseopt):
    mseopt("run", write_job())
    other = write_job("other", stocks=["POL"], tune=EIGHT[::-1], set={"trigger_buffer": 1.4})
    assert "already finished" in mseopt("run", other, "--store", "job.zarr").err


def test_a_search_in_a_sweep_equals_the_search_alone(mseopt):
    sweep = {
        "stocks": ["her", ["pol", "ple"]],
        "model.index_sd": [0.1, 0.3],
        "objective": ["msy-pa"],
    }
    done = mseopt("run", write_job(sweep=sweep))
    assert len(done.out.splitlines()) == 5
    model = SMALL["model"] | {"index_sd": 0.3}
    mseopt("run", write_job("one", stocks=["pol", "ple"], model=model, objective="msy-pa"))
    swept = open_search("job.zarr", "pol+ple_msy-pa_index_sd=0.3")
    xr.testing.assert_equal(swept, open_search("one.zarr"))


def test_a_new_sweep_value_runs_only_the_new_searches(mseopt):
    mseopt("run", write_job(sweep={"stocks": ["pol", "her"]}))
    before = snapshot("job.zarr/her")
    assert "1 search on" in mseopt("run", write_job(sweep={"stocks": ["ple", "pol", "her"]})).err
    assert snapshot("job.zarr/her") == before
    assert [search["name"] for search in shown(mseopt)] == ["ple", "pol", "her"]
    mseopt("run", write_job(sweep={"stocks": ["pol", "ple"]})).refused(
        "no longer has the search her"
    )


def test_each_stock_and_one_search_at_a_time(mseopt):
    job = write_job(tune=None, search=None, sweep={"stocks": "each", "rule": ["rfb", "hr"]})
    assert mseopt("run", job, "--search", "2,pol_rfb").status == 0
    searches = shown(mseopt)
    assert len(searches) == 58 and set(records("job.zarr")) == {"ang3_hr", "pol_rfb"}
    assert searches[0]["state"] == "unfinished" and searches[0]["best"] is None


def test_one_failed_search_does_not_stop_the_others(mseopt, monkeypatch):
    build = evaluator.build_scenario
    job = write_job(sweep={"stocks": ["pol", "her", "ple"]})
    with monkeypatch.context() as patch:
        patch.setattr(
            evaluator, "build_scenario", lambda m, p: 1 / 0 if m.name == "pol" else build(m, p)
        )
        mseopt("run", job).refused("1 of 3 searches failed", "pol: ZeroDivision", status=1)
    assert [search["state"] for search in shown(mseopt)] == ["unfinished", "finished", "finished"]
    assert "failed" in mseopt("show", "job.zarr").out
    mseopt("run", job)
    mseopt("run", job, "--store", "unbroken.zarr")
    assert_same_results("job.zarr", "unbroken.zarr")
