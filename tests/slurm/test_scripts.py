"""What `submit` writes and asks, with no cluster: Slurm's commands are stand-ins here."""

import json
import os
import re
import shutil
import sys
from pathlib import Path, PureWindowsPath

import pytest

from mseopt.slurm.script import Submission, batch_script
from mseopt.slurm.site import read_site
from tests.helpers import BIN, OWN, ROOT, STUDY, shell, unavailable, write_job
from tests.slurm.sites import AWKWARD, write_programs, write_site

TWO = {"stocks": ["pol", "her"]}


@pytest.fixture
def linux():
    if sys.platform != "linux":
        unavailable("batch scripts need Linux")


@pytest.fixture
def stand_ins(linux, monkeypatch):
    def install(**scripts):
        monkeypatch.setenv("PATH", str(write_programs(**scripts)), prepend=os.pathsep)

    return install


@pytest.mark.parametrize("sweep", [None, {"stocks": ["pol", "her"]}])
def test_a_dry_run_needs_no_slurm_and_passes_shellcheck(linux, mseopt, monkeypatch, sweep):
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
        ({"directives": ["--job=mine"]}, "x", "--job"),
        ({"directives": ["--signal=TERM@10"]}, "x", "B:USR1"),
        ({"memory": 16}, "x", "16G"),
        ({"launcher": "mpirun -n $N"}, "x", "launcher"),
        ({"nodes": 4, "tasks": 2}, "x", "tasks"),
        ({}, "a\nb", "'\\n'"),
    ],
)
def test_what_cannot_stay_text_is_refused(mseopt, site, store, named):
    if "\n" in store and os.name == "nt":
        pytest.skip("no Windows path has a newline")
    mseopt("submit", write_job(), "--site", write_site(**site), "--store", store).refused(named)
    assert len(list(Path().iterdir())) == 2


@pytest.mark.parametrize(
    ("config", "size", "array"),
    [
        ("MaxArraySize = 4", None, "1-3"),
        ("MaxArraySize = 100001\nSchedulerParameters = bf_continue,max_array_tasks=2", 4, "1-2"),
        ("MaxArraySize = 1001", 4, "1-4"),
        ("MaxArraySize = 0", None, None),
        ("MaxArraySize = 1", 3, None),
    ],
)
def test_an_array_keeps_to_the_lowest_limit(mseopt, stand_ins, config, size, array):
    stand_ins(scontrol=f"echo '{config}'", sbatch="echo 7")
    job = write_job(sweep={"search.seed": list(range(5))})
    assert "(searches: 5)" in mseopt("submit", job, "--site", write_site(array_size=size)).out
    (script,) = (file.read_text() for file in Path("job.zarr.slurm").glob("*.sbatch"))
    assert re.findall("--array=(.*)", script) == ([array] if array else [])
    assert sorted(re.findall(r"seed=(\d)", script)) == list("01234")


@pytest.mark.parametrize("named", ["--clusters=far", "-M far", "SBATCH_CLUSTERS", "SLURM_CLUSTERS"])
def test_jobs_are_looked_for_on_the_cluster_that_they_went_to(
    mseopt, monkeypatch, stand_ins, named
):
    only_far = '[[ " $* " == *" --clusters=far "* ]] || exit 0; '
    stand_ins(
        scontrol=only_far + "echo MaxArraySize = 2",
        sbatch='basename "${!#}" .sbatch >name; echo "7;far"',
        squeue=only_far + 'echo CLUSTER: far; echo "$(cat name) 1 PENDING"',
    )
    job = write_job(sweep=TWO)
    with monkeypatch.context() as patch:
        if named.isupper():
            patch.setenv(named, "far")
        site = write_site(directives=[] if named.isupper() else [named])
        assert "job 7 on far" in mseopt("submit", job, "--site", site).out
    assert "queued or running: 2" in mseopt("submit", job, "--site", write_site()).err


def test_a_job_that_the_first_release_queued_is_not_sent_again(mseopt, stand_ins):
    stand_ins(squeue="echo job-1 2 RUNNING")
    Path("job.zarr.slurm").mkdir()
    Path("job.zarr.slurm/job-1.json").write_text(json.dumps([["seed=1"], ["seed=2"]]))
    job = write_job(sweep={"search.seed": [1, 2]})
    done = mseopt("submit", job, "--site", write_site(), "--dry-run")
    assert "queued or running: 1" in done.err and re.findall(r"seed=(\d)", done.out) == ["1"]


