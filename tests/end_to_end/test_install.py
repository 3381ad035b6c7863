"""Installed from a wheel, away from the checkout, with nothing but what it declares."""

import shutil
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, mpirun, shell

pytestmark = pytest.mark.slow


def test_the_wheel_runs_the_main_job():
    mpirun(2)  # or skip
    built = shell(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", ROOT)
    assert built.status == 0, built.err
    shell(sys.executable, "-m", "venv", "env")
    tools, (wheel,) = Path("env/bin").absolute(), Path("dist").glob("*.whl")
    installed = shell(tools / "pip", "install", "--no-compile", f"{wheel}[mpich]")
    assert installed.status == 0, installed.err
    shutil.copy(ROOT / "jobs/pollack.yaml", ".")

    script = shell(
        tools / "mseopt", "submit", "pollack.yaml", "--site", ROOT / "slurm/site.yaml", "--dry-run"
    )
    assert "scontrol requeue" in script.out, script.err
    done = shell(tools / "mpirun", "-n", 2, tools / "mseopt", "run", "pollack.yaml")
    assert done.status == 0 and "tuned" in done.out, done.err
    (search,) = shell(tools / "mseopt", "show", "pollack.zarr", "--json").json()["searches"]
    assert search["best"]["fitness"] > -0.46
