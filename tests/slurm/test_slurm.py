"""Against a real two-node Slurm cluster, on a network of its own."""

import os
import re
import tempfile
from pathlib import Path

import pytest

from tests.helpers import (
    BIN,
    LONG,
    MSEOPT,
    ROOT,
    STUDY,
    assert_same_results,
    committed,
    mpirun,
    open_mpirun,
    records,
    shell,
    unavailable,
    wait_for,
    write_job,
)
from tests.slurm.sites import AWKWARD, write_programs, write_site

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("slurm")]
TEST_SLURM = ROOT / "tests/tools/test-slurm"
TWO = {"stocks": ["pol", "her"]}


@pytest.fixture(scope="module")
def cluster(_keep_away_from_real_clusters):
    """Runs a command where it can reach the cluster, and nothing else."""
    mpirun(2)  # skips without Linux, or the MPICH that the ranks use
    path = os.environ["PATH"].replace(str(_keep_away_from_real_clusters), str(BIN))
    with tempfile.TemporaryDirectory() as folder:  # munge refuses pytest's private folders

        def control(*words, **environment):
            return shell(TEST_SLURM, *words, SLURM_TEST_DIR=folder, PATH=path, **environment)

        try:
            for step in ("check", "start"):
                if (done := control(step)).status:
                    unavailable(f"no test cluster (slurm-wlm, munge, iproute2, root): {done.err}")
            yield lambda *command, **environment: control("run", *command, **environment)
        finally:
            control("stop")


@pytest.fixture
def reconfigure(cluster):
    """Replaces some words of slurm.conf, for one test."""
    file = Path(cluster("printenv", "SLURM_CONF").out.strip())
    usual = file.read_text()

    def replace(old, new):
        file.write_text(usual.replace(old, new))
        assert cluster("scontrol", "reconfigure").status == 0

    yield replace
    replace("", "")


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
    # Slurm may warn up to 30 s early. This comes after 20 to 50 s, when some work is stored.
    site = write_site(time=2, requeues=1, directives=["--signal=B:USR1@70"])
    assert cluster(*MSEOPT, "submit", job, "--site", site).status == 0
    wait_for(lambda: "Requeueing" in logs() or not queue(cluster))
    assert "Requeueing" in logs(), logs()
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
    assert cluster("sbatch", "--wait", "edited.sbatch").status == 0
    assert [record["state"] for record in records("job.zarr").values()] == ["finished"] * 2


def test_srun_with_mpich(cluster):
    job = write_job()
    srun = ["srun", "--nodes=2", "--ntasks=2"]
    done = cluster(*srun, *MSEOPT, "run", job)
    assert done.status == 2 and "does not match" in done.err and "--mpi=pmi2" in done.err
    assert not Path("job.zarr").exists()
    assert "2 ranks" in cluster(*srun, "--mpi=pmi2", *MSEOPT, "run", job).err


def test_srun_with_open_mpi(cluster, mseopt):
    open_mpirun(2)  # skips without it
    if cluster("srun", "--mpi=pmix", "true").status:
        unavailable("this Slurm cannot use PMIx")
    job = write_job()
    command = ["srun", "--nodes=1", "--ntasks=2", "--mpi=pmix", *MSEOPT, "run", job]
    done = cluster(*command, "--store", "open.zarr", MPI4PY_MPIABI="openmpi")
    assert "2 ranks" in done.err, done.err
    mseopt("run", job)
    assert_same_results("job.zarr", "open.zarr")


def test_tasks_with_a_command_each(cluster):
    def each(mpi, command, **environment):
        script = f"s=(pol her); s=${{s[$SLURM_PROCID]}}; {command}"
        return cluster("srun", "-n2", f"--mpi={mpi}", "bash", "-c", script, **environment)

    assert each("none", "mseopt stocks $s >$s.txt").status == 0
    assert "Herring" in Path("her.txt").read_text() and "Pollack" in Path("pol.txt").read_text()
    for stock in ("pol", "her"):
        write_job(stock, stocks=stock)
    each("pmi2", "mseopt run $s.yaml").refused("different jobs", "her.yaml", "MSEOPT_ALONE=1")
    for lone in ("pol", "her"):
        each("none", f"[ $s != {lone} ] || mseopt run $s.yaml").refused("--pty", "MSEOPT_ALONE=1")
    assert not list(Path().glob("*.zarr"))
    assert each("pmi2", "mseopt run $s.yaml", MSEOPT_ALONE="1").out.count("finished") == 2
    assert [len(records(store)) for store in ("pol.zarr", "her.zarr")] == [1, 1]


