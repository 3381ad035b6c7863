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
from mseopt.formats import lowestoft
from mseopt.job.assessment_tables import read_at_age, read_survey
from mseopt.job.stocks import StockReader
from mseopt.operating_models.assessed.conditioning import point_fit
from mseopt.operating_models.assessed.recruitment import fit_recruitment, future_residuals
from mseopt.operating_models.assessed.survey import survey_errors
from mseopt.operating_models.assessed.uncertainty import draw_states
from mseopt.run.scenarios import build_scenario
from tests.helpers import MSEOPT, ROOT, assert_same_results, evaluator_of, mpirun, shell, write_job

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


def rewrite(change):
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    change(table).to_csv("made-up/at-age.csv", index=False)


def with_2026(table, **columns):
    return pd.concat(
        [table, table[table.year == 2025].assign(year=2026, catch_n=np.nan, **columns)]
    )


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


def replayed(evaluator, **parameters):
    """The engine's run, and what plain arithmetic makes of its F."""
    scenario = build_scenario(evaluator.search.operating_models[0])
    run = evaluator.projector(0).trajectories(evaluator.search.default | parameters)
    numbers, ssb, years = scenario.numbers.copy(), scenario.past["ssb"][-1], []
    alpha, beta, *_ = scenario.recruitment
    for year, age in enumerate(map(scenario.at_age._make, zip(*scenario.at_age, strict=True))):
        numbers[0] = np.maximum(
            alpha * ssb / (beta + ssb) * scenario.noise.recruitment[year], 1e-100
        )
        f = run["f"][year] * age.selectivity
        z, ssb = f + age.natural_mortality, (numbers * age.spawning_weight).sum(axis=0)
        catch = (numbers * f / z * -np.expm1(-z) * age.catch_weight).sum(axis=0)
        years.append((ssb, catch, (numbers * np.exp(-0.1 * z) * age.index_weight).sum(axis=0)))
        survivors = numbers * np.exp(-z) * age.process_error
        numbers = np.roll(survivors, 1, axis=0)
        numbers[-1] += survivors[-1]
    return run, dict(zip(("ssb", "catch", "index"), np.swapaxes(years, 0, 1), strict=True))


@pytest.mark.parametrize("survival", [0, 0.5])
def test_the_engine_against_plain_arithmetic(survival):
    edit("assessed.yaml", "blim", "process_sd: 0.1\nblim")
    evaluator = evaluator_of(stocks=STOCK, rule="hr", model=MODEL | {"discard_survival": survival})
    run, plain = replayed(evaluator, multiplier=3)
    for name, values in plain.items():
        assert run[name] == approx(values, rel=1e-9), name


@pytest.mark.parametrize("multiplier", [0, 1e-9, 0.01, 1, 3, 10])
def test_the_fleet_takes_the_advice_to_a_billionth(multiplier):
    edit("assessed.yaml", "blim", "process_sd: 0.5\nsurvey_sd: 1.5\nblim")  # so that F leaps about
    evaluator = evaluator_of(stocks=STOCK, rule="hr", model={"replicates": 200, "years": 30})
    run, plain = replayed(evaluator, multiplier=multiplier)
    solved = run["f"] < 5
    assert plain["catch"][solved] == approx(run["advice"][solved], rel=1e-9, abs=0)
    assert np.all(plain["catch"][~solved] <= run["advice"][~solved] * (1 + 1e-9))
    assert solved.any() and (multiplier < 10 or not solved.all())


def test_the_widest_errors_give_finite_results():
    edit("assessed.yaml", "sd_log_f: 0.15", "sd_log_f: 2")
    edit("assessed.yaml", "fbar_max: 6", "fbar_max: 4")
    evaluator = evaluator_of(stocks=STOCK, rule="constant-f", model={"replicates": 1000, "years": 20})
    run = evaluator.projector(0).trajectories(evaluator.search.default | {"f": 5})
    assert all(np.all((values >= 0) & (values < np.inf)) for values in run.values())


@pytest.mark.parametrize("survival", [0, 1])
def test_a_large_sample_gives_the_exact_mean_length(survival):
    def catches(**sample):
        evaluator = evaluator_of(
            stocks=STOCK, rule="rfb", model=MODEL | {"discard_survival": survival} | sample
        )
        return evaluator.projector(0).trajectories(evaluator.search.default | {"exp_f": 2})["catch"]

    edit("assessed.yaml", "lc: 28", "lc: 10")  # so that the discards are measured
    assert catches(length_sample=10_000) == approx(catches(), rel=0.04)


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


def test_a_last_year_that_is_only_a_copy_is_not_the_start(caplog):
    def start():
        return build_scenario(evaluator_of(stocks=STOCK, rule="hr").search.operating_models[0]).numbers

    survivors = start()
    rewrite(with_2026)
    assert np.array_equal(start(), survivors) and "2026 repeat" in caplog.text


def test_a_break_at_the_lowest_ssb_is_warned_of(reference, caplog):
    fields = stock_fields(reference, "cod")
    read(fields)
    assert "lowest SSB" not in caplog.text
    del fields["breakpoint"]
    read(fields)
    assert "lowest SSB, 31978 t" in caplog.text


def test_a_blank_standard_error_is_not_certainty():
    rewrite(lambda t: with_2026(t.assign(sd_log_n=0.3), stock_n=100, sd_log_n=np.nan))
    edit("assessed.yaml", "sd_log_n: 0.15", "")
    numbers, _ = draw_states(read().tables, 2000, np.random.default_rng(0))
    assert np.log(numbers[-1]).std(axis=1) == approx(0.3, rel=0.1)


