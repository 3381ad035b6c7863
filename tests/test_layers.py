"""Imports point one way, and the quick commands stay light."""

import ast
import sys

import pytest

from tests.helpers import ROOT, shell, write_job

LAYERS = [
    {"__main__"},
    {"cli"},
    {"api"},
    {"report", "cluster", "advice"},
    {"run"},
    {"spict"},
    {"job", "store", "parallel"},
    {"search"},
    {"scoring"},
    {"engine"},
    {"rules"},
    {"model"},
    {"files"},
    {"settings"},
    {"errors"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
# Below them, and still none of their business.
STRANGERS = {
    "search": {"scoring", "engine", "rules", "model", "files"},
    "parallel": {"search", "scoring", "engine", "rules", "model"},
    "rules": {"model"},
}


def imported_packages(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for parts in ((prefix + alias.name).split(".") for alias in node.names):
                if parts[0] == "mseopt" and parts[1:] and parts[1] in LEVEL:
                    yield parts[1]


def test_imports_point_down():
    for file in (ROOT / "mseopt").rglob("*.py"):
        own = file.relative_to(ROOT / "mseopt").parts[0].removesuffix(".py")
        for other in set(imported_packages(file)) - {own} if own != "__init__" else ():
            assert LEVEL[other] > LEVEL[own], f"{file} imports {other}"
            assert other not in STRANGERS.get(own, ()), f"{file} imports {other}"


@pytest.mark.parametrize("words", ["--help", "show job.zarr", "rules rfb", "stocks pol"])
def test_quick_commands_load_nothing_heavy(mseopt, words):
    mseopt("run", write_job())
    done = shell(sys.executable, "-X", "importtime", "-m", "mseopt", *words.split())
    loaded = {line.split("|")[-1].strip() for line in done.err.splitlines()}
    assert done.status == 0 and "mseopt.errors" in loaded
    assert not loaded & {"numba", "zarr", "mpi4py", "xarray", "pandas", "scipy", "mseopt.estimators.spict"}
