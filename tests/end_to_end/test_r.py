"""The R package, plain reticulate, and the manual's R examples, all in real R."""

import json
import os
import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mseopt as api
from mseopt.api import TABLES
from tests import helpers
from tests.end_to_end.test_docs import blocks, on_one_line
from tests.helpers import BIN, LONG, ROOT, STUDY, ended, shell, start, wait_for, write_job

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("R")]
TINY = {"replicates": 8, "years": 6}
PRELUDE = """
library(mseopt, warn.conflicts = FALSE)
made_up <- function(name) read.csv(file.path("made-up", name), comment.char = "#")
tiny <- list(replicates = 8, years = 6)
# In hexadecimal, so that no digit is lost on the way back to the test.
keep <- function(table, name) {
  stopifnot(is.data.frame(table))
  exactly <- function(x) if (is.double(x)) ifelse(is.na(x), NA, sprintf("%a", x)) else x
  columns <- lapply(table, function(x) list(typeof(x), exactly(x)))
  jsonlite::write_json(columns, paste0(name, ".json"), na = "null")
}
"""


def need(*packages):
    if not shutil.which("Rscript"):
        helpers.unavailable("R is not installed")
    for name in packages:
        if shell("Rscript", "-e", f"find.package('{name}')").status:
            helpers.unavailable(f"R lacks {name}")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    need("jsonlite", "processx")
    folder = tmp_path_factory.mktemp("library")
    done = shell("R", "CMD", "INSTALL", "--library=" + str(folder), ROOT / "r")
    assert done.status == 0, done.err
    return folder


@pytest.fixture
def start_r(library, made_up_data):
    def started(script, **environment):
        Path("script.R").write_text(script, "utf-8")
        usual = {"R_LIBS": str(library), "MSEOPT_PATH": str(BIN), "LC_ALL": "C.UTF-8"}
        usual["RETICULATE_PYTHON"] = sys.executable
        return start("Rscript", "--vanilla", "script.R", **usual | environment)

    return started


@pytest.fixture
def r(start_r):
    def run(script, prelude=PRELUDE, **environment):
        done = ended(start_r(prelude + script, **environment))
        assert done.status == 0, done.err
        return done

    return run


def assert_kept(name, expected, same_types=True):
    """R's table has these columns, bit for bit."""
    found = json.loads(Path(f"{name}.json").read_text("utf-8"))
    assert set(expected) <= set(found) and len(expected)
    for column, values in expected.items():
        (kind,), cells = found[column]
        if kind == "double":
            cells = [None if cell is None else float.fromhex(cell) for cell in cells]
        assert cells == [None if pd.isna(value) else value for value in values], column
        usual = {"f": "double", "i": "integer", "b": "logical"}.get(values.dtype.kind)
        assert kind == usual or not (usual and same_types), column


def test_r_cmd_check_is_clean():
    need("jsonlite", "processx")
    assert f"\nVersion: {api.__version__}\n" in (ROOT / "r/DESCRIPTION").read_text()
    assert shell("R", "CMD", "build", ROOT / "r").status == 0
    Path("src/contrib").mkdir(parents=True)  # an empty repository, so that it asks no network
    Path("src/contrib/PACKAGES").touch()
    Path("profile").write_text(f"options(repos = c(CRAN = '{Path.cwd().as_uri()}'))\n")
    done = shell(
        *("R", "CMD", "check", "--no-manual", "--run-donttest", *Path().glob("mseopt_*.tar.gz")),
        MSEOPT_PATH=str(BIN),
        R_PROFILE_USER=str(Path("profile").absolute()),
    )
    assert "Status: OK" in done.out, done.out + done.err


def test_the_manual(r):
    need("ggplot2", "reticulate")
    for folder in ("jobs", "tests/formats/saved"):
        shutil.copytree(ROOT / folder, folder)
    pages = [page.name for page in ROOT.glob("docs/*.md") if "```r\n" in page.read_text("utf-8")]
    assert sorted(pages) == ["r.md", "store.md"]
    quick = {"history": ["one-way", "random"], "tune": {"interval": [1, 2]}, "model": TINY}
    api.optimise({"stocks": "pol", "rule": "rfb"} | quick, "precautionary.zarr")
    found = [block for page in pages for block in blocks(page)]
    done = r("\n".join(text for kind, text in found if kind == "r"), prelude="")
    for shown in (text for kind, text in blocks("r.md") if kind == "text"):
        assert on_one_line(shown) in on_one_line(done.out)
    assert "$multiplier" in done.out and "Removed" not in done.err
    assert Path("pollack.png").stat().st_size > 10_000 and Path("advice.html").exists()


