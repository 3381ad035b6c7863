"""Jobs and studies on a stock with a catch and an index, and the advice that follows from them."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import mseopt as api
from mseopt.operating_models.catch_and_index import fits
from tests.helpers import MSEOPT, mpirun, shell, write_job
from tests.made_up import DATA_LIMITED, data_limited, made_up_table, with_two_indices

HISTORIES = ["fitted", "heavy-fishing", "recent-recruitment"]
STRICT = {"maximise": "catch_rel", "limits": {"risk_blim_max": {"max": 0.05}}}
ADDED = STRICT | {"above_no_fishing": True}
JOB = {"stocks": DATA_LIMITED, "rule": "ices-chr", "objective": ADDED, "validation": {"factor": 1}}
JOB |= {"tune": {"multiplier": {"min": 0, "max": 1.5, "step": 0.1}}}
JOB |= {"model": {"replicates": 100, "years": 15}}


def risk_under(rule, history, stock=DATA_LIMITED, **model):
    run = api.simulate(stock, rule, history=history, model=JOB["model"] | model)
    return run.risk_blim_max.item()


@pytest.mark.parametrize("combine", ["sum", "worst"])
def test_the_added_risk_is_limited_in_each_history(mseopt, combine):
    done = mseopt("run", write_job("job", JOB, objective=ADDED | {"combine": combine}))
    store, unfished = api.open_store("job.zarr"), [risk_under("no-fishing", x) for x in HISTORIES]
    optima, tried = store.optima(), store.evaluations()
    assert list(optima.history) == HISTORIES and len(set(unfished)) > 1 and min(unfished) > 0.05
    assert list(optima.no_fishing_risk_blim_max) == unfished
    assert list(optima.generic_risk_blim_max) == [risk_under("ices-rfb", x) for x in HISTORIES]
    by_history = tried.pivot(index="multiplier", columns="history")
    is_safe = (by_history.risk_blim_max[HISTORIES] - unfished <= 0.05 + 1e-9).all(axis=1)
    catch = by_history.catch_rel.agg("sum" if combine == "sum" else "min", axis=1)
    assert 0 < optima.multiplier[0] == catch[is_safe].idxmax() and not is_safe.all()
    assert "generic ices-rfb" in done.out and "not ICES's criterion" in done.out
    assert "over the usual 5%" in done.err and mseopt("report", "job.zarr").status == 0


def test_statistics_and_plots_go_by_each_replicates_own_points():
    best = api.optimise(JOB, "job.zarr").iloc[1]
    data = api.open_store("job.zarr").dataset().sel(individual="best").isel(scenario=1)
    below = (data.ssb < data.varying_blim).mean("replicate")
    assert data.risk.values == approx(below.values) and data.varying_blim.std() > 0
    assert below.sel(year=slice(2027, None)).max() == approx(best.risk_blim_max)
    classes = api.open_store("job.zarr").table("status").query("individual == 'best'")
    classes = classes[classes.history.str.contains("heavy")]
    assert np.average(classes.risk_blim, weights=classes.replicates) == approx(best.risk_blim)


@pytest.mark.parametrize("period", ["all", "15"])
def test_where_no_rule_can_show_the_limit_closing_is_not_advised(mseopt, period):
    """Over all years nothing keeps it. In the last year, only a rule that does not fish."""
    limits = {"risk_blim_max": {"max": 0.05 if period == "all" else 0.03}}
    objective = STRICT | {"period": period, "limits": limits}
    job = write_job("job", JOB, objective=objective, tune={"multiplier": [0, 1.5]}, rule="hr")
    done = mseopt("run", job)
    assert "the data cannot show a risk of" in done.err and "not advice to close" in done.err
    assert ("multiplier" in api.open_store("job.zarr").optima()) == (period == "15")
    advice = write_job("advice", {"tuned": "job.zarr", "stock": DATA_LIMITED})
    mseopt("advise", advice).refused("not advice to close")


def test_a_store_keeps_its_fit(mseopt, monkeypatch):
    job = write_job("job", JOB, sweep={"set.interval": [1, 2]}, objective=STRICT | {"period": "15"})
    assert (
        mseopt("run", job, "--search", 1).status
        == mseopt("run", job, "--store", "whole.zarr").status
        == 0
    )
    assert (
        len(xr.open_datatree("job.zarr", engine="zarr", consolidated=False)["_fits"].children) == 2
    )
    with monkeypatch.context() as patch:
        patch.setattr(fits, "_cached_or_new", lambda *_: pytest.fail("it was fitted again"))
        shutil.copytree("job.zarr", "torn.zarr")
        assert mseopt("run", job).status == 0
    next(Path("torn.zarr/_fits").glob("*/draws/c*")).write_bytes(b"torn")
    assert mseopt("run", job, "--store", "torn.zarr").status == 0
    whole, *others = (api.open_store(f"{x}.zarr").evaluations() for x in ("whole", "job", "torn"))
    assert all(whole.equals(other) for other in others)
    edited = write_job(
        "job", JOB, stocks=data_limited(first_year=2013), sweep={"set.interval": [1, 2]}
    )
    mseopt("run", edited).refused("differs from the job")


@pytest.mark.slow
def test_it_is_fitted_once_whatever_the_ranks():
    stock = data_limited(catch_sd=float(np.random.default_rng().uniform(0.1, 0.11)))  # not cached
    job = write_job("job", JOB, stocks=stock)
    done = shell(*mpirun(3), *MSEOPT, "run", job)
    assert done.status == 0 and done.err.count("It has converged") == 2
    api.optimise(job, "alone.zarr")
    assert api.open_store("job.zarr").optima().equals(api.open_store("alone.zarr").optima())


def test_a_study_has_the_generic_rule_and_each_models_own_limit(mseopt):
    models = {
        "shift": {"recruitment_factor": {2028: 1, 2030: 0.1}},
        "other": {"index": str(Path("other.csv").absolute())},
    }
    made_up_table("index").iloc[4:].to_csv("other.csv")
    study = {key: JOB[key] for key in ("stocks", "objective", "validation", "model")}
    study |= {
        "procedures": {"chr": {key: JOB[key] for key in ("rule", "tune")}, "none": "no-fishing"}
    }
    assert mseopt("run", write_job("study", study)).status == 0
    done = mseopt("run", write_job("study", study, robustness_set=models))
    assert "above that with no fishing" in " ".join(done.out.split())
    table = api.open_store("study.zarr").comparison().set_index(["procedure", "model"])
    assert set(table.index.levels[0]) == {"chr", "none", "ICES generic rule"}
    unfished = table.risk_blim_max["none"]
    assert table.no_fishing_risk_blim_max["chr"].equals(unfished.rename("no_fishing_risk_blim_max"))
    assert unfished["shift"] > unfished["flatfish fitted"] + 0.05 > 0.1
    assert table.catch_rel["chr", "other"] != table.catch_rel["chr", "flatfish fitted"]
    assert 0 < table.risk_blim_max["chr", "reference set"] - unfished["reference set"] <= 0.05
    assert next(x for x in done.out.splitlines()[::-1] if x.startswith("none")).endswith("no model")
    assert mseopt("report", "study.zarr").status == 0


def test_tuned_advice_keeps_its_references_as_the_data_grow(mseopt):
    keys = {"harvest_rate_years": "last5", "iloss": "20%", "discard_survival": 0.3}
    best = api.optimise(JOB | {"stocks": data_limited(last_year=2024, **keys)}, "job.zarr").iloc[0]
    then = api.advise({"rule": "ices-chr", "stock": data_limited(last_year=2024, **keys)}).value
    tables = {key: data_limited()[key] for key in ("catch", "index")}
    for source in ({"stock": data_limited(**keys)}, tables):
        now = api.advise({"tuned": "job.zarr"} | source)
        assert now.value["multiplier"] == best.multiplier and now.value["assessment_year"] == 2026
        assert list(now.value[["harvest_rate", "itrigger"]]) == list(
            then[["harvest_rate", "itrigger"]]
        )
        assert not [text for text in now.attrs["facts"]["warnings"] if "tuned" in text]
    for changes in ({"iloss": "mean"}, {"harvest_rate_factor": 0.5}, with_two_indices()):
        other = api.advise({"tuned": "job.zarr", "stock": data_limited(**keys | changes)})
        assert "was not tuned with this" in str(other.attrs["facts"]["warnings"])


def test_a_trigger_in_the_stock_file_is_tuned_with_and_advised_with():
    stock = data_limited(itrigger=95, harvest_rate=20)
    assert api.optimise(JOB | {"stocks": stock}, "job.zarr").itrigger[0] == 95
    sheet = api.advise({"tuned": "job.zarr", "stock": stock})
    assert sheet.value["itrigger"] == 95 and "tuned with" not in str(
        sheet.attrs["facts"]["warnings"]
    )


def test_one_file_serves_a_table_of_stocks(mseopt):
    data = made_up_table("index").join(made_up_table("catch").catch).reset_index()
    both = [data.assign(stock="North"), data.assign(stock="South", catch=2 * data.catch)]
    pd.concat(both).to_csv("data.csv", index=False)
    Path("life.csv").write_text("stock,like,k,first_year\nNorth,ple,,\nSouth,ple,0.3,2014\n")
    stocks = {"life_histories": "life.csv", "catch": "data.csv", "index": "data.csv"}
    stocks |= {"name_in": "stock", "harvest_rate_years": "last5"}
    write_job("stocks", stocks)
    north, south = mseopt("stocks", "stocks.yaml", "--json").json()["stocks"]
    assert (north["k"], south["k"], south["past"]["years"][0]) == (0.23, 0.3, 2014)
    assert south["harvest_rate"] == approx(2 * north["harvest_rate"])
    results = [
        api.optimise(JOB | {"sweep": {"stocks": each}}, f"{number}.zarr")
        for number, each in enumerate(["each stocks.yaml", [{"each": stocks}]])
    ]
    assert list(results[0].search.unique()) == ["north", "south"] and results[0].equals(results[1])
    sheet = api.advise({"tuned": "0.zarr", "search": "south", "stock": "stocks.yaml#South"})
    assert sheet.value["harvest_rate"] == south["harvest_rate"]
