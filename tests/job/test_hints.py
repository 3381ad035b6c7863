"""Likely mistakes get the hint that mends them."""

from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import write_job

TINY = {"stocks": "pol", "rule": "hr", "model": {"replicates": 8, "years": 12}}


@pytest.mark.parametrize("typed", ["chr", "CHR", "ices_chr", "chr rule"])
def test_chr_is_never_taken_for_hr(mseopt, typed):
    mseopt("simulate", "--stock", "pol", "--rule", typed).refused("Did you mean 'ices-chr'?")


def test_an_ices_stock_code(mseopt):
    done = mseopt("simulate", "--stock", "ple.27.7e", "--rule", "hr")
    done.refused("ICES stock code", "stock file")
    assert "Did you mean" not in done.err


def test_one_kind_of_file_for_another(mseopt):
    mseopt("run", write_job(base={"name": "a", "linf": 60, "k": 0.2})).refused("is a stock file")
    mseopt("run", write_job(base={"rule": "hr", "catch": "c.csv"})).refused("mseopt advise")
    mseopt("advise", write_job()).refused("mseopt run")


def test_a_range_as_a_list_and_a_cap_in_percent(mseopt):
    tune = {"multiplier": [0, 2], "interval": [1, 2]}
    done = mseopt("run", write_job(base=TINY, tune=tune, set={"cap_upper": 20}))
    assert "multiplier: {min: 0, max: 2}" in done.err and "cap_upper: 1.2" in done.err
    assert "interval will try" not in done.err


def test_a_limit_that_the_start_already_breaks(mseopt):
    objective = {"maximise": "catch_rel", "limits": {"risk_blim_max": {"max": 0.05}}}
    job = TINY | {"history": "depleted", "tune": {"multiplier": [0.1]}, "objective": objective}
    job["model"] = TINY["model"] | {"depletion": 0.05}
    done = mseopt("run", write_job(base=job))
    assert "starts below Blim" in done.out + done.err


@pytest.mark.usefixtures("made_up_data")
def test_weights_in_grams_and_survey_errors_as_given(mseopt):
    stock = Path("made-up/assessed.yaml")
    stock.write_text(stock.read_text() + "survey_sd: 0.53\n")
    done = mseopt("stocks", stock)
    assert "0.53" in done.out and "in kg" not in done.err
    table = pd.read_csv("made-up/at-age.csv", comment="#")
    table[[name for name in table if name.endswith("_wt")]] *= 1000
    table.to_csv("made-up/at-age.csv", index=False)
    assert "blim is 1500, far outside the stock's SSB" in mseopt("stocks", stock).err
