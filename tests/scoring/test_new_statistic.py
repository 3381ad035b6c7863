"""A new statistic is one file and one line, here in a copy of the source."""

import json
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from tests.helpers import ROOT, STUDY, shell, write_job
from tests.store.test_old_stores import INTERRUPTED, JOB

pytestmark = pytest.mark.slow
LOW_CATCH = """
from mseopt.scoring.statistic import Statistic, share

STATISTICS = [
    Statistic(
        name="low_catch",
        label="Low catch",
        meaning="share with catch below half of MSY",
        kind="share",
        higher_is_better=False,
        values=lambda run: run.catch < run.msy / 2,
        summary=share,
    )
]
"""


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    for folder in ("mseopt", "docs", "slurm"):
        shutil.copytree(ROOT / folder, root / folder)
    folder = root / "mseopt/scoring/statistics"
    (folder / "low_catch.py").write_text(LOW_CATCH)
    listed = (folder / "__init__.py").read_text()
    (folder / "__init__.py").write_text(listed.replace('"kobe",', '"kobe", "low_catch",'))
    return root


@pytest.fixture
def extended(source):
    def run(*words, program=("-m", "mseopt")):
        done = shell(sys.executable, *program, *words, PYTHONPATH=str(source))
        assert done.status == 0, done.err
        return done

    return run


def exported(extended, what):
    extended("export", "job.zarr", "--what", what, "--output", f"{what}.csv")
    return pd.read_csv(f"{what}.csv")


def test_it_is_simulated_and_documented(extended, source, mseopt):
    ours = extended("simulate", "--stock", "pol", "--rule", "rfb", "--json").json()
    points = mseopt("stocks", "pol", "--json").json()
    run = api.simulate("pol", "rfb", trajectories=True).squeeze().isel(year=slice(-50, None))
    living = np.logical_and.accumulate(run.ssb.values >= 1)
    expected = np.mean(run.catch.values * living < points["msy"] / 2)
    assert 0 < ours.pop("low_catch") == expected < 1
    assert ours == mseopt("simulate", "--stock", "pol", "--rule", "rfb", "--json").json()
    extended(program=[source / "docs/generate.py"])
    assert "| `low_catch` | share with catch" in (source / "docs/reference.md").read_text()
    assert "low_catch" in json.dumps(json.loads((source / "docs/job.schema.json").read_text()))


def test_it_is_an_objective_over_pooled_stocks(extended):
    objective = {"minimise": "low_catch", "combine": "pooled"}
    job = JOB | {"stocks": ["her", "pol"], "search": {"population": 6, "generations": 2}}
    extended("run", write_job(base=job, objective=objective, model={"replicates": 9, "years": 9}))
    table = exported(extended, "evaluations")
    her, pol, pooled = table.low_catch.to_numpy().reshape(3, -1)
    assert pooled == approx((her + pol) / 2) and pooled.std() > 0
    assert -pooled == approx(table.fitness[: len(pooled)].to_numpy())


def test_a_released_store_opens_and_resumes_without_it(extended):
    shutil.unpack_archive(ROOT / "tests/stores/format-2.zip", "job.zarr")
    released = api.open_store("job.zarr").evaluations()
    for command in ("show", "report"):
        extended(command, "job.zarr")
    assert exported(extended, "comparison").low_catch.isna().all()
    longer = write_job(base=JOB, search=JOB["search"] | {"generations": 4})
    assert "resuming after" in extended("run", longer).err
    extended("report", "job.zarr")
    table, old = exported(extended, "evaluations"), len(released)
    assert table.aav[:old].to_numpy() == approx(released.aav.to_numpy())
    assert table.low_catch.notna().tolist() == [False] * old + [True] * (len(table) - old)
    assert len(table) > old


def test_a_screened_search_from_before_it_resumes_to_the_same_optimum(extended, mseopt):
    job = INTERRUPTED | {"search": {"budget": 100}}
    assert mseopt("run", write_job(base=job)).status == 0
    longer = write_job(base=job, search={"budget": 300})
    assert "resuming after" in extended("run", longer).err
    assert mseopt("run", longer, "--store", "new.zarr").status == 0
    new = api.open_store("new.zarr").evaluations()
    assert exported(extended, "evaluations").fitness.to_numpy() == approx(new.fitness.to_numpy())


def test_a_study_from_before_it_gains_it_with_a_new_model(extended, mseopt):
    assert mseopt("run", write_job(base=STUDY)).status == 0
    extended("report", "job.zarr")
    more = STUDY["robustness_set"] | {"another": {"index_sd": 0.45}}
    extended("run", write_job(base=STUDY, robustness_set=more))
    extended("report", "job.zarr")
    table = exported(extended, "comparison")
    assert table[["low_catch", "fresh_low_catch_high"]].notna().all(axis=None)
