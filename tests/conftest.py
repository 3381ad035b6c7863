import io
import logging
import os
import re
import shutil
from pathlib import Path

import pytest

from mseopt.cli.main import execute
from tests.helpers import ROOT, WINDOWS, Outcome, unavailable

if WINDOWS:  # The tests' own files are UTF-8. test_system.py checks that mseopt needs no default.
    io.text_encoding = lambda encoding, stacklevel=2: encoding or "utf-8"


@pytest.fixture(scope="session")
def reference():
    folder = Path(os.environ.get("MSEOPT_REFERENCE", "not set"))
    if not folder.is_dir():
        unavailable("MSEOPT_REFERENCE does not name the folder of published results")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _keep_away_from_real_clusters(tmp_path_factory):
    """The tests may be run on a login node, or within a job. Slurm's commands give way to ones
    that only fail, and the real ones, if they are called by their path, find no controller."""
    folder = tmp_path_factory.mktemp("no-slurm")
    (folder / "slurm.conf").touch()
    for name in ("sbatch", "scancel", "scontrol", "squeue", "srun"):
        (folder / name).write_text("#!/bin/sh\necho 'a test has no cluster here' >&2\nexit 1\n")
        (folder / name).chmod(0o755)
    theirs = "SLURMD?|SBATCH|SQUEUE|SRUN|SALLOC|SCANCEL|SCONTROL|SINFO|PMIX?|OMPI_COMM|HYDRA"
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if re.match(f"({theirs})_", name)]:
            patch.delenv(name)
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        patch.setenv("PATH", str(folder), prepend=os.pathsep)
        yield folder


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def made_up_data(_work_in_a_scratch_folder):
    shutil.copytree(ROOT / "jobs/made-up", "made-up")


@pytest.fixture
def mseopt(capsys, monkeypatch):
    """Runs a command in this process, which spares the imports."""
    for name in ("handlers", "propagate"):  # a command sets these, and the next test needs its own
        monkeypatch.setattr(
            logging.getLogger("mseopt"), name, getattr(logging.getLogger("mseopt"), name)
        )

    def run(*words):
        capsys.readouterr()
        status = execute([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run
