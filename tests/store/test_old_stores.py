"""A store of each released format still opens, and its job still resumes."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import mseopt as api
from mseopt.store.layout import ARRAYS, VARYING_POINTS, WORKING
from mseopt.store.records import FORMAT
from mseopt.store.writer import SearchWriter
from tests.helpers import EIGHT, ROOT, files_of, open_search, records, write_job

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
    store, as_released = api.open_store("job.zarr"), files_of("job.zarr")
    assert set(store.dataset().variables) - set(LATER) == ARRAYS.keys() - {
        "work_in_hand",
        "draws",
        *OF_A_STUDY,
        *LATER,
    }
    assert store.optima().fitness.item() == store.evaluations().fitness.max()
    assert mseopt("report", "job.zarr").status == 0
    assert "already finished" in mseopt("run", write_job(base=JOB)).err
    assert files_of("job.zarr") == as_released
    longer = write_job(base=JOB, search=JOB["search"] | {"generations": 4})
    assert "resuming after" in mseopt("run", longer).err
    assert {each["mseopt_format"] for each in records("job.zarr").values()} == {FORMAT}
    assert "ssb" in open_search("job.zarr") and not [*Path("job.zarr").rglob("*.zip")]


def test_the_zip_file_of_format_2_becomes_the_same_arrays():
    shutil.unpack_archive(ROOT / "tests/stores/format-2.zip", "job.zarr")
    before, (name,) = api.open_store("job.zarr").dataset(), records("job.zarr")
    with SearchWriter(Path("job.zarr", name)):
        pass
    xr.testing.assert_equal(open_search("job.zarr"), before)
    xr.testing.assert_equal(api.open_store("job.zarr").dataset(), before)


OLD_STUDY = {"stocks": "her", "model": JOB["model"]}
OLD_STUDY |= {"procedures": {"hr": {"rule": "hr", "tune": {"interval": [1, 2]}}}}


def test_a_study_of_format_2_takes_another_model(mseopt):
    shutil.unpack_archive(ROOT / "tests/stores/format-2-study.zip", "job.zarr")
    assert "already finished" in mseopt("run", write_job(base=OLD_STUDY)).err
    larger = write_job(base=OLD_STUDY, robustness_set={"noisy": {"index_sd": 0.5}})
    assert mseopt("run", larger).status == mseopt("run", larger, "--store", "new.zarr").status == 0
    ours, new = (api.open_store(x).table("trajectories") for x in ("job.zarr", "new.zarr"))
    pd.testing.assert_frame_equal(ours, new)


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


@pytest.mark.parametrize("version", [1, 2])
def test_an_interrupted_default_search_goes_on_from_its_best_points(mseopt, version):
    shutil.unpack_archive(ROOT / f"tests/stores/format-{version}-interrupted.zip", "job.zarr")
    before, done = (
        api.open_store("job.zarr").evaluations(),
        mseopt("run", write_job(base=INTERRUPTED)),
    )
    assert f"resuming after {len(before)} " in done.err and "from its best points" in done.err
    after = api.open_store("job.zarr").evaluations()
    pd.testing.assert_frame_equal(after[: len(before)], before)
    new = api.optimise(INTERRUPTED, "new.zarr").fitness.item()
    assert len(after) > len(before) and after.fitness.max() == pytest.approx(new, abs=0.02)
    assert "already finished" in mseopt("run", write_job(base=INTERRUPTED)).err


def test_a_search_that_ended_without_screening_is_left_as_it_is(mseopt):
    job = INTERRUPTED | {"model": {"replicates": 128, "years": 1}, "tune": EIGHT[3:]}
    assert mseopt("run", write_job(base=job, search={"screen": False, "stall": 2})).status == 0
    assert "already finished" in mseopt("run", write_job(base=job, search={"stall": 2})).err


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