def test_values_reach_mseopt_and_come_back_whole(r):
    """In the C locale, with decimal commas, and as a later task of a launcher."""
    folder = Path("mes données")
    folder.mkdir()
    (folder / "þorskur.yaml").write_text("{linf: 90, k: 0.2, l50: 40}")
    r(
        """
        options(OutDec = ",")
        set.seed(1)
        seed <- .Random.seed
        set <- list(multiplier = 0.1 + 0.7, cap_upper = Inf, interval = 2, conditional_cap = FALSE)
        runs <- simulate("~/mes données/þorskur.yaml", factor(c("rfb", "ices-rfb")), set,
                         unlist(tiny), history = NULL, trajectories = TRUE)
        keep(runs, "runs")
        keep(details(runs)$trajectories, "trajectories")
        used <- details(runs)$parameters$`ices-rfb`
        stopifnot(used$multiplier == 0.1 + 0.7, is.null(used$cap_upper), seed == .Random.seed)
        """,
        **{"LC_ALL": "C", "HOME": os.getcwd(), "PMI_RANK": "1", "PMI_SIZE": "2"},
        XDG_CACHE_HOME=os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
    )
    chosen = {"multiplier": 0.1 + 0.7, "cap_upper": None, "interval": 2, "conditional_cap": False}
    stock, rules = folder / "þorskur.yaml", ["rfb", "ices-rfb"]
    runs = api.simulate(stock, rules, set=chosen, model=TINY, trajectories=True)
    statistics = runs.drop_dims(["year", "replicate"]).to_pandas().reset_index()
    assert_kept("runs", statistics.assign(stock="þorskur"))
    assert_kept("trajectories", runs[["ssb", "advice"]].to_dataframe())


def test_a_stock_with_a_catch_and_an_index_in_data_frames(r, made_up_data):
    r(
        """
        catch <- read.csv("made-up/catch.csv", comment.char = "#")
        index <- read.csv("made-up/index.csv", comment.char = "#", row.names = 1)
        stock <- list(name = "flatfish", linf = 60, k = 0.25, a50 = 3, catch = catch, index = index,
                      lengths = "made-up/length.csv")
        model <- c(tiny, list(recruitment_factor = list("2028" = 1, "2030" = 0.5)))
        keep(simulate(stock, "ices-chr", model = model), "runs")
        optimise(list(stocks = stock, rule = "ices-chr", tune = list(multiplier = c(0.3, 0.5)),
                      model = tiny, objective = "msy"), "job.zarr")
        keep(advise(list(stock = stock, tuned = "job.zarr")), "sheet")
        """
    )
    stock, model = "made-up/data-limited.yaml", TINY | {"recruitment_factor": {2028: 1, 2030: 0.5}}
    assert_kept("runs", api.simulate(stock, "ices-chr", model=model).to_pandas().reset_index())
    assert_kept("sheet", api.advise({"stock": stock, "tuned": "job.zarr"})[["value"]])


def test_a_study_and_every_table_of_its_store(r):
    tune = {"multiplier": [0.4, 0.6], "trigger_buffer": [1, 1.4]}
    procedures = STUDY["procedures"] | {"=chr, é": {"rule": "ices-chr", "tune": tune}}
    study = STUDY | {"procedures": procedures, "trajectories": 1, "model": {"replicates": 3}}
    study |= {"reference_set": {"baseline": {}, "steep": {"steepness": 0.9}}}
    study["objective"] = {"maximise": "catch_rel", "period": "11-20"}
    Path("study.json").write_text(json.dumps(study))
    r(
        f"""
        study <- jsonlite::read_json("study.json", simplifyVector = TRUE)
        keep(optimise(study, "une étude.zarr", threads = 2), "optimised")
        keep(compare(study), "compared")
        for (what in c{TABLES}) keep(store_table("une étude.zarr", what), what)
        stopifnot(store_summary("une étude.zarr", 2:3)$searches$state == c("finished", "finished"))
        """
    )
    store = api.open_store("une étude.zarr")
    for what in TABLES:
        assert_kept(what, store.table(what))
    assert_kept("optimised", store.optima())
    assert_kept("compared", store.comparison())


def test_tables_warnings_and_errors(r):
    done = r(
        """
        request <- list(rule = "ices-rfb", stock = c(linf = 60, k = 0.25),
                        itrigger_years = c(2015, 2016),
                        catch = made_up("catch.csv"), index = made_up("index.csv")[-1, ],
                        lengths = split(made_up("length.csv")[-1], made_up("length.csv")$year))
        request$index$year <- factor(request$index$year)
        request$index$index <- replace(request$index$index / 3, 2, NA)
        keep(advise(request), "sheet")

        request$index$index[3] <- -1
        error <- tryCatch(advise(request), mseopt_input_error = conditionMessage)
        stopifnot(grepl("^index: .*row 3, column 'index': -1.0 is negative", error))

        stopifnot(grepl("^store: is NULL", tryCatch(store_table(NULL), error = conditionMessage)))

        at_age <- made_up("at-age.csv")
        wide <- lapply(at_age[c("catch_n", "m", "mat", "stock_wt", "catch_wt")],
                       tapply, at_age[c("year", "age")], sum)
        wide$m <- as.data.frame(t(wide$m))
        stock <- list(assessment = wide, surveys = made_up("survey.csv"),
                      fbar_min = 3, fbar_max = 6)
        keep(assess(stock, "xsa"), "fit")

        job <- list(stocks = "pol", rule = "hr", tune = list(multiplier = 1:2), model = tiny,
                    objective = list(maximise = "catch_rel", limits = list(ssb_rel = c(min = 99))))
        withCallingHandlers(optimise(job), mseopt_warning = function(w) {
          cat(conditionMessage(w), "\\n")
          invokeRestart("muffleWarning")
        })
        """
    )
    assert "no optimum" in done.out and "Warning: XSA did not converge" in done.err
    index = pd.read_csv("made-up/index.csv", comment="#")[1:]
    index["index"] = (index["index"] / 3).mask(index.index == 2, np.nan)
    request = {"rule": "ices-rfb", "stock": {"linf": 60, "k": 0.25}, "itrigger_years": "2015-2016"}
    request |= {"catch": "made-up/catch.csv", "index": index, "lengths": "made-up/length.csv"}
    assert_kept("sheet", api.advise(request).reset_index()[["quantity", "value"]])
    assert_kept("fit", api.assess("made-up/assessed.yaml", "xsa").reset_index())


