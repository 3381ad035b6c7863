"""A study's decision, and the tables behind its figures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from mseopt.report.tuning_data import tuning_data
from tests.helpers import SMALL, STUDY, write_job

MAPPED = {"rule": "hr", "tune": {"multiplier": [0.2, 0.6, 1.0], "trigger_buffer": [1, 2, 3]}}


def exported(mseopt, what):
    assert mseopt("export", "job.zarr", "--what", what, "-o", "out.csv").status == 0
    return pd.read_csv("out.csv")


def test_the_tables_of_the_figures_agree_with_the_comparison(mseopt):
    mseopt("run", write_job(base=STUDY, procedures={"hr": MAPPED}))
    rows = exported(mseopt, "comparison").query("period == 'long term'").set_index("model")
    by_year = exported(mseopt, "risk").query("year > 110").groupby("model", sort=False)
    assert by_year.risk_blim.max().to_dict() == approx(rows.risk_blim_max.to_dict())
    assert by_year.kobe_green.mean().to_dict() == approx(rows.kobe_green.to_dict())
    assert exported(mseopt, "risk").filter(like="kobe").sum(axis=1).to_numpy() == approx(1)
    boxes = exported(mseopt, "boxes").query("period == 'long term' and quantity == 'ssb_rel'")
    assert list(boxes["median"]) == approx(list(rows.ssb_rel))
    bands = exported(mseopt, "bands").set_index(["model", "quantity", "year"])
    recruits = exported(mseopt, "trajectories").query("model == 'steep' and year == 90").recruits
    assert bands["median"]["steep", "recruits", 90] == approx(recruits.median())
    best = api.open_store("job.zarr").optima().iloc[-1]
    cell = exported(mseopt, "map").query(f"x == {best.multiplier} and y == {best.trigger_buffer}")
    curve = exported(mseopt, "curves").query(
        f"parameter == 'multiplier' & value == {best.multiplier}"
    )
    for table in (cell, curve):
        assert list(table.catch_rel) == approx(list(rows.catch_rel[table.model]))


@pytest.mark.parametrize("combine", ["pooled", "median", "sum"])
def test_the_decision_shows_the_risk_that_is_judged(mseopt, combine):
    objective = STUDY["objective"] | {"combine": combine, "limits": {"risk_blim_max": {"max": 0.3}}}
    models = {name: {"steepness": name} for name in ("0.5", "0.7", "0.9")}
    job = write_job(base=STUDY, objective=objective, reference_set=models, procedures={"a": "hr"})
    line = next(x for x in mseopt("run", job).out.splitlines() if x.startswith("a  ")).split()
    risks = exported(mseopt, "comparison").query("period == 'long term'").risk_blim_max.to_numpy()
    judged = {"pooled": risks[0], "median": np.median(risks[1:4]), "sum": risks[1:4].max()}[combine]
    assert line[1:3] == ["yes" if judged <= 0.3 else "no", f"{judged:.1%}"]
    assert (risks[0] == np.median(risks[1:4])) == (combine == "median")


def test_an_overview_leads_with_the_risk_that_is_limited(mseopt):
    job = {"stocks": "pol", "rule": "rfb", "model": SMALL["model"]}
    printed = mseopt("run", write_job(base=job, sweep={"objective": ["catch-pa", "msy-pa"]})).out
    optima = api.open_store("job.zarr").optima()
    worst, mean = optima.risk_blim_max, optima.risk_blim
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert f"{worst[0]:.1%} Prob3 {mean[0]:.1%} Prob1" in lines[1] and worst[0] > mean[0]
    assert f"{mean[1]:.1%} Prob1 {worst[1]:.1%} Prob3" in lines[2]


def test_simulate_warns_of_the_worst_year(mseopt):
    done = mseopt("simulate", "--stock", "pol", "--rule", "no-fishing", "--json")
    assert done.json()["risk_blim"] < 0.05 and "worst year's risk (Prob3)" in done.err


def test_a_plain_search_exports_its_figures_too(mseopt):
    mseopt("run", write_job(tune=["multiplier"]))
    best = exported(mseopt, "comparison").iloc[0]
    risk = exported(mseopt, "risk").query("individual == 'best' and year > 100").risk_blim
    assert risk.max() == approx(best.risk_blim_max)
    bands = exported(mseopt, "bands")
    assert (bands.p05 <= bands["median"]).all() and set(bands.quantity) == {"ssb", "f", "catch"}
    assert best.catch_rel in set(exported(mseopt, "curves").catch_rel)
    mseopt("export", "job.zarr", "--what", "boxes", "-o", "out.csv").refused("holds no boxes")


def test_tables_leave_out_or_mark_what_was_tuned_on_an_earlier_reference_set(mseopt):
    mseopt("run", write_job(base=STUDY, trajectories=1))
    larger = STUDY["reference_set"] | {"flat": {"steepness": 0.5}}
    mseopt("run", write_job(base=STUDY, trajectories=1, reference_set=larger), "--search", "2")
    for what in ("status", "evaluations"):
        assert set(exported(mseopt, what).procedure) == {"rfb, as ICES has it"}
    figures = exported(mseopt, "comparison")
    assert (figures.before_a_change.notna() == (figures.procedure == "chr")).all()
    assert "chr" in set(figures.procedure) and mseopt("report", "job.zarr").status == 0


def test_a_tuning_curve_has_the_weights_and_does_not_call_a_miss_chosen():
    objective = STUDY["objective"] | {"combine": "sum", "limits": {"ssb_rel": {"min": 900}}}
    api.optimise(STUDY | {"objective": objective}, "job.zarr", search="chr")
    store = api.open_store("job.zarr", "chr")
    (search,), rows = store._stored.searches, store.table("curves").query("value == 0.5")
    data = tuning_data(Path("job.zarr"), search, search.comparison.parameters)
    (curve,), weighted = data["curves"], np.average(rows.catch_rel, weights=[1, 0.5, 1])
    assert curve["catch"][curve["values"][0].index(0.5)] == approx(weighted, rel=1e-3)
    assert data["chosenAs"] == "nearest"