def test_a_failed_squeue_is_asked_again(cluster):
    squeue = cluster("bash", "-c", "command -v squeue").out.strip()
    busy = "echo 'slurm_load_jobs error: Socket timed out' >&2; touch asked; exit 1"
    programs = write_programs(squeue=f'[ -e asked ] || {{ {busy}; }}; exec {squeue} "$@"')
    setup = [f"PATH={programs}:$PATH", "export SQUEUE_STATES=PENDING"]
    submit = ["submit", write_job(base=LONG), "--site", write_site(setup=setup)]
    cluster(*MSEOPT, *submit, MSEOPT_COMMIT_SECONDS="0", SBATCH_NO_REQUEUE="1")
    wait_for(lambda: committed("job.zarr"))
    (job,) = queue(cluster)
    cluster("scancel", "--batch", "--signal=USR1", job)
    wait_for(lambda: "Restarts=1" in cluster("scontrol", "show", "job", job).out, 30)
    cluster("scancel", job)
    wait_for(lambda: not queue(cluster))
    assert "Socket timed out" in logs() and logs().count("Requeueing") == 1


def test_the_ranks_get_the_setup_and_their_cores(cluster):
    show = "echo module=$FROM_MODULE; scontrol show step $SLURM_JOB_ID.$SLURM_STEP_ID"
    site = write_site(
        tasks=1,
        directives=["--export=NONE", "--cpus-per-task=3"],
        setup=["export FROM_MODULE=yes"],
        launcher="srun bash show.sh",
    )
    Path("show.sh").write_text(show)
    assert cluster(*MSEOPT, "submit", write_job(), "--site", site).status == 0
    wait_for(lambda: not queue(cluster))
    assert "module=yes" in logs() and " CPUs=3 " in logs()


@pytest.mark.parametrize("sweep", [None, TWO])
def test_the_users_variables_change_nothing_that_was_asked_for(cluster, sweep):
    site = write_site(time=7, directives=["--hold", "-p debug"])
    submit = [*MSEOPT, "submit", write_job(sweep=sweep), "--site", site]
    theirs = {"JOB_NAME": "mine", "ARRAY_INX": "1-9", "TIMELIMIT": "3", "PARTITION": "high"}
    theirs |= {"WAIT": "1", "NO_REQUEUE": "1", "OUTPUT": "mine.out", "WCKEY": "kept"}
    variables = {f"SBATCH_{name}": value for name, value in theirs.items()}
    variables |= {"SQUEUE_STATES": "RUNNING", "SQUEUE_PARTITION": "high", "SQUEUE_USERS": "nobody"}
    first, second = cluster(*submit, **variables), cluster(*submit, **variables)
    tasks = queue(cluster)
    shown = cluster("scontrol", "show", "job", *tasks[:1]).out + cluster("squeue", "-o%w").out
    cluster("scancel", *tasks)
    assert first.status == 0 and "Nothing to submit" in second.err, first.err
    assert len(tasks) == (2 if sweep else 1)
    for words in ("TimeLimit=00:07:00", "Requeue=1", "job.zarr.slurm/", "kept"):
        assert words in shown


@pytest.mark.parametrize(("size", "tasks"), [(None, 2), (0, 1)])
def test_a_sweep_fits_a_site_with_small_arrays_or_none(cluster, reconfigure, size, tasks):
    reconfigure("SchedulerParameters=", "SchedulerParameters=max_array_tasks=2,")
    job = write_job(sweep={"search.seed": [1, 2, 3]})
    done = cluster(*MSEOPT, "submit", job, "--site", write_site(array_size=size))
    assert done.status == 0, done.err
    wait_for(lambda: not queue(cluster))
    assert len(list(Path().rglob("*.out"))) == tasks
    assert [record["state"] for record in records("job.zarr").values()] == ["finished"] * 3
