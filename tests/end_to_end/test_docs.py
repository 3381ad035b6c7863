"""The manual's commands run, and what is generated is current."""

import json
import os
import re
import runpy
import shutil
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from tests.helpers import BIN, ROOT, shell

GENERATOR = runpy.run_path(str(ROOT / "docs/generate.py"))
PAGES = [page.name for page in sorted(ROOT.glob("docs/*.md")) if "```sh\n" in page.read_text()]


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_of_a_page(page):
    for folder in ("jobs", "slurm"):
        shutil.copytree(ROOT / folder, folder)
    for kind, text in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL
    ):
        if kind == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", text)):
            Path(name[1]).write_text(text)
        elif runner := {"sh": ("bash", "-ec"), "python": (sys.executable, "-c")}.get(kind):
            done = shell(*runner, text, PATH=f"{BIN}:{os.environ['PATH']}")
            assert done.status == 0, done.err


def test_generated_files_are_current():
    for name, make in GENERATOR["GENERATED"].items():
        assert (ROOT / "docs" / name).read_text() == make(), "run `make docs`"
    example = (ROOT / "jobs/my_rule.py").read_text()
    assert example in (ROOT / "docs/own-rule.md").read_text() and example.count("\n") < 25


def test_the_schema_takes_the_examples_and_refuses_slips():
    schema = json.loads(GENERATOR["schema"]())
    jobs = [yaml.safe_load(file.read_text()) for file in (ROOT / "jobs").rglob("*.yaml")]
    for job in (job for job in jobs if "stocks" in job or "sweep" in job):
        jsonschema.validate(job, schema)
    for slip in ({"histroy": "random"}, {"model": {"years": 0}}, {"objective": "msi"}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(slip, schema)


def test_the_site_builds_with_no_broken_link(tmp_path):
    done = shell(
        BIN / "mkdocs", "build", "--strict", "-f", ROOT / "mkdocs.yml", "-d", tmp_path / "site"
    )
    assert done.status == 0, done.err