def test_landings_and_discards_make_the_catch():
    whole = read()
    rewrite(lambda t: t.assign(landings_n=t.catch_n - t.discards_n).drop(columns="catch_n"))
    assert read() == whole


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


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda t: with_2026(t, stock_n=0), "stock_n cannot be 0 at age 2 in 2026"),
        (lambda t: t.assign(mat=t.mat * (t.year != 2010)), "SSB is 0 in 2010"),
        (
            lambda t: t.assign(catch_n=t.catch_n * (t.year > 2008), discards_n=0),
            "no year of `harvest_rate_years`",
        ),
    ],
)
def test_tables_that_would_mislead(mseopt, change, named):
    rewrite(change)
    mseopt("run", write_job(stocks=STOCK, rule="hr", tune=["multiplier"])).refused(named)


def test_a_target_needs_a_year_of_long_fish(mseopt):
    edit("assessed.yaml", "harvest_rate_years: 2005-2008", "")
    edit("assessed.yaml", "linf: 60", "linf: 150")
    mseopt("simulate", "--stock", STOCK, "--rule", "hr").refused("mean length above the reference")


def test_catch_beyond_the_plus_group_is_not_dropped(mseopt):
    catch = pd.read_csv("made-up/at-age.csv", comment="#")[["year", "age", "catch_n"]]
    pd.concat([catch, catch[catch.age == 7].assign(age=8)]).to_csv("made-up/catch.csv", index=False)
    rewrite(lambda table: table.drop(columns="catch_n"))
    edit("assessed.yaml", "at-age.csv", "[at-age.csv, catch.csv]")
    mseopt("stocks", STOCK).refused("catch_n has fish of age 8")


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
        ("survey.csv", "index", "index,wt (g)", "Give it in kg"),
        ("assessed.yaml", "lc: 28", "lc: 280", "lc (280)"),
        ("assessed.yaml", "lc: 28", "lc: 2.8", "in one unit"),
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


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda t: t.assign(catch_n=t.catch_n * 1000), "1e+03 times what stock_n and f give"),
        (lambda t: t.assign(discards_n=t.catch_n * 2), "discards_n is above catch_n"),
    ],
)
def test_a_catch_that_cannot_be(mseopt, change, named):
    rewrite(change)
    mseopt("stocks", STOCK).refused(named)


def test_doubtful_years_and_unused_columns_are_named(caplog):
    rewrite(lambda t: t.assign(catch_n=t.catch_n * (t.year < 2025), discards_n=0))
    survey = pd.read_csv("made-up/survey.csv", comment="#")
    survey[~survey.year.isin([2006, 2025])].assign(weight=1).to_csv("made-up/survey.csv")
    read()
    for named in ("2025 is 0 t as reported", "no index for 2025", "left out: 2006", "'weight'"):
        assert named in caplog.text


def test_other_ways_to_write_the_same_table():
    whole = read()
    rewrite(lambda t: t.assign(age=t.age.astype(str).replace("7", "7+"), mat_fitted=np.nan))
    assert read() == whole
    rewrite(lambda t: t.assign(landings_n=t.catch_n - t.discards_n).drop(columns="discards_n"))
    assert read().tables.discard_share == approx(whole.tables.discard_share)


def test_replicates_of_numbers_and_f_must_pair_up(mseopt):
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    for name, count in (("stock_n", 2), ("f", 3)):
        fits = pd.concat([table[["year", "age", name]].assign(replicate=n) for n in range(count)])
        fits.to_csv(f"made-up/{name}.csv", index=False)
    rewrite(lambda table: table.drop(columns=["stock_n", "f"]))
    edit("assessed.yaml", "at-age.csv", "[at-age.csv, stock_n.csv, f.csv]")
    mseopt("stocks", STOCK).refused("2 replicates, and f has 3")


def test_a_key_of_one_age_is_refused(mseopt):
    key = pd.read_csv("made-up/alk.csv", comment="#")
    key[key.age == 4].to_csv("made-up/alk.csv", index=False)
    mseopt("stocks", STOCK).refused("two of the stock's ages")


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#NAME?", "#WERT!", "####"])
def test_a_spreadsheets_error_is_no_comment(mseopt, error):
    edit("survey.csv", "\n0.05,0.15,2010,", f"\n########\n{error},0.15,2010,")
    mseopt("stocks", STOCK).refused(error, "row 29")


def lowestoft_file(rows):
    Path("m.dat").write_text("title\n1 5\n2001 2002\n1 2\n1\n" + rows)
    return lowestoft.read_at_age(Path("m.dat"))


@pytest.mark.parametrize(("rows", "line"), [("1 2 9\n3 4 9", 6), ("1 2\n1 2\n3 4", 8)])
def test_surplus_lowestoft_numbers_are_warned_of(caplog, rows, line):
    lowestoft_file("1 2 revised 2020\n3 4\n2016 revised")
    assert not caplog.text
    lowestoft_file(rows)
    assert f"line {line}: numbers beyond" in caplog.text


def test_lowestoft_files_that_would_mislead():
    with pytest.raises(api.InputError, match="start with their year"):
        lowestoft_file("2001 1 2\n2002 3 4")
    lowestoft_file("1 2\n3 4")
    Path("index.dat").write_text("title\n1\nm.dat\nM.DAT")
    with pytest.raises(api.InputError, match="as an earlier file does"):
        lowestoft.read_at_age(Path("index.dat"))
