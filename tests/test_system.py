"""What differs on Windows: files that are held open, long paths, and encodings."""

import ast
import errno
import shutil
import threading
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from mseopt import system
from tests.helpers import (
    MSEOPT,
    ROOT,
    WINDOWS,
    assert_same_results,
    ended,
    read_csv,
    shell,
    start,
    write_job,
)

NAME = "Łosoś på Ægir"


@pytest.fixture
def hold(monkeypatch):
    """Opens a file, which on Windows nobody can then replace. Elsewhere that is imitated."""
    held, replace = [], Path.replace

    def as_on_windows(source, target):
        if any(not file.closed and Path(file.name) == Path(target) for file in held):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    if not WINDOWS:
        monkeypatch.setattr(Path, "replace", as_on_windows)
    yield lambda path: held.append(Path(path).open("rb")) or held[-1]  # noqa: SIM115
    for file in held:
        file.close()


@pytest.mark.parametrize("name", ["zarr.json", "*/zarr.json", "*/fitness/zarr.json"])
def test_a_file_of_the_store_is_held_open(mseopt, monkeypatch, hold, name):
    mseopt("run", write_job())
    job = write_job(search={"population": 20, "generations": 8, "stall": 100})
    file = hold(next(Path("job.zarr").glob(name)))
    with monkeypatch.context() as patch:
        patch.setattr(system, "PATIENCE_SECONDS", 0)
        mseopt("run", job).refused("Close any program", "resume", status=1)
    threading.Timer(0.7, file.close).start()
    assert mseopt("run", job).status == 0
    mseopt("run", job, "--store", "unbroken.zarr")
    assert_same_results("job.zarr", "unbroken.zarr")


def test_an_export_is_open_in_a_spreadsheet(mseopt, monkeypatch, hold):
    mseopt("run", write_job())
    Path("out.csv").write_bytes(b"old")
    file, words = hold("out.csv"), ("export", "job.zarr", "-o", "out.csv")
    with monkeypatch.context() as patch:
        patch.setattr(system, "PATIENCE_SECONDS", 0)
        mseopt(*words).refused("out.csv", "open in Excel", status=1)
    assert file.read() == b"old" and not list(Path().glob(".*"))
    threading.Timer(0.3, file.close).start()
    assert mseopt(*words).status == 0 and read_csv("out.csv")
    assert b"\r" not in Path("out.csv").read_bytes()


@pytest.mark.parametrize("depth", [1, 22], ids=["spaces and accents", "long"])
def test_awkward_paths(mseopt, depth):
    folder = Path(*[NAME] * depth)
    system.long_path(folder).mkdir(parents=True)
    job, store = folder / f"{NAME}.yaml", folder / f"{NAME}.zarr"
    shutil.copy(write_job(), system.long_path(job))
    assert mseopt("run", job, "--store", store).status == 0
    assert "already finished" in mseopt("run", job, "--store", store).err
    assert mseopt("show", store, "--json").json()["searches"][0]["state"] == "finished"
    assert mseopt("export", store, "-o", folder / "a.csv").status == 0
    assert mseopt("report", store, "-o", folder / "a.html").status == 0
    assert NAME in system.long_path(folder / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("plain", "long"),
    [
        (r"C:\a b\c", r"\\?\C:\a b\c"),
        (r"\\server\share\c", r"\\?\UNC\server\share\c"),
        (r"\\?\C:\c", r"\\?\C:\c"),
    ],
)
def test_the_spelling_of_a_long_path(plain, long):
    assert system.extended(plain) == long


def test_pipes_get_utf8_and_plain_line_ends():
    Path("stock.yaml").write_text(
        (ROOT / "jobs/made-up/stock.yaml").read_text().replace("name: ", f"name: {NAME} #"), "utf-8"
    )
    process = start(*MSEOPT, "stocks", "stock.yaml")
    printed = process.stdout.buffer.read()
    assert ended(process).status == 0 and NAME.encode() in printed and b"\r" not in printed
    assert NAME in shell(*MSEOPT, "show", NAME).err
    assert r"\u0141oso" in shell(*MSEOPT, "stocks", "stock.yaml", PYTHONIOENCODING="ascii").out


def test_a_reader_that_leaves_early_is_no_failure():
    process = start(*MSEOPT, "rules")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


def test_no_text_file_is_left_to_the_systems_encoding():
    def lacks_encoding(call):
        name = getattr(call.func, "attr", getattr(call.func, "id", None))
        words = ast.unparse(call)
        if name == "open":
            is_binary = any(mode in words for mode in ("'rb'", "'wb'", "BytesIO", "os.open"))
            return not is_binary and "encoding=" not in words
        is_method = isinstance(call.func, ast.Attribute) and name in ("read_text", "write_text")
        return (is_method or "text=True" in words) and not {"'utf-8'", "'ascii'"} & {
            ast.unparse(word) for word in [*call.args, *(key.value for key in call.keywords)]
        }

    assert not [
        f"{file}:{node.lineno}"
        for file in (ROOT / "mseopt").rglob("*.py")
        if file.parent.name != "slurm"  # Slurm speaks in the system's encoding
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call) and lacks_encoding(node)
    ]


@pytest.mark.parametrize("platform", ["linux", "darwin", "win32"])
def test_the_extra_never_brings_an_empty_mpi(platform):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = map(Requirement, project["optional-dependencies"]["mpich"])
    (mpi,) = (each for each in wanted if each.marker.evaluate({"sys_platform": platform}))
    assert "0.0.0" not in mpi.specifier and (mpi.name == "mpich") == (platform != "win32")
