"""A store of each released format still opens, and its job still resumes."""

import shutil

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
