"""The pages, in a real browser."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import mseopt as api
from tests.analysis.helpers import STOCKS, SWEEP, needs_the_extra
from tests.assessments.helpers import made_up
from tests.helpers import ROOT, SMALL, STUDY, unavailable, write_job
from tests.made_up import edit
from tests.report.helpers import NAME

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        unavailable("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a file, and afterwards checks that it logged no error and made no request."""
    trouble, page = [], browser.new_page()
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on(
        "request",
        lambda r: (
            r.url.startswith(("data:", "blob:"))
            or r.is_navigation_request()
            or trouble.append(r.url)
        ),
    )

    def go(file):
        page.goto(Path(file).absolute().as_uri())
        return page

    yield go
    page.close()
    assert trouble == []


def figures(page):
    return page.eval_on_selector_all(
        "figure:has(.main-svg)", "all => all.map(f => f.dataset.figure)"
    )


def test_a_single_search(mseopt, visit):
    mseopt("run", write_job(tune=["exp_f", "multiplier"]))
    assert mseopt("report", "job.zarr").out == "job.html\n"
    page, (search,) = visit("job.html"), api.open_store("job.zarr").summary()["searches"]
    text = page.inner_text("main")
    assert f"multiplier {search['best']['parameters']['multiplier']:g}" in text
    assert "fresh replicates" in text and "does not hold" in text and "numba" in text
    expected = "ssb f catch risk kobe mean_length rule_r rule_f rule_b"
    expected += " trade-off components-of-fitness convergence surface"
    assert figures(page) == [*expected.split(), "profile-exp_f", "profile-multiplier"]
    assert page.locator(".xtitle").count() == page.locator(".ytitle").count() == 15

    drawn = page.evaluate("document.querySelector('.plot').data.find(t => t.name == 'tuned').y")
    ssb = api.open_store("job.zarr").dataset().ssb.sel(individual="best", year=slice(100, None))
    assert drawn == approx(np.median(ssb[0], axis=1), rel=0.01)

    page.locator("[data-figure=trade-off] .trace").last.locator(".point").hover(force=True)
    assert "multiplier" in page.wait_for_selector(".hovertext").text_content()
    for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
        with page.expect_download() as download:
            page.get_by_role("button", name=kind).first.click()
        assert Path(download.value.path()).read_bytes().startswith(start)

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 375")
    assert page.pdf().startswith(b"%PDF")

    Path("again.yaml").write_text(page.inner_text("#job"))
    assert "already finished" in mseopt("run", "again.yaml", "--store", "job.zarr").err


def test_a_sweep_that_is_still_going_with_hostile_names(mseopt, visit):
    stocks = ["her", "pol", {"name": NAME, "linf": 50, "k": 0.3}]
    job = write_job("<i>job", sweep={"stocks": stocks, "model.index_sd": [0.4, 0.1]})
    mseopt("run", job, "--search", "1,2,3,4,5")
    mseopt("report", "<i>job.zarr", "-o", "sweep.html")
    page = visit("sweep.html")
    assert page.inner_text("h1") == "mseopt report: <i>job" and "5 are finished" in page.inner_text(
        "main"
    )
    assert page.locator("figure").first.locator(".xtick").all_text_contents() == [
        "pol",
        NAME,
        "her",
    ]

    for sign in (1, -1):
        page.get_by_role("button", name="Fitness").click()
        *fitness, last = page.locator("#overview td:nth-child(4)").all_inner_texts()
        assert last == "-" and [sign * float(f) for f in fitness] == sorted(
            sign * float(f) for f in fitness
        )
    page.get_by_label("Compare across").select_option("model.index_sd")
    assert page.locator(".xtitle").first.text_content() == "model.index_sd"
    page.click("[data-search='4']")
    assert NAME in page.inner_text("#search-4") and "kobe" in figures(page)
    page.click("[data-search='5']")
    assert "unfinished" in page.inner_text("#search-5")
    assert page.locator("main img, main b, main i").count() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"tune": None, "search": None},
        {"tune": ["cap_upper", "conditional_cap"], "stocks": ["pol", "her"], "trajectories": 0},
        {"objective": {"limits": {"risk_blim": {"max": 0}}}},
        {"search": SMALL["search"] | {"method": "pareto"}},
        {"stocks": str(ROOT / "jobs/made-up/assessed.yaml")},
    ],
    ids=["untuned", "joint", "no optimum", "pareto", "assessed"],
)
def test_other_kinds_of_search(mseopt, visit, changes):
    mseopt("run", write_job(**changes))
    mseopt("report", "job.zarr")
    assert len(figures(visit("job.html"))) >= 4


def test_the_advice_page(mseopt, visit):
    advice = mseopt("advise", ROOT / "jobs/advice.yaml", "--json", "-o", "advice.html").json()[
        "advice"
    ]
    page = visit("advice.html")
    assert f"{advice:.0f} t" in page.inner_text(".lead")
    assert figures(page) == ["catch", "index", "mean_length", "lengths"]


