"""The manual's commands run and print what it shows, and what is generated is current."""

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

import mseopt as api
from tests.helpers import BIN, ROOT, mpirun, shell

GENERATOR = runpy.run_path(str(ROOT / "docs/generate.py"))
PAGES = [page.name for page in sorted(ROOT.glob("docs/*.md")) if "```sh\n" in page.read_text()]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def on_one_line(text):
    return " ".join(text.split())


def assert_quoted(file, *phrases):
    text = on_one_line((ROOT / file).read_text())
    assert [phrase for phrase in phrases if phrase not in text] == []


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_the_commands_of_a_page(page):
    """A `text` block is an excerpt: its lines begin lines of the last output, in that order."""
    for folder in ("jobs", "slurm"):
        shutil.copytree(ROOT / folder, folder)
    printed = ""
    for kind, text in blocks(page):
        if kind == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", text)):
            Path(name[1]).write_text(text)
        elif runner := {"sh": ("bash", "-ec"), "python": (sys.executable, "-c")}.get(kind):
            if "mpirun" in text:
                mpirun(2)  # skips without one
            done = shell(*runner, text, PATH=f"{BIN}:{os.environ['PATH']}")
            assert done.status == 0, done.err
            printed = done.out
        elif kind == "text":
            lines = (on_one_line(line) + " " for line in printed.splitlines())
            for shown in filter(None, map(on_one_line, text.splitlines())):
                assert any(line.startswith(shown + " ") for line in lines), f"{shown}\n{printed}"
        elif kind == "csv":
            assert any(text in file.read_text() for file in Path("jobs/made-up").glob("*.csv"))


@pytest.mark.slow
def test_the_example_is_precautionary_and_can_be_run_again(mseopt):
    mpirun(2)  # skips without one
    shutil.copytree(ROOT / "jobs", "jobs")
    mpirun(2)  # or skip
    Path(".venv").symlink_to(BIN.parent)
    for _ in range(2):
        done = shell("make", "-f", ROOT / "Makefile", "--assume-old=install", "example")
        assert done.status == 0 and "Warning" not in done.err, done.err
        assert "The limit holds there" in done.out
        Path("build/example.html").unlink()
    assert "/build/" in (ROOT / ".gitignore").read_text().split()
    (search,) = mseopt("show", "build/example.zarr", "--json").json()["searches"]
    assert all(fresh["risk_blim_max"] <= 0.05 for fresh in search["validation"]["scenarios"])
    default, best, fresh = (
        search[key]["scenarios"][1] for key in ("default", "best", "validation")
    )
    assert_quoted(
        "README.md",
        f"from {default['risk_blim_max']:.1%} to {best['risk_blim_max']:.1%}",
        f"catch is {best['catch_rel']:.0%} of MSY",
        f"the {best['risk_blim_max']:.1%} risk is {fresh['risk_blim_max']:.1%}",
    )


def test_the_figures_that_the_tutorial_explains(mseopt):
    Path("brill.yaml").write_text(blocks("tutorial.md")[0][1])
    msy = float(re.search(r"^msy +(\S+)", mseopt("stocks", "brill.yaml").out, re.MULTILINE)[1])

    def run(rule, period="11-50", **options):
        return api.simulate("brill.yaml", rule, period=period, **options).squeeze()

    rfb = run("ices-rfb", trajectories=True)
    catch = rfb.catch.median("replicate") / msy
    collapsed = (rfb.ssb.sel(year=slice(101, 105)) < 1).any("year").mean()
    whole, uncapped = (run("ices-rfb", set=s) for s in ({"multiplier": 1}, {"cap_upper": "none"}))
    noisy, steady = run("constant-f"), run("constant-f", model={"recruitment_sd": 0})
    assert_quoted(
        "docs/tutorial.md",
        f"has a risk of {run('no-fishing', 'all').risk_blim_max:.0%}",
        f"{noisy.catch_rel:.0%} of MSY with the noise, and {steady.catch_rel:.0%} without",
        f"catch only {rfb.catch_rel:.0%} of MSY",
        f"{catch.sel(year=105):.0%} of MSY by year 5.",
        f"By year 50 the median catch is {catch.sel(year=150):.0%}",
        f"is {whole.catch_rel:.0%} of MSY and Prob3 is {whole.risk_blim_max:.1%}",
        f"they are {uncapped.catch_rel:.0%} and {uncapped.risk_blim_max:.1%}",
        f"In {collapsed:.1%} of the replicates",
    )


def test_hr_and_ices_chr_differ_only_in_their_defaults():
    chosen = {"multiplier": 0.7, "cap_upper": 1.3, "cap_lower": 0.6, "conditional_cap": True}
    table = api.simulate("bll", ["hr", "ices-chr"], set=chosen).to_pandas()
    assert table.loc["hr"].equals(table.loc["ices-chr"])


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
        sys.executable,
        "-m",
        "mkdocs",
        "build",
        "--strict",
        "-f",
        ROOT / "mkdocs.yml",
        "-d",
        tmp_path / "site",
    )
    assert done.status == 0, done.err
