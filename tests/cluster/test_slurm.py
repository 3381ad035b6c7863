"""Against a real two-node Slurm cluster, and the scripts by themselves."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import pytest
import yaml

from tests.helpers import (
    BIN,
    LONG,
    MSEOPT,
    ROOT,
    STUDY,
    assert_same_results,
    committed,
    mpirun,
    records,
    shell,
    unavailable,
    wait_for,
    write_job,
)

pytestmark = pytest.mark.xdist_group("slurm")
TEST_SLURM = ROOT / "tests/tools/test-slurm"
AWKWARD = "it's 100%j $(touch hacked) `x` #1"


@pytest.fixture(scope="module")
def cluster():
    """Runs a command where it can reach the cluster."""
    if os.geteuid() != 0 or not shutil.which("slurmctld"):
        unavailable("the test cluster needs root, slurm-wlm, munge and iproute2")
    with tempfile.TemporaryDirectory() as folder:  # munge refuses pytest's private folders

        def control(*words, **environment):
            return shell(TEST_SLURM, *words, SLURM_TEST_DIR=folder, **environment)

        try:
            started = control("start")
            assert started.status == 0, started.err
            yield lambda *command, **environment: control("run", *command, **environment)
        finally:
            control("stop")


def write_site(**keys):
    Path("site.yaml").write_text(yaml.safe_dump(keys))
    return "site.yaml"


def queue(cluster, *options):
    return cluster("squeue", "--noheader", "--array", "--format=%i", *options).out.split()


def logs(folder="."):
    return "".join(file.read_text() for file in Path(folder).rglob("*.out"))


def test_a_sweep_survives_a_warning_and_a_cancel(cluster):
    sweep = {"stocks": ["low-k", "medium-k", "high-k"], "history": ["one-way", "random"]}
    search = {"population": 12, "generations": 20, "stall": 100}
    job = write_job(sweep=sweep, search=search, model={"replicates": 200})
    site = write_site(nodes=2, tasks=2, time=10, array_limit=1, setup=["echo on $SLURM_NODELIST"])
    submit = [*MSEOPT, "submit", job, "--site", site]

    first = re.search(r"job (\d+)", cluster(*submit, MSEOPT_COMMIT_SECONDS="0").out)[1]
    assert "queued or running: 6" in cluster(*submit).err and len(queue(cluster)) == 6
    wait_for(lambda: committed("job.zarr"))
    # To its step, since scancel repeats a signal to a task while others of the array are pending.
    cluster("scancel", "--signal=USR1", f"{first}_1.0")
    wait_for(lambda: "Requeueing" in logs())
    assert "stopped early" in logs() and len(queue(cluster)) == 6
    wait_for(lambda: "resuming after" in logs() and len(records("job.zarr")) > 2)

    cluster("scancel", first)
    again = cluster(*submit)
    unfinished = 6 - int(re.search(r"Finished: (\d)", again.err)[1])
    assert 0 < unfinished < 6 and f"searches: {unfinished}" in again.out
    wait_for(lambda: not queue(cluster), 400)
    assert "on n[1-2]" in logs() and logs().count("Requeueing") == 1
    assert "Nothing to submit" in cluster(*submit).err

    assert shell(*mpirun(2), *MSEOPT, "run", job, "--store", "mpirun.zarr").status == 0
    assert_same_results("job.zarr", "mpirun.zarr")


def test_the_time_limit_warns_and_requeues_are_bounded(cluster):
    endless = {"method": "random", "evaluations": 10**7, "generations": 10**6}
    job = write_job(base=LONG, search=endless)
    # A warning this far ahead of the limit comes at Slurm's first look at the clock.
    site = write_site(time=2, requeues=1, directives=["--signal=B:USR1@115"])
    assert cluster(*MSEOPT, "submit", job, "--site", site).status == 0
    wait_for(lambda: "Requeueing" in logs())
    wait_for(lambda: "resuming after" in logs() or not queue(cluster))
    cluster("scancel", "--signal=USR1", *queue(cluster))
    wait_for(lambda: not queue(cluster))
    assert logs().count("Requeueing") == 1 and "Requeued 1 times" in logs()


def test_an_allocation_that_stored_nothing_is_not_requeued(cluster):
    site = write_site(setup=["kill -USR1 $$  # as if the warning came at once"])
    assert cluster(*MSEOPT, "submit", write_job(), "--site", site).status == 0
    wait_for(lambda: not queue(cluster))
    assert "stored nothing" in logs() and "Requeueing" not in logs()


def test_a_study_has_a_task_for_each_procedure(cluster, mseopt):
    job = write_job(base=STUDY)
    assert "(searches: 2)" in cluster(*MSEOPT, "submit", job, "--site", write_site()).out
    wait_for(lambda: not queue(cluster))
    mseopt("run", job, "--store", "here.zarr")
    assert_same_results("job.zarr", "here.zarr")


def test_awkward_names_stay_text(cluster):
    Path(AWKWARD).mkdir()
    job = write_job(f'{AWKWARD}/a "b"\n#SBATCH --hold')
    done = cluster(*MSEOPT, "submit", job, "--site", write_site(), "--store", f"{AWKWARD}/x.zarr")
    assert done.status == 0, done.err
    wait_for(lambda: not queue(cluster))
    assert "finished" in logs(AWKWARD) and not list(Path().rglob("hacked"))


@pytest.mark.parametrize("template", ["single", "array"])
def test_the_templates_work_with_plain_sbatch(cluster, template):
    job = write_job(sweep={"stocks": ["pol", "her"]})
    text = (ROOT / f"slurm/{template}.sbatch").read_text().replace("1-6", "1-2")
    text = re.sub("(?m)^JOB=.*\nSTORE=.*", f"JOB={job}\nSTORE=job.zarr", text)
    Path("edited.sbatch").write_text(text.replace("--ntasks=4", "--ntasks=2"))
    assert (
        cluster("sbatch", "--wait", "edited.sbatch", PATH=f"{BIN}:{os.environ['PATH']}").status == 0
    )
    assert [record["state"] for record in records("job.zarr").values()] == ["finished"] * 2


def test_srun_with_each_library(cluster, mseopt):
    job = write_job()
    srun = ["srun", "--nodes=2", "--ntasks=2"]
    cluster(*srun, *MSEOPT, "run", job).refused("does not match", "--mpi=pmi2")
    assert not Path("job.zarr").exists()
    assert "2 ranks" in cluster(*srun, "--mpi=pmi2", *MSEOPT, "run", job).err
    command = ["srun", "--nodes=1", "--ntasks=2", "--mpi=pmix", *MSEOPT, "run", job]
    done = cluster(*command, "--store", "open.zarr", MPI4PY_MPIABI="openmpi")
    assert "2 ranks" in done.err, done.err
    assert_same_results("job.zarr", "open.zarr")


@pytest.mark.parametrize("sweep", [None, {"stocks": ["pol", "her"]}])
def test_a_dry_run_needs_no_slurm_and_passes_shellcheck(mseopt, monkeypatch, sweep):
    job, site = write_job(AWKWARD, sweep=sweep), ROOT / "slurm/site.yaml"
    monkeypatch.setenv("PATH", "")
    done = mseopt("submit", job, "--site", site, "--dry-run")
    assert "#SBATCH --partition=compute\n" in done.out and ("=1-2%10" in done.out) == bool(sweep)
    mseopt("submit", job, "--site", site).refused("--dry-run", status=1)
    assert list(Path().iterdir()) == [job]
    Path("filled.sbatch").write_text(done.out)
    scripts = [*ROOT.glob("slurm/*.sbatch"), ROOT / "containers/check", ROOT / ".ci/run"]
    checked = shell(BIN / "shellcheck", "filled.sbatch", *scripts)
    assert checked.status == 0, checked.out


def test_more_searches_than_an_array_holds_share_its_tasks(mseopt):
    job = write_job(sweep={"search.seed": list(range(1002))})
    script = mseopt("submit", job, "--site", write_site(container="m.sif"), "--dry-run").out
    assert "--array=1-1000\n" in script and "'seed=1,seed=1001'" in script
    assert "MSEOPT=(apptainer exec" in script


@pytest.mark.parametrize(
    ("site", "store", "named"),
    [
        ({"partition": "a\n#SBATCH --hold"}, "x", "partition"),
        ({"time": "2 hours"}, "x", "time"),
        ({"acount": "a"}, "x", "'account'"),
        ({"directives": ["--qos=a\necho"]}, "x", "directives"),
        ({"directives": ["--array=1-3"]}, "x", "--array"),
        ({"directives": ["--signal=TERM@10"]}, "x", "B:USR1"),
        ({"memory": 16}, "x", "16G"),
        ({"launcher": "mpirun -n $N"}, "x", "launcher"),
        ({"nodes": 4, "tasks": 2}, "x", "tasks"),
        ({}, "a\nb", "'\\n'"),
    ],
)
def test_what_cannot_stay_text_is_refused(mseopt, site, store, named):
    mseopt("submit", write_job(), "--site", write_site(**site), "--store", store).refused(named)
    assert len(list(Path().iterdir())) == 2
