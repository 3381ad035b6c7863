"""Imports point one way, nobody asks for a kind, and the quick commands stay light."""

import ast
import graphlib
import re
import sys

import pytest

from mseopt.operating_models.kinds import KINDS
from mseopt.procedures.estimators import ESTIMATORS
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
        # A kind may build on another, as one that is fitted does on a life history.
        assert not used or file.parent.name in folders or file.name == "kinds.py", file


def test_only_the_sheet_of_a_fit_imports_its_estimator():
    """Nor does anything outside `procedures` import one rule or one limit."""
    general = {"estimator", "ESTIMATORS", "harvest_rule", "user", "rule", "parameters", "RULES"}
    general |= {"catch_limit", "LIMITS"}
    for file in SOURCES:
        sheets = {"advice/production.py", "advice/age_structured.py"}
        if package_of(file) != "procedures" and "/".join(file.parts[-2:]) not in sheets:
            parts = [x for x in imports_of(file) if x[0] == "procedures" and x[2:]]
            assert {x[2] for x in parts if x[1] in ("estimators", "rules", "limits")} <= general, (
                file
            )


def questions_of_kind(text):
    """Yields each comparison with, or test for, a kind of stock or of estimator."""
    classes = {each.__name__ for each in (*KINDS, *map(type, ESTIMATORS.values()))}
    classes |= {"AssessedStock", "Stock", "AgeStructured"}
    names = {*ESTIMATORS, *(x for kind in KINDS for x in (kind.kind, *kind.histories))}
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call) and vars(node.func).get("id") in ("isinstance", "issubclass"):
            if classes & set(re.findall(r"\w+", ast.unparse(node.args[1]))):
                yield ast.unparse(node)
        elif isinstance(node, ast.Compare):
            constants = {x.value for x in ast.walk(node) if isinstance(x, ast.Constant)}
            is_about_one = re.search(
                r"estimator|histor|\.kind|\.units\.(ssb|catch|year)", ast.unparse(node)
            )
            if is_about_one and (constants & names or ".units." in ast.unparse(node)):
                yield ast.unparse(node)


@pytest.mark.parametrize(
    "question",
    [
        'p.estimator.name == "sam"',
        "isinstance(m, AssessedModel)",
        'job.histories == ["assessment"]',
        '"(t" in study.units.catch',
    ],
)
def test_a_question_of_kind_is_noticed(question):
    assert list(questions_of_kind(question))


def test_nobody_else_asks_for_a_kind_of_stock_or_estimator():
    for file in SOURCES:
        # A migration speaks of what the stores of one release held.
        if package_of(file) not in ("procedures", "operating_models") and file.stem != "migrations":
            assert not list(questions_of_kind(file.read_text())), file


def test_no_files_import_each_other_in_a_circle():
    """Late imports count too."""
    modules = {file.relative_to(ROOT / "mseopt").with_suffix("").parts: file for file in SOURCES}
    modules = {parts[:-1] if parts[-1] == "__init__" else parts: x for parts, x in modules.items()}
    graph = {
        own: {tuple(x) if tuple(x) in modules else tuple(x[:-1]) for x in imports_of(file)} - {own}
        for own, file in modules.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) >= len(modules)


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
