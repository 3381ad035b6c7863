"""On a copy of the package, which these tests edit."""

import shutil
import sys
from pathlib import Path

import pytest

from mseopt.simd.lanes import WIDTH
from tests.helpers import ROOT, ended, shell, snapshot, start

pytestmark = pytest.mark.slow

SIMULATE = [sys.executable, "-B", "-m", "mseopt", "simulate", "--stock", "pol", "--rule", "rfb"]
SIMULATE += ["--model", "replicates=20", "--json"]


@pytest.fixture(autouse=True)
def _own_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "mseopt", tmp_path / "mseopt", ignore=shutil.ignore_patterns("__py*"))
    monkeypatch.setenv("MSEOPT_CACHE", str(tmp_path / "cache"))


def test_a_race_a_torn_file_an_edit_and_another_processor():
    install = snapshot("mseopt")
    racers = [ended(process) for process in [start(*SIMULATE) for _ in range(3)]]
    first = racers[0].json()
    assert all(racer.json() == first for racer in racers)
    assert any("Compiling" in racer.err for racer in racers)
    assert snapshot("mseopt") == install  # so a read-only install will do

    warm = shell(*SIMULATE)
    assert warm.json() == first and "Compiling" not in warm.err

    torn = next(Path("cache").glob("procedure_*/*/*.nbc"))
    torn.write_bytes(torn.read_bytes()[:100])
    mended = shell(*SIMULATE)
    assert mended.json() == first and "Compiling" in mended.err
    assert "Compiling" not in shell(*SIMULATE).err

    elsewhere = shell(*SIMULATE, NUMBA_CPU_NAME="generic")
    assert "Compiling" in elsewhere.err
    assert elsewhere.json()["ssb_rel"] == pytest.approx(first["ssb_rel"], rel=1e-7)

    helper = Path("mseopt/procedures/components.py")
    helper.write_text(helper.read_text().replace("min(1.0, ratio", "min(0.5, ratio"))
    assert shell(*SIMULATE).json()["ssb_rel"] > first["ssb_rel"]


@pytest.mark.parametrize(
    "stock", ["pol", str(ROOT / "jobs/made-up/assessed.yaml")], ids=["pol", "assessed"]
)
def test_the_width_of_a_block_changes_only_rounding(stock):
    """It depends on the processor, so any one machine would try only one."""
    command = [stock if word == "pol" else word.replace("=20", "=70") for word in SIMULATE]
    usual, lanes = shell(*command).json(), Path("mseopt/simd/lanes.py")
    other = f"\nWIDTH = {16 if WIDTH == 32 else 32}  # "
    lanes.write_text(lanes.read_text().replace("\nWIDTH = ", other))
    figures = {name: value for name, value in usual.items() if isinstance(value, float)}
    changed = shell(*command).json()
    assert other in lanes.read_text() and len(figures) > 10
    assert {name: changed[name] for name in figures} == pytest.approx(figures, rel=1e-10)


def test_runs_with_nowhere_to_keep_a_cache(monkeypatch):
    from mseopt.simd import compiler

    Path("file").touch()
    nowhere = str(Path("file/none").absolute())
    monkeypatch.setenv("MSEOPT_CACHE", nowhere)
    monkeypatch.setenv("XDG_CACHE_HOME", nowhere)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(compiler.tempfile, "tempdir", nowhere)
    monkeypatch.setattr(compiler, "_cache_root", compiler._cache_root.__wrapped__)
    assert compiler.kernel(lambda x: x + 1, "int64(int64)")(1) == 2
