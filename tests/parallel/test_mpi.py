"""Under real launchers, with MPICH and with Open MPI."""

import os
import signal
import sys
from pathlib import Path

import pytest

from mseopt.parallel import cores
from mseopt.parallel.dispatcher import Dispatcher, Load
from mseopt.parallel.world import World
from tests.helpers import (
    LONG,
    MSEOPT,
    assert_same_results,
    committed,
    ended,
    mpirun,
    open_mpirun,
    rank_processes,
    shell,
    start,
    wait_for,
    write_job,
)

# Runs the command with every evaluation noted in a file, or with a fault on rank 1.
INSTRUMENTED = """
import os
from mseopt.cli.main import main
from mseopt.parallel import rank
from mseopt.run import evaluator

me, statistics = os.environ["PMI_RANK"], evaluator.Evaluator.statistics

def noted(self, *arguments):
    with open(f"rank{me}.log", "a") as log:
        log.write(".")
    return statistics(self, *arguments)

evaluator.Evaluator.statistics = noted
if me == "1" and "FAULT" in os.environ:
    places = {"work": (evaluator.Evaluator, "statistics"), "loop": (rank.Rank, "serve")}
    setattr(*places[os.environ["FAULT"]], lambda *arguments: 1 / 0)
main()
"""


@pytest.mark.parametrize(
    "changes",
    [
        {"stocks": ["pol", "her"], "search": {"population": 3, "generations": 12}},
        {"search": {"population": 2, "generations": 5}},
        {"sweep": {"stocks": ["san", "ang3", ["pol", "ple"]]}},
    ],
    ids=["joint", "more ranks than individuals", "sweep"],
)
@pytest.mark.slow
def test_ranks_and_threads_do_not_change_the_result(mseopt, changes):
    job = write_job(**changes)
    alone = mseopt("run", job, "--threads", 1)
    assert mseopt("run", job, "--threads", 2, "--store", "threads.zarr").out == alone.out
    assert_same_results("job.zarr", "threads.zarr")
    for ranks in (1, 2, 3, 5):
        done = shell(*mpirun(ranks), *MSEOPT, "run", job, "--store", f"{ranks}.zarr")
        assert done.status == 0 and done.out == alone.out, done.err
        assert_same_results("job.zarr", f"{ranks}.zarr")


@pytest.mark.slow
def test_open_mpi(mseopt):
    job = write_job(sweep={"stocks": ["pol", "her"]})
    done = shell(*open_mpirun(3), *MSEOPT, "run", job, MPI4PY_MPIABI="openmpi")
    assert done.status == 0 and "3 ranks" in done.err, done.err
    mseopt("run", job, "--store", "alone.zarr")
    assert_same_results("job.zarr", "alone.zarr")


@pytest.mark.slow
def test_open_mpi_leaves_time_to_commit(mseopt):
    job = write_job(base=LONG)
    command = [*open_mpirun(2), *MSEOPT, "run", job]
    process = start(*command, MPI4PY_MPIABI="openmpi", MSEOPT_COMMIT_SECONDS="0.1")
    wait_for(lambda: committed("job.zarr"))
    process.send_signal(signal.SIGUSR1)
    ended(process).refused("stopped early", status=75)


@pytest.mark.parametrize("sweep", [None, {"stocks": ["pol", "had"]}])
@pytest.mark.slow
def test_every_rank_computes(sweep):
    job = write_job(search={"method": "random", "population": 4, "generations": 30}, sweep=sweep)
    assert shell(*mpirun(4), sys.executable, "-c", INSTRUMENTED, "run", job).status == 0
    assert all(len(Path(f"rank{rank}.log").read_text()) >= 10 for rank in range(4))


@pytest.mark.parametrize("place", ["work", "loop"])
def test_a_failure_on_one_rank_ends_them_all(mseopt, place):
    job = write_job()
    done = shell(*mpirun(3), sys.executable, "-c", INSTRUMENTED, "run", job, FAULT=place)
    assert done.status != 0 and done.err.count("ZeroDivisionError") == 1, done.err
    mseopt("run", job)
    mseopt("run", job, "--store", "unbroken.zarr")
    assert_same_results("job.zarr", "unbroken.zarr")


@pytest.mark.slow
def test_a_rank_that_stops_answering_ends_the_run():
    process = start(*mpirun(2), *MSEOPT, "run", write_job(base=LONG), MSEOPT_SILENCE_SECONDS="3")
    wait_for(lambda: list(Path().glob("job.zarr/*/zarr.json")))
    os.kill(rank_processes(process)[1], signal.SIGSTOP)
    done = ended(process)
    assert done.status != 0 and "rank 1 has died or stopped answering" in done.err


@pytest.mark.parametrize("words", ["run job.yaml", "run --stor x", "show nothing.zarr"])
def test_bad_input_is_reported_once(words):
    write_job(stocks="poll")
    shell(*mpirun(3), *MSEOPT, *words.split()).refused()
    assert not Path("job.zarr").exists()


def test_a_launcher_that_does_not_match_the_library():
    job = write_job()
    mismatched = [
        shell(*mpirun(2), *MSEOPT, "run", job, MPI4PY_MPIABI="openmpi"),
        shell(*open_mpirun(2), *MSEOPT, "run", job),
    ]
    for done in mismatched:
        done.refused("does not match the MPI library", "MPI4PY_MPIABI")
    assert not Path("job.zarr").exists()


def test_ranks_and_threads_do_not_oversubscribe_a_node():
    ranks = len(cores._cores())
    done = shell(*mpirun(min(ranks, 4)), *MSEOPT, "run", write_job(), "--threads", 1000)
    assert f"Using {ranks // min(ranks, 4)} of the 1000 threads" in done.err


def test_alone_it_uses_the_cores_that_it_is_allowed(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    monkeypatch.setattr(cores, "_quota", lambda: 6.5)
    assert [cores.thread_count(World(), wanted) for wanted in (None, 2, 50)] == [6, 2, 6]
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    assert cores.thread_count(World(), None) == 3


def test_free_ranks_join_the_searches_that_can_use_them():
    sent = []
    loads = {0: Load(1, 100), 1: Load(3, 100), 2: Load(50, 2)}
    dispatcher = Dispatcher(loads, 10, lambda rank, message: sent.append((rank, message)))
    dispatcher.start()
    assert {n: len(team) for n, team in dispatcher.teams.items()} == {0: 2, 1: 6, 2: 2}
    dispatcher.ended(1)
    assert {n: len(team) for n, team in dispatcher.teams.items()} == {0: 8, 2: 2}
    dispatcher.ended(0)
    dispatcher.ended(2)
    assert sent[-10:] == [(rank, ("exit",)) for rank in range(10)]


@pytest.mark.parametrize(("speeds", "leader"), [([90, 100, 50], 0), ([50, 100, 90], 1)])
def test_a_rank_on_a_slow_core_does_not_lead(speeds, leader):
    sent = []
    Dispatcher({7: Load(1, 100)}, 3, lambda *order: sent.append(order)).start(speeds)
    assert (leader, ("lead", 7)) in sent


def test_mpich_sends_an_address_that_is_short_enough_for_slurm():
    """Its launcher shows what the ranks send. A long address comes in segments."""
    words = (*mpirun(2), "-verbose", *MSEOPT, "run", write_job())
    done = shell(*words, MPIR_CVAR_NOLOCAL="1", SLURM_STEP_ID="0")
    sent = [line for line in (done.out + done.err).splitlines() if "cmd=put" in line]
    assert done.status == 0 and sent and max(map(len, sent)) < 1000 and "-seg-" not in str(sent)
