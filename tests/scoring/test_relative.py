"""Objectives that count from other results: rescaled terms, and the risk with no fishing."""

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.run import checkpoint
from tests.helpers import assert_same_results, write_job

KELL = {
    "stocks": ["pol", "tur"],
    "history": "rebuilt",
    "rule": "derivative",
    "tune": ["k1", "k2"],
    "search": {"method": "random", "evaluations": 60, "population": 20},
    "objective": {
        "maximise": {"kobe_green": 1, "catch_rel": 2},
        "minimise": "aav",
        "rescale": True,
    },
    "model": {"replicates": 16, "years": 15},
}


def test_each_term_is_rescaled_within_each_scenario(mseopt, monkeypatch):
    monkeypatch.setattr(checkpoint, "COMMIT_SECONDS", 0)
    mseopt("run", write_job(base=KELL, search=KELL["search"] | {"evaluations": 30}))
    mseopt("run", write_job(base=KELL)), mseopt("run", "job.yaml", "--store", "whole.zarr")
    assert_same_results("job.zarr", "whole.zarr")
    store = api.open_store("job.zarr")
    tried = store.evaluations()
    unit = tried.groupby("stock")[["kobe_green", "catch_rel", "aav"]].transform(
        lambda x: (x - x.min()) / (x.max() - x.min())
    )
    utility = (unit.kobe_green + 2 * unit.catch_rel + 1 - unit.aav).groupby(tried.evaluation).sum()
    assert list(tried.groupby("evaluation").fitness.first()) == approx(list(utility))
    parts = store.table("components").query("parameters == 'tuned'").fitness.sum()
    assert store.optima().fitness[0] == approx(utility.max()) == parts


def test_a_front_over_four_statistics():
    four = ["recruitment_rel", "kobe_green", "catch_rel", "aav"]
    api.optimise(
        KELL | {"stocks": "pol", "search": KELL["search"] | {"statistics": four}}, "job.zarr"
    )
    tried = api.open_store("job.zarr").evaluations()
    scores = tried[four].to_numpy() * [1, 1, 1, -1]
    beaten = [((scores >= x).all(axis=1) & (scores > x).any(axis=1)).any() for x in scores]
    assert list(tried.on_front) == list(~np.array(beaten)) and any(beaten)


def test_a_limit_can_count_from_the_risk_with_no_fishing(mseopt):
    model = {"replicates": 100, "years": 10}
    unfished = api.simulate("pol", "no-fishing", model=model).risk_blim.item()
    objective = {"maximise": "catch_rel", "limits": {"risk_blim": {"max": 0.05}}}
    job = {"stocks": "pol", "rule": "hr", "tune": "multiplier", "model": model}
    assert "no optimum" in mseopt("run", write_job("plain", job, objective=objective)).err
    relative = write_job(base=job, objective=objective | {"above_no_fishing": True})
    assert "With no fishing" in mseopt("run", relative).out
    assert "already finished" in mseopt("run", relative).err
    tried = api.open_store("job.zarr").evaluations()
    assert list(tried.keeps_limits) == list(tried.risk_blim <= unfished + 0.05 + 1e-12)
    assert unfished > 0.05 and 1 < tried.keeps_limits.sum() < len(tried)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"search": None}, "rescale: needs"),
        ({"periods": "all"}, "not for a study"),
    ],
)
def test_where_they_cannot_work(mseopt, changes, words):
    mseopt("run", write_job(base=KELL | changes)).refused(words)