def test_a_real_flstock_and_a_real_sam_fit(r, reference):
    shutil.copytree(reference / "formats/flstock", "flr")
    shutil.copy(reference / "formats/sam/fit_without_functions.rds", "cod.rds")
    r(
        """
        load("flr/ple4.RData")
        load("flr/ple4.indices.RData")
        keep(assess(list(assessment = ple4, surveys = ple4.indices), "xsa"), "fit")
        keep(assess(readRDS("cod.rds"), "xsa"), "cod")
        """
    )
    assert_kept("cod", api.assess("cod.rds", "xsa").reset_index())
    stock = {"assessment": "flr/ple4.RData", "surveys": "flr/ple4.indices.RData"}
    assert_kept("fit", api.assess(stock, "xsa").reset_index())


def test_an_interrupt_stops_a_run_and_the_same_data_frame_resumes_it(start_r, r):
    stock = {"name": "brill", "linf": 58, "k": 0.38, "l50": 25}
    Path("job.json").write_text(json.dumps(LONG | {"stocks": [stock]}))
    job = """
        job <- jsonlite::read_json("job.json", simplifyVector = TRUE)
        stopifnot(is.data.frame(job$stocks))
    """
    process = start_r(
        f"""{PRELUDE}{job}
        progress <- function(m) if (grepl("generation", m$message)) file.create("running")
        tryCatch(withCallingHandlers(optimise(job, threads = 1), message = progress),
                 interrupt = function(e) cat("interrupted"))
        """
    )
    wait_for(lambda: Path("running").exists() or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    done = ended(process)
    assert done.out == "interrupted" and "the same call resumes" in done.err, done.err
    (search,) = api.open_store("job.zarr").summary()["searches"]
    assert search["state"] == "unfinished" and search["evaluations"] > 0
    r(job + "keep(optimise(job), 'resumed')")
    assert_kept("resumed", api.optimise(write_job("whole", LONG, stocks=stock)))


def test_plain_reticulate(r):
    need("reticulate")
    (recipe,) = (x for _, x in blocks("r.md") if "as_frame <-" in x)
    r(
        re.split(r"\n\n", recipe)[0]
        + """
        set <- list(interval = 2, cap_upper = NULL)
        runs <- py$simulate("pol", c("hr", "ices-rfb"), set = set, model = tiny)
        keep(as_frame(runs$to_pandas()), "runs")
        stocks <- data.frame(name = factor(c("a", "b")), linf = 58, k = 0.38, l50 = c(25L, NA),
                             a50 = c(NA, 2))
        job <- list(stocks = stocks, rule = "hr", tune = list(interval = c(1, 2)), model = tiny)
        keep(as_frame(py$optimise(job, "job.zarr", threads = 1, search = 1)), "optima")
        keep(as_frame(py$open_store("job.zarr")$table("evaluations")), "evaluations")
        keep(as_frame(py$assess("made-up/sam", "xsa", set = list(qage = 4))), "fit")
        keep(as_frame(py$advise(list(
          rule = "ices-rfb", stock = list(linf = 60, k = 0.25), catch = made_up("catch.csv"),
          index = made_up("index.csv"), lengths = made_up("length.csv")))), "sheet")
        """
    )
    runs = api.simulate(
        "pol", ["hr", "ices-rfb"], set={"interval": 2, "cap_upper": None}, model=TINY
    )
    store = api.open_store("job.zarr")
    for name, table in {
        "runs": runs.to_pandas().reset_index(),
        "optima": store.optima(),
        "evaluations": store.evaluations(),
        "fit": api.assess("made-up/sam", "xsa", set={"qage": 4}).reset_index(),
        "sheet": api.advise(ROOT / "jobs/advice.yaml").reset_index()[["quantity", "value"]],
    }.items():
        assert_kept(name, table, same_types=False)
