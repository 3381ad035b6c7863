"""Whatever happens to a run, its store resumes to the result of an unbroken one."""

import json
import os
import random
import shutil
import signal
import stat
import time
from contextlib import chdir, closing, contextmanager, suppress
from pathlib import Path
from unittest.mock import Mock

import pytest

from mseopt.cli.main import execute
from mseopt.errors import Stopped
from mseopt.run import checkpoint
from mseopt.run.driver import Driver
from mseopt.store import arrays, writer
from mseopt.store.lock import Lock
from tests.helpers import (
    LONG,
    MSEOPT,
    SMALL,
    STUDY,
    assert_same_results,
    committed,
    ended,
    files_of,
    mpirun,
    need_posix,
    rank_processes,
    shell,
    snapshot,
    start,
    unavailable,
    wait_for,
    write_job,
)

KILLS = int(os.environ.get("MSEOPT_KILLS", 4))
LONG_STUDY = STUDY | {"model": {"replicates": 400, "years": 20}}
DEFAULT_SEARCH = SMALL | {"search": None, "model": {"replicates": 256, "years": 25}}
WITH_SAM = {
    "stocks": "made-up/fitted.yaml",
    "robustness_set": {"low M": {"mortality_factor": 0.7}},
    "procedures": {
        "SAM": {
            **{"rule": "ices-msy", "estimator": "sam", "set": {"btrigger": 6000}},
            "tune": {"ftarget": [0.2, 0.3]},
        }
    },
    "objective": {"maximise": "catch_rel"},
    "model": {"replicates": 40, "years": 2},
    "validation": {"factor": 1},
}
SEARCH = "pol_one-way_rfb"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("unbroken")):
        assert execute(["run", str(write_job(base=LONG))]) == 0
        return Path("job.zarr").absolute()


@pytest.mark.slow
@pytest.mark.parametrize(
    "base", [DEFAULT_SEARCH, LONG, LONG_STUDY, WITH_SAM], ids=["default", "in full", "study", "sam"]
)
def test_kills_at_random_moments(mseopt, made_up_data, base):
    """Of the first rank, another, or all. It commits every generation, so many land in a commit."""
    rng, job, kills, unbroken = random.Random(1), write_job(base=base), 0, "unbroken.zarr"
    assert mseopt("run", job, "--store", unbroken).status == 0
    began = time.monotonic()
    assert shell(*mpirun(2), *MSEOPT, "run", job, MSEOPT_COMMIT_SECONDS="0").status == 0
    whole_run = time.monotonic() - began
    while kills < KILLS:
        assert_same_results("job.zarr", unbroken)
        shutil.rmtree("job.zarr")
        while True:
            process = start(
                *mpirun(rng.randint(2, 3)), *MSEOPT, "run", job, MSEOPT_COMMIT_SECONDS="0"
            )
            if kills < KILLS:
                time.sleep(rng.uniform(0.02, 0.7 * whole_run))
                ranks = rank_processes(process)
                for rank in ([0], [1], [0, 1, 2])[kills % 3]:
                    with suppress(KeyError, ProcessLookupError):
                        os.kill(ranks[rank], signal.SIGKILL)
            done = ended(process)
            assert "torn" not in done.err and "mseopt: " not in done.err, done.err
            if done.status == 0:
                break
            kills += 1
    assert_same_results("job.zarr", unbroken)
    print(f"{kills} kills, and every store ended as the unbroken one")