def test_the_page_of_a_surplus_production_fit(mseopt, visit):
    mseopt("advise", write_job(base=made_up()), "-o", "advice.html")
    expected = (
        "catch relative-B relative-F fit-index fit-catch retrospective-B retrospective-F residuals"
    )
    assert figures(visit("advice.html")) == expected.split()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("assess made-up/sam", "ssb fbar recruits retrospective-ssb residuals-1 fit-1-7 fit-3-4"),
        ("assess made-up/sam --method xsa", "ssb retrospective-fbar residuals-2 fit-2-4"),
        (
            "stocks made-up/fitted.yaml",
            "ssb f recruitment residuals index selectivity long-run-catch",
        ),
        ("stocks made-up/sam", "catch"),
        ("stocks san-quarterly", "length mortality maturity yield recruitment"),
    ],
)
def test_the_pages_of_an_assessment_and_of_a_stock(mseopt, made_up_data, visit, words, expected):
    edit("sam/survey.dat", "Autumn", NAME)
    assert mseopt(*words.split(), "-o", "page.html").status == 0
    page = visit("page.html")
    assert set(expected.split()) <= set(figures(page))
    assert (NAME in page.inner_text("main")) == ("made-up" in words)


def test_a_study(mseopt, visit):
    mapped = {"rule": "hr", "tune": {"multiplier": [0.2, 0.6, 1.0], "trigger_buffer": [1, 2, 3]}}
    study = STUDY | {"procedures": {NAME: mapped, "rfb": "ices-rfb"}}
    study |= {"robustness_set": {NAME: {"recruitment_failure": 5}}, "periods": {NAME: "11-20"}}
    mseopt("run", write_job(base=study))
    assert mseopt("report", "job.zarr").status == 0
    page, table = visit("job.html"), api.open_store("job.zarr").comparison()
    drawn = figures(page)
    for kind in ("procedures", "models"):
        assert {f"{kind}-{x}" for x in ("ssb", "recruits", "index", "risk")} <= set(drawn)
    assert {"trade-off", "box-catch", "kobe-rfb", f"curve-{NAME}-multiplier", f"map-{NAME}"} <= {
        *drawn
    }
    assert page.inner_text("h2") == "The decision" and NAME in page.inner_text("#failures")
    assert not re.search(
        r"-[0-9a-f]{8}|\.zarr", page.inner_text("main").split("To run it again")[0]
    )
    for select in page.query_selector_all("select:visible"):
        select.select_option(index=len(select.query_selector_all("option")) - 1)
    row = table[(table.procedure == "rfb") & (table.model == NAME)].iloc[0]
    shaded = page.inner_text(".shaded tr:has(td:text-is('rfb'))").split()
    assert [float(cell.rstrip("%")) for cell in shaded[1:4]] == approx(
        [100 * row.risk_blim_max, 100 * row.risk_blim, row.catch_rel], abs=0.051
    )
    assert page.evaluate("document.body.scrollWidth <= innerWidth")


def test_a_large_study_leaves_models_out_of_its_page_and_says_so(mseopt, visit, monkeypatch):
    monkeypatch.setattr("mseopt.report.study.page.MOST_NUMBERS", 6000)
    mseopt("run", write_job(base=STUDY))
    mseopt("report", "job.zarr")
    page = visit("job.html")
    assert "the first 2 of the 5 models" in page.inner_text("main")
    assert "recruitment failure" in page.inner_text("#failures")


def test_a_studys_page_shows_what_is_judged(mseopt, visit):
    limits = {"risk_blim_max": {"max": 1}, "icv": {"max": 0.01}}
    objective = STUDY["objective"] | {"combine": "worst", "limits": limits}
    changes = {"procedures": {"rfb": "ices-rfb"}, "periods": {"early": "1-5"}}
    mseopt("run", write_job(base=STUDY, objective=objective, **changes))
    mseopt("report", "job.zarr")
    page = visit("job.html")
    failures, text = page.inner_text("#failures"), page.inner_text("main")
    assert "reference set" not in failures and "Catch variability" in failures
    assert "reference set, pooled, the scored years" in text and "for pol" in page.inner_text("h1")
    assert "rfb: the rule is told the k" in text and "steepness 0.9" in page.inner_text("#models")


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes, expected",
    [
        (
            {"stocks": ["pol", "ple"], "history": "random", "tune": ["multiplier"], "search": None},
            "curve-multiplier risk-by-scenario best-by-scenario risk-by-status",
        ),
        (
            {"tune": ["exp_r", "multiplier"], "search": {"method": "random", "evaluations": 40}},
            "map isopleths-Catch-MSY isopleths-Fitness",
        ),
    ],
)
def test_the_figures_follow_the_search(mseopt, visit, changes, expected):
    mseopt("run", write_job(**changes, model={"replicates": 150, "years": 10}))
    mseopt("report", "job.zarr")
    drawn = set(figures(visit("job.html")))
    assert drawn >= set(expected.split()) and not drawn & {"convergence", "surface"}


@pytest.mark.slow
def test_the_analysis_of_a_sweep(mseopt, visit):
    needs_the_extra()
    stocks = [*STOCKS[:4], {"name": NAME, "linf": 60, "k": 0.3}]
    mseopt("run", write_job(base=SWEEP, sweep={"stocks": stocks, "set.cap_upper": [1.2, None]}))
    assert "5 stocks under rfb" in mseopt("analyse", "job.zarr", "-o", "page.html").out
    page = visit("page.html")
    drawn = {"k-icv", "penalty-full", "trajectories-ssb", "tree", "k-by-cluster", "cluster-4-of-4"}
    assert drawn | {"cap_upper-catch_rel"} <= set(figures(page))

    def ticks(name):
        return page.locator(f"[data-figure='{name}'] .xtick").all_text_contents()

    assert ticks("cap_upper-icv") == ["1.2", "none"]
    assert page.locator("[data-figure='cap_upper-icv'] .xtick text").last.is_visible()
    assert ticks("k-by-cluster") == ["ang3", "meg", "pol", NAME, "her"]
