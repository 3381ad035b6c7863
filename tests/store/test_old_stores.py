"""A store of each released format still opens, and its job still resumes."""

import shutil

import pandas as pd
import pytest

import mseopt as api
from mseopt.store.layout import ARRAYS, VARYING_POINTS, WORKING
from mseopt.store.records import FORMAT
from tests.helpers import EIGHT, ROOT, records, write_job

OF_A_STUDY = ("mapped", "map_value", "map_statistics", "failed_fits", *VARYING_POINTS)
LATER = (*WORKING, "working", "working_bands")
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
    assert set(store.dataset().variables) == ARRAYS.keys() - {
        "work_in_hand",
        "draws",
        *OF_A_STUDY,
        *LATER,
    }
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


INTERRUPTED = JOB | {"rule": "rfb", "tune": EIGHT, "search": None, "trajectories": 0}
INTERRUPTED |= {"model": {"replicates": 128, "years": 4}, "validation": {"factor": 0}}


def test_a_default_search_from_before_screening_is_carried_to_its_end(mseopt):
    shutil.unpack_archive(ROOT / "tests/stores/format-1-interrupted.zip", "job.zarr")
    before = api.open_store("job.zarr").evaluations()
    assert f"resuming after {len(before)} " in mseopt("run", write_job(base=INTERRUPTED)).err
    after = api.open_store("job.zarr").evaluations()
    pd.testing.assert_frame_equal(after[: len(before)], before)
    assert len(after) == 15_000
    assert "already finished" in mseopt("run", write_job(base=INTERRUPTED)).err


def test_figures_from_an_earlier_model_are_computed_again(mseopt):
    shutil.unpack_archive(ROOT / "tests/stores/format-1-length-sample.zip", "job.zarr")
    sampled = INTERRUPTED | {"model": {"replicates": 4, "years": 6, "length_sample": 200}}
    job = write_job(base=sampled, search={"evaluations": 20})
    assert "already finished" in mseopt("run", job).err
    job = write_job(base=sampled, search={"evaluations": 40})
    assert "came from an earlier model" in mseopt("run", job).err
    mseopt("run", job, "--store", "new.zarr")
    (ours,), (new,) = (records(store).values() for store in ("job.zarr", "new.zarr"))
    assert ours["files"] == new["files"]