def test_all_that_a_record_lists_has_reached_the_disk_before_it(mseopt, monkeypatch):
    """Otherwise a power cut could leave an empty chunk in place of the only good one."""
    synced, sync, write, checked = set(), os.fsync, writer.write_record, []

    def noting(handle):
        status = os.fstat(handle)
        synced.add((status.st_ino, status.st_size if stat.S_ISREG(status.st_mode) else None))
        sync(handle)

    def checking(group, record):
        for file in filter(Path.exists, (group / f"{key}.new" for key in record["files"])):
            checked.append(
                {(file.stat().st_ino, file.stat().st_size), (file.parent.stat().st_ino, None)}
                <= synced
            )
        write(group, record)
        synced.intersection_update(
            (x.stat().st_ino, x.stat().st_size) for x in group.glob("*/*.new")
        )

    need_posix("sync of a folder")
    monkeypatch.setattr(os, "fsync", noting)
    monkeypatch.setattr(writer, "write_record", checking)
    monkeypatch.setattr(checkpoint, "COMMIT_SECONDS", 0)
    assert mseopt("run", write_job()).status == 0
    assert len(checked) > 50 and all(checked)


@pytest.mark.slow
def test_a_kill_at_every_step_of_every_commit(mseopt, monkeypatch):
    """The store is copied before each rename, and each copy is resumed."""
    job = write_job(search={"population": 4, "generations": 2}, trajectories=0)
    replace, copies = Path.replace, []

    def copy_first(source, target):
        copies.append(shutil.copytree("job.zarr", f"{len(copies)}.zarr"))
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_first)
        patch.setattr(checkpoint, "COMMIT_SECONDS", 0)
        mseopt("run", job)
    assert len(copies) > 20
    for copy in copies:
        done = mseopt("run", job, "--store", copy)
        assert done.status == 0 and "torn" not in done.err, done.err
        assert_same_results(copy, "job.zarr")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ranks", "target"), [("SIGINT", 0, None), ("SIGUSR1", 2, None), ("SIGTERM", 3, 2)]
)
def test_a_signal_commits_and_another_number_of_ranks_resumes(
    mseopt, unbroken, name, ranks, target
):
    need_posix("such signals")
    job = write_job(base=LONG)
    launcher = mpirun(ranks) if ranks else []
    process = start(*launcher, *MSEOPT, "run", job, MSEOPT_COMMIT_SECONDS="1000")
    while "generation" not in process.stderr.readline():
        assert process.poll() is None
    assert committed("job.zarr") == 0
    os.kill(
        process.pid if target is None else rank_processes(process)[target], signal.Signals[name]
    )
    ended(process).refused("stopped early", "same command", status=75)
    (search,) = mseopt("show", "job.zarr", "--json").json()["searches"]
    assert search["state"] == "unfinished" and search["best"] and search["evaluations"] > 0
    assert shell(*mpirun(4 - ranks), *MSEOPT, "run", job).status == 0
    assert_same_results("job.zarr", unbroken)


@contextmanager
def small_disk(size):
    Path("disk").mkdir()
    if shell("mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", "disk").status:
        unavailable("mounting a small disk needs root")
    try:
        yield lambda options: shell("mount", "-o", f"remount,{options}", "disk")
    finally:
        shell("umount", "disk")


def test_a_full_disk_and_a_read_only_one(unbroken):
    run = [*mpirun(2), *MSEOPT, "run", write_job(base=LONG), "--store", "disk/job.zarr"]
    with small_disk("160k") as remount:
        shell(*run, MSEOPT_COMMIT_SECONDS="0").refused("No space left", "resume", status=1)
        assert committed("disk/job.zarr") > 0
        remount("ro,size=50m")
        shell(*run).refused("Read-only", status=1)
        assert shell(*MSEOPT, "show", "disk/job.zarr").status == 0
        remount("rw")
        assert shell(*run).status == 0
        assert_same_results("disk/job.zarr", unbroken)


def test_a_second_writer_is_refused(mseopt, unbroken):
    need_posix("signal that pauses a process")
    job = write_job(base=LONG)
    first = start(*MSEOPT, "run", job, MSEOPT_COMMIT_SECONDS="0")
    wait_for(lambda: committed("job.zarr"))
    first.send_signal(signal.SIGSTOP)
    second, shown = mseopt("run", job), mseopt("show", "job.zarr")
    first.send_signal(signal.SIGCONT)
    second.refused("another writer", f"process {first.pid}", status=1)
    assert "unfinished" in shown.out and "best so far" in shown.out
    assert ended(first).status == 0
    assert_same_results("job.zarr", unbroken)


