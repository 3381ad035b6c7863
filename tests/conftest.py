import io
import os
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


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def made_up_data(_work_in_a_scratch_folder):
    shutil.copytree(ROOT / "jobs/made-up", "made-up")


@pytest.fixture
def mseopt(capsys):
    """Runs a command in this process, which spares the imports."""

    def run(*words):
        capsys.readouterr()
        status = execute([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run
