"""Stocks that are conditioned on an assessment."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from benchmarks.assessed import (
    as_in_the_study,
    points_beside_published,
    rules_beside_published,
    stock_fields,
)
from mseopt.files import lowestoft
from mseopt.job.assessment_tables import read_at_age, read_survey
from mseopt.job.stocks import StockReader
from mseopt.model.assessed.conditioning import point_fit
from mseopt.model.assessed.recruitment import fit_recruitment, future_residuals
from mseopt.model.assessed.survey import survey_errors
from mseopt.model.assessed.uncertainty import draw_states
from mseopt.run.scenarios import build_scenario
from tests.helpers import MSEOPT, ROOT, assert_same_results, bench_of, mpirun, shell, write_job

STOCK = "made-up/assessed.yaml"
MODEL = {"replicates": 20, "years": 8}


@pytest.fixture(autouse=True)
def _made_up_data(_work_in_a_scratch_folder):
    shutil.copytree(ROOT / "jobs/made-up", "made-up")


def read(entry=STOCK):
    return StockReader(Path()).parse(entry)[0]


def edit(file, old, new):
    text = Path("made-up", file).read_text()
    assert old in text
    Path("made-up", file).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize("name", ["cod", "herring"])
def test_historical_ssb_is_that_of_ices(reference, name):
    stock = read(stock_fields(reference, name))
    summary = pd.read_csv(reference / "conditioned" / name / "ices_summary.csv").set_index("year")
    assert point_fit(stock)[2] == approx(summary.ssb[stock.tables.years[:-1]].values, rel=1e-4)


@pytest.mark.parametrize("name", ["cod", "herring"])
def test_reference_points_are_near_the_published(reference, name):
    for what, ours, published in points_beside_published(reference, stock_fields(reference, name)):
        assert ours == approx(published, rel=0.15), what


@pytest.mark.parametrize("name", ["cod", "herring"])
def test_catch_and_risk_are_near_the_published(reference, name):
    rows = list(rules_beside_published(reference, as_in_the_study(reference, name, Path.cwd())))
    assert len(rows) == 12
    for what, ours, published in rows:
        near = approx(published, abs=0.05) if "risk" in what else approx(published, rel=0.15)
        assert ours == near, what


def test_the_engine_against_plain_arithmetic():
    bench = bench_of(stocks=STOCK, rule="hr", model=MODEL | {"discard_survival": 0.5})
    edit("assessed.yaml", "blim", "process_sd: 0.1\nblim")
    for search in (bench, bench_of(stocks=STOCK, rule="hr", model=MODEL)):
        scenario = build_scenario(search.search.recipes[0])
        run = search.projector(0).trajectories(search.search.default | {"multiplier": 3})
        numbers, ssb, (alpha, beta, *_) = (
            scenario.numbers.copy(),
            scenario.past["ssb"][-1],
            scenario.recruitment,
        )
        for year, age in enumerate(map(scenario.at_age._make, zip(*scenario.at_age, strict=True))):
            numbers[0] = alpha * ssb / (beta + ssb) * scenario.noise.recruitment[year]
            f = run["f"][year] * age.selectivity
            z, ssb = f + age.natural_mortality, (numbers * age.spawning_weight).sum(axis=0)
            catch = (numbers * f / z * (1 - np.exp(-z)) * age.catch_weight).sum(axis=0)
            index = (numbers * np.exp(-0.1 * z) * age.index_weight).sum(axis=0)
            for name, plain in {"ssb": ssb, "catch": catch, "index": index}.items():
                assert run[name][year] == approx(plain, rel=1e-9)
            survivors = numbers * np.exp(-z) * age.process_error
            numbers = np.roll(survivors, 1, axis=0)
            numbers[-1] += survivors[-1]


@pytest.mark.parametrize("multiplier", [0, 1e-9, 0.01, 1, 3, 10])
def test_the_fleet_takes_the_advice_to_a_billionth(multiplier):
    edit("assessed.yaml", "blim", "process_sd: 0.5\nsurvey_sd: 1.5\nblim")  # so that F leaps about
    bench = bench_of(stocks=STOCK, rule="hr", model={"replicates": 200, "years": 30})
    run = bench.projector(0).trajectories(bench.search.default | {"multiplier": multiplier})
    solved = run["f"] < 5
    assert run["catch"][solved] == approx(run["advice"][solved], rel=1e-9, abs=0)
    assert np.all(run["catch"][~solved] <= run["advice"][~solved] * (1 + 1e-9))
    assert solved.any() and (multiplier < 10 or not solved.all())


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
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    table["stock_n"] *= np.where(table.year % 2, np.exp(0.1), np.exp(-0.1))
    table.to_csv("made-up/at-age.csv", index=False)
    assert read().process_sd == approx(0.2, abs=0.002)
    edit("assessed.yaml", "blim", "process_sd: 0\nblim")
    assert read().process_sd == 0


def test_a_last_year_that_is_only_a_copy_is_not_the_start(caplog):
    def start():
        return build_scenario(bench_of(stocks=STOCK, rule="hr").search.recipes[0]).numbers

    table, survivors = pd.read_csv("made-up/at-age.csv", comment="#"), start()
    copy = table[table.year == 2025].assign(year=2026, catch_n=np.nan)
    pd.concat([table, copy]).to_csv("made-up/at-age.csv", index=False)
    assert np.array_equal(start(), survivors) and "2026 repeat" in caplog.text


def test_a_break_at_the_lowest_ssb_is_warned_of(reference, caplog):
    fields = stock_fields(reference, "cod")
    read(fields)
    assert not caplog.text
    del fields["breakpoint"]
    read(fields)
    assert "lowest SSB, 31978 t" in caplog.text


def test_real_lowestoft_files(reference):
    folder = reference / "conditioned/plaice_lowestoft_2024"
    grids = lowestoft.read_at_age(folder / "PLE7EIND_C.DAT")
    numbers, tonnes = grids["catch_n"].values, grids["catch"].values[:, 0]
    assert numbers.shape == (44, 9) and numbers.sum() == approx(214267.26) and tonnes[-1] == 1416.67
    products = (numbers * grids["catch_wt"].values).sum(axis=1) / tonnes
    assert 0.9765 < products.min() < products.max() < 1.0015
    assert np.isnan(grids["discards_n"].values[0]).all() and np.all(grids["m"].values == 0.12)
    assert list(grids["mat"].values[5]) == [0.26, 0.52, 0.86, *[1] * 6]
    assert "discards_n" not in lowestoft.read_at_age(folder / "PLE7EIND_L.DAT")
    assert len(lowestoft.read_surveys(folder / "PLE7ETU_full.dat")) == 4
    (years, ages, values), time = read_survey(folder / "PLE7ETU_full.dat", "Q1SWBeam").series
    assert (years[0], len(ages), time, values[0, 1]) == (2006, 27, 0.125, 27.2685)
    assert np.isnan(
        read_at_age(reference / "conditioned/plaice/at_age.csv")["discards_n"].values[0, 0]
    )
    fields = {
        "at_age": str(folder / "PLE7EIND_C.DAT"),
        "surveys": "x",
        "fbar_min": 3,
        "fbar_max": 6,
    }
    with pytest.raises(api.InputError, match="lacks stock_n, f"):
        read(fields)


def test_lowestoft_files_give_the_same_stock_as_tidy_ones():
    tidy, codes = read(), {name: code for code, name in lowestoft.CODES.items()}
    names = []
    for name, grid in read_at_age(Path("made-up/at-age.csv")).items():
        rows = "\n".join("\t".join(map(str, row)) for row in grid.values)
        names.append(f"{name.upper()}.DAT")
        Path(f"made-up/{name}.dat").write_text(
            f"title\r\n1 {codes[name]}\n2005 2025\n1 7\n1\n{rows}\nrevised 2020"
        )
    Path("made-up/index.dat").write_text("title\n1\n" + "\n".join([*names, "****"]))
    edit("assessed.yaml", "at-age.csv", "index.dat")
    assert read() == tidy


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("at-age.csv", "2010,3,", "2010,2,", "age 2 in 2010 is given twice"),
        ("at-age.csv", "2010,3,", "2010,3,-", "negative"),
        ("at-age.csv", ",0.3,0.8,", ",NA,0.8,", "m is missing at age 3 in 2005"),
        ("at-age.csv", ",0.3,0.8,", ",0.3,80,", "mat cannot be 80"),
        ("at-age.csv", "stock_wt", "stockwt", "'stock_wt'"),
        ("assessed.yaml", "fbar_max: 6", "fbar_max: 9", "fbar_max"),
        ("assessed.yaml", "2021-2025", "2021-2030", "recent_years"),
        ("assessed.yaml", "alk: alk.csv", "", "needs `alk`"),
        ("at-age.csv", "stock_wt", "stock_wt (g)", "Give it in kg"),
        ("assessed.yaml", "linf: 60", "linf: 600", "in their unit"),
        ("assessed.yaml", "alk:", "survey: x\nalk:", "no `survey` column"),
        ("assessed.yaml", "blim", "survey_sd: [0.2, 0.3]\nblim", "each surveyed age: 1, 2"),
        ("assessed.yaml", "blim", "survey_sd: [30]\nblim", "survey_sd: must be a number"),
        ("assessed.yaml", "lc: 28", "lc: 280", "lc (280)"),
    ],
)
def test_bad_tables(mseopt, file, old, new, named):
    edit(file, old, new)
    mseopt("run", write_job(stocks=STOCK)).refused(named)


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