def test_a_lock_left_on_another_node_is_no_obstacle(mseopt):
    mseopt("run", write_job())
    Path("job.zarr", SEARCH, "fitness/lock").write_text("process 1 on node17\n123")
    assert mseopt("run", write_job(search=SMALL["search"] | {"generations": 7})).status == 0


def flip_a_bit(file):
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 0x80
    file.write_bytes(data)


DAMAGE = {
    "missing": Path.unlink,
    "torn": lambda file: file.write_bytes(file.read_bytes()[:-9]),
    "flipped": flip_a_bit,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_to_any_file_is_found_and_mended(mseopt, monkeypatch, damage):
    monkeypatch.setattr(arrays, "MOST_CHUNK_ROWS", 8)
    job = write_job(search={"population": 6, "generations": 3})
    mseopt("run", job, "--store", "whole.zarr")
    names = [name for name in files_of("whole.zarr") if not name.endswith("lock")]
    for name in sorted(names)[list(DAMAGE).index(damage) :: 2]:
        shutil.copytree("whole.zarr", "job.zarr")
        DAMAGE[damage](Path("job.zarr", name))
        if name.count("/") == 2 and damage != "flipped":
            assert "damaged" in mseopt("show", "job.zarr").out
        done = mseopt("run", job)
        assert done.status == 0 and (name.count("/") < 2 or "torn or missing" in done.err), name
        assert_same_results("job.zarr", "whole.zarr")
        shutil.rmtree("job.zarr")


@pytest.mark.parametrize("name", ["zarr.json", f"{SEARCH}/zarr.json"])
def test_a_torn_record_is_mended(mseopt, name):
    job = write_job()
    mseopt("run", job)
    shutil.copytree("job.zarr", "whole.zarr")
    DAMAGE["torn"](Path("job.zarr", name))
    mseopt("run", write_job("other", stocks="her"), "--store", "job.zarr").refused("stocks")
    assert mseopt("run", job).status == 0
    assert files_of("job.zarr") == files_of("whole.zarr")


def test_a_store_from_a_newer_format_is_left_untouched(mseopt):
    job = write_job()
    mseopt("run", job)
    root = json.loads(Path("job.zarr/zarr.json").read_text())
    root["attributes"]["mseopt_format"] += 1
    Path("job.zarr/zarr.json").write_text(json.dumps(root))
    before = snapshot("job.zarr")
    mseopt("run", job).refused("newer", "Upgrade")
    mseopt("show", "job.zarr").refused("newer")
    assert snapshot("job.zarr") == before


def test_a_raised_limit_that_came_to_nothing_can_be_taken_back(mseopt):
    mseopt("run", write_job())
    before, longer = (
        files_of(f"job.zarr/{SEARCH}"),
        write_job("longer", search=SMALL["search"] | {"generations": 99}),
    )
    with closing(Lock(Path("job.zarr", SEARCH, "fitness/lock"), "it")):
        mseopt("run", longer, "--store", "job.zarr").refused("another writer", status=1)
    assert "already finished" in mseopt("run", "job.yaml").err
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Driver, "_next_generation", Mock(side_effect=Stopped))
        assert mseopt("run", longer, "--store", "job.zarr").status == 75
    assert "already finished" in mseopt("run", "job.yaml").err
    assert files_of(f"job.zarr/{SEARCH}") == before


def test_a_repeated_signal_does_not_spoil_the_exit_status():
    need_posix("launcher that repeats signals")
    process = start(*MSEOPT, "run", write_job(base=LONG))
    process.stderr.readline()
    while process.poll() is None:
        process.send_signal(signal.SIGUSR1)
        time.sleep(0.005)
    assert ended(process).status == 75
