"""Imports point one way, nobody asks for a kind, and the quick commands stay light."""

import ast
import re
import sys

import pytest

from mseopt.operating_models.kinds import KINDS
from tests.helpers import ROOT, shell, write_job

SOURCES = sorted((ROOT / "mseopt").rglob("*.py"))
LAYERS = [
    {"__main__", "__init__", "rules"},
    {"cli"},
    {"api"},
    {"report", "analysis", "advice", "slurm"},
    {"run"},
    {"job"},
    {"store", "parallel"},
    {"search", "scoring"},
    {"engine"},
    {"procedures", "operating_models"},
    {"assessments"},
    {"observations"},
    {"formats", "simd", "draws", "parameters", "charts"},
    {"settings"},
    {"errors", "system"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
# These know no fish, and may import no more than this.
GENERAL = {
    "simd": {"system"},
    "draws": set(),
    "formats": {"settings", "errors", "system"},
    "search": {"settings", "errors"},
    "parallel": {"settings", "errors", "system"},
}


def package_of(file):
    return file.relative_to(ROOT / "mseopt").parts[0].removesuffix(".py")


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for parts in ((prefix + alias.name).split(".") for alias in node.names):
                if parts[0] == "mseopt" and parts[1:] and parts[1] in LEVEL:
                    yield parts[1:]


def test_imports_point_down():
    for file in SOURCES:
        own = package_of(file)
        for other in {parts[0] for parts in imports_of(file)} - {own}:
            assert LEVEL[other] > LEVEL[own], f"{file} imports {other}"
            assert other in GENERAL.get(own, LEVEL), f"{file} imports {other}"


def test_only_the_list_of_kinds_imports_a_kind_of_operating_model():
    folders = {kind.__module__.split(".")[2] for kind in KINDS}
    for file in SOURCES:
        used = {parts[1] for parts in imports_of(file) if parts[0] == "operating_models"} & folders
        assert used <= {file.parent.name} or file.name == "kinds.py", file


def test_the_engine_and_the_run_know_no_estimator_or_rule():
    for file in SOURCES:
        if package_of(file) in ("engine", "run"):
            used = {parts[1] for parts in imports_of(file) if parts[0] in ("estimators", "rules")}
            assert used <= {"estimator", "harvest_rule", "user", "components"}, file


def test_the_vector_toolkit_knows_no_fish():
    for file in (ROOT / "mseopt/simd").glob("*.py"):
        assert not re.search(r"(?i)\b(fish|stock|catch|ssb|ages?)\b", file.read_text()), file


def test_the_tests_mirror_the_packages():
    packages = {package_of(file) for file in SOURCES if file.parent.name != "mseopt"}
    tested = {file.parent.name for file in (ROOT / "tests").glob("*/test_*.py")}
    assert tested == packages | {"end_to_end", "published"}


@pytest.mark.parametrize("words", ["--help", "show job.zarr", "rules rfb", "stocks pol"])
def test_quick_commands_load_nothing_heavy(mseopt, words):
    mseopt("run", write_job())
    done = shell(sys.executable, "-X", "importtime", "-m", "mseopt", *words.split())
    loaded = {line.split("|")[-1].strip() for line in done.err.splitlines()}
    assert done.status == 0 and "mseopt.errors" in loaded
    assert not loaded & {
        "numba",
        "zarr",
        "mpi4py",
        "xarray",
        "pandas",
        "scipy",
        "mseopt.assessments.spict.fitting",
    }