@pytest.mark.slow
def test_a_container_sees_all_that_a_study_reads(linux, mseopt, monkeypatch):
    monkeypatch.setattr("mseopt.slurm.site.distributions", lambda name: [])
    for folder in ("deep/jobs", "deep/data", "rules", "links", "elsewhere", "earlier", "unused"):
        Path(folder).mkdir(parents=True)
    Path("jobs").symlink_to("deep/jobs")
    for file in ("deep/data/stock.yaml", "elsewhere/stock.yaml"):
        Path(file).write_text("{linf: 50, k: 0.3, l50: 25, a: 0.01, b: 3}")
    Path("links/stock.yaml").symlink_to("../elsewhere/stock.yaml")
    Path("rules/mine.py").write_text(OWN.format("return last * p.gain"))
    assert mseopt("run", write_job(), "--store", "earlier/x.zarr").status == 0
    study = {
        "stocks": "../data/stock.yaml",
        "reference_set": {"baseline": {}},
        "robustness_set": {"other": {"stock": "../../links/stock.yaml"}},
        "procedures": {
            "mine": {"rule": "../../rules/mine.py"},
            "adopted": {"tuned": "../../earlier/x.zarr"},
        },
    }
    job, site = write_job("jobs/study", STUDY, **study), write_site(container="m.sif")
    done = mseopt("submit", job, "--site", site, "--store", "out/s.zarr", "--dry-run")
    assert done.status == 0, done.err
    bound = re.search(r"--bind '(.*?)'", done.out)[1].replace(f"{Path.cwd()}/", "").split(",")
    assert bound == [
        "deep/data",
        "deep/jobs",
        "earlier",
        "elsewhere",
        "jobs",
        "links",
        "out",
        "rules",
    ]
    assert "/deep/jobs/study.yaml'" in done.out and "LAUNCHER=(srun '--mpi=pmi2')" in done.out


def test_a_container_sees_the_tables_that_a_stock_file_names(linux, mseopt, made_up_data):
    Path("jobs").mkdir()
    stock = Path("made-up/assessed.yaml").read_text()
    Path("jobs/stock.yaml").write_text(re.sub(r"\S+\.csv", r"../made-up/\g<0>", stock))
    job = write_job("jobs/job", stocks="stock.yaml", model={"replicates": 24})
    site = write_site(container="m.sif")
    done = mseopt("submit", job, "--site", site, "--store", "jobs/s.zarr", "--dry-run")
    assert f"--bind '{Path.cwd()}/jobs,{Path.cwd()}/made-up'" in done.out, done.err


def test_windows_paths_are_written_with_slashes():
    folder = PureWindowsPath(r"C:\Users\Zoé A")
    paths = (folder / name for name in ("job.yaml", "job.zarr", "job.zarr.slurm"))
    submission = Submission("job", *paths, [["a"]], False, False, ())
    script = batch_script(submission, read_site(Path(write_site())))
    assert '--output="C:/Users/Zoé A/job.zarr.slurm/%j.out"' in script
    assert "JOB='C:/Users/Zoé A/job.yaml'" in script


@pytest.mark.parametrize("template", ["single", "array"])
@pytest.mark.parametrize(
    ("squeue", "scontrol", "requeues", "last_words"),
    [
        ("exit 1", "", 0, "submit again"),
        ("true", "", 0, "submit again"),
        ("echo RUNNING", "exit 1", 7, "submit again"),
        ("echo RUNNING", "[ -e asked ] || { touch asked; exit 1; }", 2, "Requeueing job"),
        ("[ -e asked ] && echo COMPLETING || echo RUNNING", "touch asked; exit 1", 1, "COMPLETING"),
    ],
    ids=["no answer", "empty answer", "refused", "refused once", "cancelled between tries"],
)
def test_a_chain_of_requeues_never_ends_without_a_word(
    stand_ins, template, squeue, scontrol, requeues, last_words
):
    Path("requeues").touch()
    stand_ins(
        srun="touch worked; exit 75",
        mseopt="[ -e worked ] && echo 1 || echo 0",
        sleep="",
        squeue=squeue,
        scontrol=f"echo >>requeues; {scontrol}",
    )
    done = shell("bash", ROOT / f"slurm/{template}.sbatch", SLURM_JOB_ID="7")
    assert done.status == 75 and last_words in done.err.splitlines()[-1]
    assert len(Path("requeues").read_text()) == requeues


def test_no_test_reaches_the_machines_own_slurm(linux):
    assert Path(os.environ["SLURM_CONF"]).read_text() == ""
    for name in ("sbatch", "squeue", "scontrol", "scancel", "srun"):
        assert "a test has no cluster" in Path(shutil.which(name)).read_text()


def test_a_dry_run_estimates_the_time_and_the_memory(mseopt):
    Path("site.yaml").write_text("tasks: 2")

    def estimate(replicates):
        job = write_job(search={"evaluations": 15_000}, model={"replicates": replicates})
        said = mseopt("submit", job, "--site", "site.yaml", "--dry-run").err
        return re.search(r"CPU time.*: (.*)\. Estimated memory: (.*) GB", said).groups()

    small, large = estimate(500), estimate(5000)
    assert small[0].endswith(" s") and "min" in large[0] and float(small[1]) < float(large[1])
