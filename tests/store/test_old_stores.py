"""A store of each released format still opens, and its job still resumes."""

import shutil

import pandas as pd
import pytest

import mseopt as api
from mseopt.store.layout import ARRAYS
from mseopt.store.records import FORMAT
from tests.helpers import ROOT, write_job

JOB = {
    "stocks": "her",
    "rule": "hr",
    "tune": ["multiplier", "recent_years"],
    "search": {"method": "pareto", "population": 4, "generations": 2},
    "model": {"replicates": 2, "years": 2},
}


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_an_old_store(mseopt, version):
    shutil.unpack_archive(ROOT / f"tests/stores/format-{version}.zip", "job.zarr")
    store = api.open_store("job.zarr")
    assert set(store.dataset().variables) == set(ARRAYS)
    assert store.optima().fitness.item() == store.evaluations().fitness.max()
    assert mseopt("report", "job.zarr").status == 0
    assert "already finished" in mseopt("run", write_job(base=JOB)).err
    longer = write_job(base=JOB, search=JOB["search"] | {"generations": 4})
    assert "resuming after" in mseopt("run", longer).err


def test_2_over_3_from_before_it_had_parameters(mseopt):
    """One search of this sweep was run, and the other was not."""
    shutil.unpack_archive(ROOT / "tests/stores/format-1-2-over-3.zip", "job.zarr")
    job = {"rule": "2-over-3", "model": JOB["model"], "sweep": {"stocks": ["her", "pol"]}}
    assert api.open_store("job.zarr").optima().form[0] == "paper"
    assert mseopt("run", write_job(base=job)).status == mseopt("report", "job.zarr").status == 0
    resumed, new = api.open_store("job.zarr"), api.optimise(job, "new.zarr")
    pd.testing.assert_frame_equal(resumed.optima(), new)
    assert list(resumed.evaluations().form) == ["paper", "paper"]
    changed = write_job(base=job, set={"form": "ices"})
    mseopt("run", changed).refused("form is ices in the job, and paper in the store")
