"""The rule's components and the mean length, kept with the trajectories."""

import numpy as np
import pandas as pd
from pytest import approx

import mseopt as api
from mseopt.procedures.rules import RULES
from mseopt.store.layout import PERCENTILES, WORKING
from tests.helpers import QUICK_RULES, SMALL, STUDY, evaluator_of, scenario_of, write_job
from tests.plain_model.loop import PlainModel

FEW = {"replicates": 20, "years": 10}


def test_the_components_multiply_to_the_advice(mseopt):
    rules, model = ("--rule", "rfb", "--rule", "hr"), ("--model", "replicates=3")
    mseopt("simulate", "--stock", "pol", *rules, *model, "--trajectories", "t.csv")
    table = pd.read_csv("t.csv").query("replicate == 2").set_index(["rule", "year"])
    rfb, hr = table.loc["rfb"], table.loc["hr"]
    product = rfb.catch.shift(2) * rfb.rule_r * rfb.rule_f * rfb.rule_b
    assert product.loc[101::2].values == approx(rfb.advice.loc[101::2].values, rel=1e-4)
    assert rfb.rule_r.loc[:100].isna().all() and rfb.mean_length.loc[50:].notna().all()
    assert hr.rule_index.loc[101:].values == approx(hr["index"].loc[99:148].values, rel=1e-4)
    assert hr.rule_r.isna().all() and hr.mean_length.isna().all()


def test_every_years_length_is_kept_and_nothing_else_changes():
    evaluator = evaluator_of(stocks="pol", rule="rfb", model=FEW, set={"interval": 3})
    search, projector = evaluator.search, evaluator.projector(0)
    run = projector.trajectories(search.default, working=True)
    plain = PlainModel(scenario_of(evaluator), search.procedure.needs)
    assert run["mean_length"] == approx(
        plain.project(search.procedure, search.default).trajectories()["length"]
    )
    for name, values in projector.trajectories(search.default).items():
        assert np.array_equal(run[name], values)


def test_every_component_has_an_array():
    names = {name for rule in QUICK_RULES for name in RULES[rule].explanation.components}
    assert {"mean_length", *(f"rule_{name}" for name in names)} == WORKING.keys()


def test_a_store_keeps_them_and_its_bands_leave_out_the_collapsed(mseopt):
    job = SMALL | {"stocks": "her", "tune": None, "search": None}
    assert mseopt("run", write_job(base=job)).status == 0
    data = (
        api.open_store("job.zarr")
        .dataset()
        .isel(individual=0, scenario=0)
        .sel(year=slice(101, 108))
    )
    alive = (data.ssb < 1).cumsum("year") == 0
    assert alive.any("replicate").all() and not alive.all()
    expected = np.nanpercentile(data.rule_r.where(alive), PERCENTILES, axis=1).T
    assert data.working_bands.sel(working="rule_r").values == approx(expected, rel=1e-5)
    assert mseopt("export", "job.zarr", "--what", "trajectories", "-o", "t.csv").status == 0
    kept = set(pd.read_csv("t.csv")) & WORKING.keys()
    assert kept == {"mean_length", "rule_r", "rule_f", "rule_b"}


def test_a_study_keeps_them(mseopt):
    study = STUDY | {"procedures": {"rfb": {"rule": "rfb"}}, "validation": {"factor": 0}}
    assert mseopt("run", write_job(base=study)).status == 0
    assert mseopt("export", "job.zarr", "--what", "trajectories", "-o", "t.csv").status == 0
    table = pd.read_csv("t.csv").query("model == 'steep' and replicate == 1").set_index("year")
    product = table.catch[99] * table.loc[101, ["rule_r", "rule_f", "rule_b"]].prod()
    assert product == approx(table.advice[101], rel=1e-4)
