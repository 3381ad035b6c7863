"""What a store looks like to a disk, and to a reader without mseopt."""

from pathlib import Path

import pytest
import xarray as xr
import zarr

import mseopt as api
from mseopt.run import checkpoint
from mseopt.run.driver import Driver
from mseopt.store import arrays
from tests.helpers import SMALL, STUDY, assert_same_results, open_search, write_job


def test_a_search_takes_few_files_however_large(mseopt, monkeypatch):
    monkeypatch.setattr(arrays, "MOST_CHUNK_ROWS", 8)
    monkeypatch.setattr(checkpoint, "COMMIT_SECONDS", 0)
    job = {"stocks": ["pol", "her", "ple"], "trajectories": 4}
    mseopt("run", write_job(**job))
    (group,) = (each for each in Path("job.zarr").iterdir() if each.is_dir())
    assert {len([*array.glob("[cz]*")]) for array in group.iterdir() if array.is_dir()} == {2}
    assert open_search("job.zarr").ssb.encoding["chunks"][:2] == (2, 1)
    xr.testing.assert_equal(open_search("job.zarr"), api.open_store("job.zarr").dataset())
    longer = write_job(**job, search=SMALL["search"] | {"generations": 9})
    mseopt("run", longer), mseopt("run", longer, "--store", "whole.zarr")
    assert_same_results("job.zarr", "whole.zarr")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "job", [STUDY, SMALL | {"stocks": ["pol", "her"], "objective": {"combine": "pooled"}}]
)
def test_xarray_opens_pooled_results(mseopt, job):
    mseopt("run", write_job(base=job))
    tree = xr.open_datatree("job.zarr", engine="zarr", consolidated=False)
    search = next(group for group in tree.children.values() if "fitness" in group)
    assert search.scenario.values[-1] == "pooled"
    assert search.fitness.max() == open_search("job.zarr", search.name).fitness.max()
    assert len(api.open_store("job.zarr").table("bands"))
    with_runs = [group for group in tree.children.values() if "ssb" in group]
    assert with_runs and all(
        group.ssb.isel(year=-1, scenario=1).notnull().all() for group in with_runs
    )


@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated")
@pytest.mark.parametrize("while_running", [False, True])
def test_consolidated_metadata_never_shows_stale_results(mseopt, monkeypatch, while_running):
    mseopt("run", write_job(search=SMALL["search"] | {"generations": 2}))
    longer, advance = write_job(), Driver._next_generation

    def consolidating(*arguments):
        zarr.consolidate_metadata("job.zarr")
        advance(*arguments)

    zarr.consolidate_metadata("job.zarr")
    if while_running:
        monkeypatch.setattr(Driver, "_next_generation", consolidating)
    mseopt("run", longer)
    (search,) = xr.open_datatree("job.zarr", engine="zarr").children.values()
    assert search.attrs["state"] == "finished"
    assert len(search.fitness) == len(api.open_store("job.zarr").evaluations())
