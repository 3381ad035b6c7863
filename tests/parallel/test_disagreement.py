"""Ranks that were asked for different things, or that part ways, under real launchers."""

import os
import sys
from pathlib import Path

import pytest

from mseopt.parallel.world import pause
from tests.helpers import MSEOPT, SMALL, mpirun, open_mpirun, shell, write_job

SCRIPT = """
import sys
import mseopt
from mseopt.parallel.launcher import is_first_rank
first = is_first_rank()
"""


@pytest.fixture(params=["mpich", pytest.param("openmpi", marks=pytest.mark.slow)])
def launcher(request, monkeypatch):
    if request.param == "mpich":
        return mpirun
    monkeypatch.setenv("MPI4PY_MPIABI", "openmpi")
    return open_mpirun


def two_commands(first, second, launcher=mpirun, **environment):
    commands = [*MSEOPT, *first.split(), ":", "-n", 1, *MSEOPT, *second.split()]
    return shell(*launcher(1), *commands, **environment)


def script(*lines, launcher=mpirun, **environment):
    return shell(*launcher(2), sys.executable, "-c", SCRIPT + "\n".join(lines), **environment)


@pytest.fixture
def finished(mseopt):
    assert mseopt("run", write_job()).status == 0


@pytest.mark.parametrize(
    ("second", "named"),
    [
        ("run other.yaml --store job.zarr", "different jobs"),
        ("run job.yaml --store other.zarr", "different stores"),
        ("run job.yaml --search 1", "different searches"),
    ],
)
def test_ranks_with_different_runs_are_refused(second, named):
    write_job(), write_job("other")
    two_commands("run job.yaml", second).refused(named, "rank 1")
    assert not list(Path().glob("*.zarr"))


def test_the_same_job_from_python_is_shared():
    done = script(f"print(len(mseopt.optimise({SMALL})))")
    assert done.status == 0 and done.out.count("1") == 2, done.err


def test_the_spelling_of_a_path_is_no_difference(finished):
    done = two_commands("run job.yaml", f"run ./job.yaml --store {Path.cwd()}/job.zarr --threads 1")
    assert done.status == 0 and done.out.count("finished") == 1, done.err


@pytest.mark.parametrize(
    "stocks", ["'pol' if first else 'her'", "DataFrame({'linf': [50 + first]})"]
)
def test_different_jobs_from_python_are_refused_on_every_rank(stocks):
    call = f"mseopt.optimise({SMALL} | dict(stocks={stocks}))"
    caught = ["try:", f"    {call}", "except mseopt.InputError as error:", "    print(error)"]
    done = script("from pandas import DataFrame", *caught)
    assert done.status == 0 and done.out.count("different jobs") == 2, done.err


def test_other_commands_run_on_each_rank_unless_they_only_repeat(mseopt, launcher):
    alone = mseopt("stocks", "pol", "--json").json()
    assert shell(*launcher(2), *MSEOPT, "stocks", "pol", "--json").json() == alone
    done = two_commands("stocks pol", "stocks her", launcher)
    assert done.status == 0 and "Pollack" in done.out and "Herring" in done.out
    done = two_commands("stocks pol", "stocks herr", launcher)
    assert done.status != 0 and "'herr'" in done.err


def test_a_rank_with_an_output_of_its_own_fills_it():
    Path("wrapper").write_text('exec "$@" >$PMI_RANK.txt')
    assert shell(*mpirun(2), "bash", "wrapper", *MSEOPT, "stocks", "pol").status == 0
    assert Path("1.txt").read_text() == Path("0.txt").read_text() != ""


@pytest.mark.parametrize("second", ["stocks pol", "run job.yaml --stor x"])
def test_a_rank_does_not_wait_for_ever_for_one_that_runs_something_else(second):
    write_job()
    done = two_commands("run job.yaml", second, MSEOPT_SILENCE_SECONDS="0.1")
    assert done.status != 0 and "not every rank has started a run" in done.err
    assert ("--stor x" in done.err) == ("--stor" in second)


@pytest.mark.parametrize(
    ("fault", "named"), [("1 / 0", "ZeroDivisionError"), ("sys.exit(3)", "rank 0 has ended")]
)
def test_a_rank_that_leaves_a_script_ends_the_job(finished, launcher, fault, named):
    run = "mseopt.optimise('job.yaml')"
    done = script(run, f"if first: {fault}", run, launcher=launcher)
    assert done.status != 0 and named in done.err, done.err


def test_an_exception_ends_ranks_that_wait_in_the_users_own_mpi_call(finished):
    own = ["from mpi4py import MPI", "if not first: 1 / 0", "MPI.COMM_WORLD.Barrier()"]
    done = script("mseopt.optimise('job.yaml')", *own)
    assert done.status != 0 and "ZeroDivisionError" in done.err


@pytest.mark.slow
def test_a_script_may_make_more_runs_than_mpi_has_communicators(finished):
    """MPICH has 2,048. Most are taken first, so that a leak shows soon."""
    run = "mseopt.optimise('job.yaml')"
    take = ["from mpi4py import MPI", "held = [MPI.COMM_SELF.Dup() for _ in range(2020)]"]
    done = script(run, *take, f"for _ in range(60): {run}", "for each in held: each.Free()")
    assert done.status == 0 and not done.err, done.err


def test_a_short_pause_needs_no_sched_yield(monkeypatch):
    slept = []
    monkeypatch.delattr(os, "sched_yield", raising=False)
    monkeypatch.setattr("time.sleep", slept.append)
    pause(0)
    assert slept == [0]
