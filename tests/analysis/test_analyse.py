"""`mseopt analyse`, on small real sweeps."""

import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from tests.analysis.helpers import STOCKS, SWEEP, needs_the_extra
from tests.helpers import ROOT, write_job

BY_K = ["ang3", "meg", "pol", "ple", "sar", "her"]


@pytest.fixture(autouse=True)
def _the_extra():
    needs_the_extra()


def run(mseopt, **changes):
    done = mseopt("run", write_job(base=SWEEP, **changes))
    assert Path("job.zarr").is_dir(), done.err


def simulated(stock, history="one-way", model=None, **options):
    settings = SWEEP["model"] | (model or {})
    return api.simulate(stock, "rfb", history=history, model=settings, **options).squeeze()


@pytest.mark.slow
def test_a_sweep_over_stocks_histories_and_a_parameter(mseopt):
    histories, multipliers = ["random", "one-way"], [1, 0.8]
    run(mseopt, sweep={"stocks": STOCKS, "history": histories, "set.multiplier": multipliers})
    facts = mseopt("analyse", "job.zarr", "--history", "one-way", "--json").json()
    rows = {row["stock"]: row for row in facts["stocks"]}
    assert list(rows) == BY_K and facts["held"] == {"set.multiplier": "1"}
    pollack = simulated("pol", trajectories=True)
    ssb = pollack.ssb.sel(year=slice(101, None))
    last = ssb.isel(year=-1).where((ssb >= 1).all("year"), 0).median().item()
    assert rows["pol"]["catch_rel"] == pollack.catch_rel
    assert rows["pol"]["last_ssb_rel"] == approx(last / 284.1315, rel=1e-5)
    assert facts["clusters"]["2"][0] == ["sar", "her"]
    for count, clusters in facts["clusters"].items():
        assert len(clusters) == int(count)
        assert sorted(name for names in clusters for name in names) == sorted(STOCKS)
    k, risk = ([row[name] for row in rows.values()] for name in ("k", "risk_blim"))
    assert facts["against_k"]["risk_blim"]["slope"] == approx(np.polyfit(k, risk, 1)[0])
    regression = facts["regression"]
    assert "beta" not in regression["predictors"]
    assert list(regression["coefficients"]["icv"]) == ["intercept", *regression["selected"]]
    assert regression["elastic_net"]["mse"] <= regression["mse"]
    for stock, best in facts["parameters"]["multiplier"]["best"].items():
        catches = {x: float(simulated(stock, set={"multiplier": x}).catch_rel) for x in multipliers}
        assert best is None or catches[float(best)] == max(catches.values())
    mseopt("analyse", "job.zarr", "--history", "depleted").refused("random, one-way")


def test_one_search_of_several_stocks_and_model_variants(mseopt):
    variants = SWEEP["model"] | {"steepness": [0.9, 0.6]}
    run(mseopt, stocks=STOCKS, history=["random", "one-way"], model=variants)
    table = api.analyse("job.zarr")
    assert table.attrs["facts"]["history"] == "random"
    assert table.icv["ple"] == simulated("ple", "random", {"steepness": 0.9}).icv
    assert table.beta.values == approx(1000 * 0.1 / 3.5)
    assert (table.r > [mseopt("stocks", name, "--json").json()["r"] for name in BY_K]).all()


def test_a_tuned_sweep_without_trajectories(mseopt):
    objective = {"maximise": "catch_rel", "limits": {"risk_blim": {"max": 0.1}}}
    weak = {"name": "weak", "linf": 90, "k": 0.1, "reference_points": {"blim": 1e6}}
    tuning = {"tune": {"multiplier": {"min": 0, "max": 2, "step": 0.25}}, "objective": objective}
    tuning |= {"rule": "hr", "history": "random", "trajectories": 0, "validation": {"factor": 0}}
    run(mseopt, sweep={"stocks": [*STOCKS[1:], weak]}, **tuning)
    done = mseopt("analyse", "job.zarr", "--json")
    facts, optima = done.json(), api.open_store("job.zarr").optima().dropna(subset="multiplier")
    assert facts["clusters"] is None and "`trajectories: 0`" in done.err
    assert "No parameter set kept the limits" in done.err and "only 5 stocks" in done.err
    found = facts["parameters"]["multiplier"]
    assert {name: float(x) for name, x in found["best"].items()} == dict(
        zip(optima.stock, optima.multiplier, strict=True)
    )
    k = optima.stock.map({row["stock"]: row["k"] for row in facts["stocks"]})
    assert found["best_against_k"]["correlation"] == approx(k.corr(optima.multiplier))
    assert found["catch_against_k"]["correlation"] == approx(k.corr(optima.catch_rel))


def test_stocks_that_are_all_alike(mseopt):
    run(mseopt, sweep={"stocks": [{"name": name, "linf": 60, "k": 0.2} for name in "abcde"]})
    done = mseopt("analyse", "job.zarr", "-o", "page.html")
    assert done.status == 0 and "There is no regression" in done.err


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"sweep": {"stocks": STOCKS[:4]}}, "4 stocks, and the analysis needs at least 5"),
        ({"sweep": {"stocks": [STOCKS, STOCKS[:2]]}}, "more than one result for ang3, her"),
        ({"stocks": str(ROOT / "jobs/made-up/assessed.yaml")}, "has real stocks"),
        ({"stocks": "pol", "rule": None, "procedures": {"a": {"rule": "rfb"}}}, "holds a study"),
    ],
    ids=["few", "twice", "assessed", "study"],
)
def test_a_store_of_another_kind_is_refused(mseopt, job, words):
    run(mseopt, **job)
    mseopt("analyse", "job.zarr").refused("job.zarr", words)


def test_an_unfinished_store_a_wrong_page_and_a_missing_extra(mseopt, monkeypatch):
    mseopt("run", write_job(base=SWEEP, sweep={"stocks": STOCKS}), "--search", "1,2,3,4,5")
    mseopt("analyse", "job.zarr").refused("unfinished in ple")
    mseopt("analyse", "job.zarr", "-o", "page.csv").refused("page.csv", ".html")
    monkeypatch.setitem(sys.modules, "sklearn", None)
    mseopt("analyse", "job.zarr").refused(".[analysis]", status=1)


def test_warping_equals_its_definition():
    from mseopt.analysis.clusters import warping_distances

    x, y = series = np.random.default_rng(0).random((2, 12))
    d = np.full((13, 13), np.inf)
    for i, j in np.ndindex(12, 12):
        c = abs(x[i] - y[j])
        d[i + 1, j + 1] = min(d[i, j + 1] + c, d[i + 1, j] + c, d[i, j] + 2 * c) if i + j else c
    assert warping_distances(series) == approx([d[12, 12]])


def test_the_strides_find_what_trying_every_penalty_finds():
    from mseopt.analysis.regression import FINE, PENALTIES, CrossValidation, lasso

    rng = np.random.default_rng(1)
    x = rng.normal(size=(7, 3))
    y = np.outer(x[:, 1], [1, -2]) + rng.normal(size=(7, 2))
    fit, every = lasso(x, y), CrossValidation(x, y, 1)
    errors = np.array([every.error(at, FINE) for at in range(PENALTIES)])
    within = errors <= errors.min() + every.tried[errors.argmin()][1]
    assert fit.best_penalty == every.penalties[errors.argmin()]
    assert fit.penalty == every.penalties[within].max()
