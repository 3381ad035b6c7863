"""The tables that an assessed stock is read from, and what is refused in them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from mseopt.operating_models.assessed.uncertainty import draw_states
from tests.helpers import (
    evaluator_of,
    scenario_of,
    write_job,
)
from tests.made_up import STOCK, edit, read, rewrite, with_2026

pytestmark = pytest.mark.usefixtures("made_up_data")


def test_a_last_year_that_is_only_a_copy_is_not_the_start(caplog):
    def start():
        return scenario_of(evaluator_of(stocks=STOCK, rule="hr")).numbers

    survivors = start()
    rewrite(with_2026)
    assert np.array_equal(start(), survivors) and "2026 repeat" in caplog.text


def test_a_blank_standard_error_is_not_certainty():
    rewrite(lambda t: with_2026(t.assign(sd_log_n=0.3), stock_n=100, sd_log_n=np.nan))
    edit("assessed.yaml", "sd_log_n: 0.15", "")
    numbers, _ = draw_states(read().tables, 2000, np.random.default_rng(0))
    assert np.log(numbers[-1]).std(axis=1) == approx(0.3, rel=0.1)


def test_landings_and_discards_make_the_catch():
    whole = read()
    rewrite(lambda t: t.assign(landings_n=t.catch_n - t.discards_n).drop(columns="catch_n"))
    assert read() == whole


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


def test_catch_beyond_the_plus_group_is_not_dropped(mseopt):
    catch = pd.read_csv("made-up/at-age.csv", comment="#")[["year", "age", "catch_n"]]
    pd.concat([catch, catch[catch.age == 7].assign(age=8)]).to_csv("made-up/catch.csv", index=False)
    rewrite(lambda table: table.drop(columns="catch_n"))
    edit("assessed.yaml", "at-age.csv", "[at-age.csv, catch.csv]")
    mseopt("stocks", STOCK).refused("catch_n has fish of age 8")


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
