"""Stocks that are conditioned on an assessment."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from benchmarks.assessed import (
    stock_fields,
)
from mseopt.operating_models.assessed.recruitment import fit_recruitment, future_residuals
from mseopt.operating_models.assessed.survey import survey_errors
from mseopt.operating_models.assessed.uncertainty import draw_states
from tests.helpers import (
    MSEOPT,
    ROOT,
    assert_same_results,
    evaluator_of,
    mpirun,
    shell,
    write_job,
)
from tests.made_up import MODEL, STOCK, edit, read, rewrite

pytestmark = pytest.mark.usefixtures("made_up_data")


def test_the_widest_errors_give_finite_results():
    edit("assessed.yaml", "sd_log_f: 0.15", "sd_log_f: 2")
    edit("assessed.yaml", "fbar_max: 6", "fbar_max: 4")
    evaluator = evaluator_of(
        stocks=STOCK, rule="constant-f", model={"replicates": 1000, "years": 20}
    )
    run = evaluator.projector(0).trajectories(evaluator.search.default | {"f": 5})
    assert all(np.all((values >= 0) & (values < np.inf)) for values in run.values())


def test_the_example_runs_alike_on_ranks_and_in_calendar_years(mseopt):
    shutil.copy(ROOT / "jobs/assessed-stock.yaml", "job.yaml")
    Path("job.yaml").write_text(Path("job.yaml").read_text().replace("500", "32"))
    assert mseopt("run", "job.yaml").status == 0
    assert shell(*mpirun(2), *MSEOPT, "run", "job.yaml", "--store", "ranks.zarr").status == 0
    assert_same_results("job.zarr", "ranks.zarr")
    data = api.open_store("job.zarr").dataset()
    assert (data.year[0], data.year[-1]) == (2005, 2045)
    normal, failed = data.recruits.sel(individual="best", year=2026).values
    assert failed == approx(normal / 10)
    assert mseopt("report", "job.zarr").status == 0
    edit("at-age.csv", "2010,3,", "2010,3,1")
    mseopt("run", "job.yaml").refused("digest")


def test_alternative_models_have_their_own_reference_points():
    sweep = {"model": [{}, {"mortality_factor": 1.5}, {"discard_survival": 1}]}
    api.optimise({"stocks": STOCK, "rule": "ices-msy", "model": MODEL, "sweep": sweep})
    searches = api.open_store("job.zarr").summary()["searches"]
    usual, deadlier, gentler = (search["reference_points"][0]["msy"] for search in searches)
    assert deadlier < usual < gentler


def test_uncertainty_from_a_covariance(reference):
    tables = read(stock_fields(reference, "cod")).tables
    numbers, f = draw_states(tables, 20_000, np.random.default_rng(0))
    assert np.cov(np.log(np.vstack([numbers[-1], f[-1]]))) == approx(tables.covariance, abs=0.006)
    assert np.log(numbers[10]).std(axis=1) == approx(tables.sd_log_n[10], rel=0.03)


def test_uncertainty_from_supplied_replicates():
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    table.drop(columns=["stock_n", "f"]).to_csv("made-up/at-age.csv", index=False)
    fitted = table[["year", "age", "stock_n", "f"]]
    pd.concat([fitted.assign(replicate=n, stock_n=fitted.stock_n * n) for n in (1, 2)]).to_csv(
        "made-up/fits.csv"
    )
    edit("assessed.yaml", "at_age: at-age.csv", "at_age: [at-age.csv, fits.csv]")
    edit("assessed.yaml", "sd_log_n: 0.15\nsd_log_f: 0.15\n", "")
    ssb = api.simulate(STOCK, "rfb", model=MODEL, trajectories=True).ssb.sel(year=2025).values[0]
    assert ssb[1::2] == approx(2 * ssb[0]) and ssb[::2] == approx(ssb[0])


@pytest.mark.parametrize("curve", ["beverton-holt", "hockey-stick"])
def test_recruitment_is_recovered_for_each_replicate(curve):
    edit("assessed.yaml", "beverton-holt", curve)
    ssb, beta = np.linspace(200, 5000, 22)[:, None] * [1, 1], np.array([900, 2500])
    shape = np.minimum(ssb / beta, 1) if curve == "hockey-stick" else ssb / (beta + ssb)
    fit, residuals = fit_recruitment(read(), np.roll(7000 * shape, 1, axis=0)[:, None], ssb)
    assert fit.beta == approx(beta, rel=2e-3) and fit.alpha == approx(7000, rel=2e-3)
    assert np.abs(residuals).max() < 2e-3


def test_future_residuals_are_autocorrelated():
    rng = np.random.default_rng(0)
    logs = np.log(future_residuals(rng.normal(0, 0.5, (200, 100)), 0.6, 300, rng))
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == approx(0.6, abs=0.03)
    assert logs.std() == approx(0.52, rel=0.05)


def drawn_survey_errors():
    normal = np.random.default_rng(0).standard_normal((1, 7, 50_000))
    return np.log(survey_errors(read(), normal))[0, :5]  # the surveyed ages


def test_survey_errors_go_together_as_its_residuals_do():
    table = pd.read_csv("made-up/survey.csv", comment="#")
    before = np.cov(drawn_survey_errors())
    table["index"] *= np.where(table.year % 2, np.e, 1 / np.e)  # an effect of the year, of sd 1
    table.to_csv("made-up/survey.csv", index=False)
    assert np.abs(before).max() < 0.2
    assert np.cov(drawn_survey_errors()) == approx(1.05, abs=0.3)


@pytest.mark.parametrize("given", [0.4, [0.9, 0.5, 0.4, 0.3, 0]])
def test_survey_errors_may_be_given(given):
    edit("assessed.yaml", "blim", f"survey_sd: {given}\nblim")
    assert np.cov(drawn_survey_errors()) == approx(np.eye(5) * np.square(given), abs=0.015)


def test_process_error_is_that_of_the_fitted_numbers_unless_given():
    assert read().process_sd == 0
    rewrite(lambda t: t.assign(stock_n=t.stock_n * np.exp(np.where(t.year % 2, 0.1, -0.1))))
    assert read().process_sd == approx(0.2, abs=0.002)
    edit("assessed.yaml", "blim", "process_sd: 0\nblim")
    assert read().process_sd == 0


def test_a_break_at_the_lowest_ssb_is_warned_of(reference, caplog):
    fields = stock_fields(reference, "cod")
    read(fields)
    assert "lowest SSB" not in caplog.text
    del fields["breakpoint"]
    read(fields)
    assert "lowest SSB, 31978 t" in caplog.text


def test_discard_survival_without_discards_is_noted(mseopt):
    rewrite(lambda table: table.drop(columns="discards_n"))
    job = write_job(stocks=STOCK, model=MODEL | {"discard_survival": 0.5})
    assert "discard_survival has no effect" in mseopt("run", job).err


def test_replicates_with_standard_errors_and_a_boundless_fmsy_are_warned_of(caplog):
    table = pd.read_csv("made-up/at-age.csv", comment="#")[["year", "age", "stock_n", "f"]]
    pd.concat([table.assign(replicate=n) for n in (1, 2)]).to_csv("made-up/fits.csv", index=False)
    rewrite(lambda table: table.drop(columns=["stock_n", "f"]))
    edit("assessed.yaml", "at-age.csv", "[at-age.csv, fits.csv]")
    api.simulate(STOCK, "hr", model=MODEL | {"discard_survival": 1})
    assert "add to the spread" in caplog.text and "still rises" in caplog.text


def test_a_target_needs_a_year_of_long_fish(mseopt):
    edit("assessed.yaml", "harvest_rate_years: 2005-2008", "")
    edit("assessed.yaml", "linf: 60", "linf: 150")
    mseopt("simulate", "--stock", STOCK, "--rule", "hr").refused("mean length above the reference")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"history": "random"}, "history"),
        ({"model": {"steepness": 0.6}}, "steepness"),
        ({"model": {"index_sd": 0.2}}, "index_sd"),
        ({"stocks": [STOCK, "pol"]}, "cannot share"),
    ],
)
def test_what_does_not_apply_is_refused(mseopt, changes, named):
    mseopt("run", write_job(**{"stocks": STOCK} | changes)).refused(named)
