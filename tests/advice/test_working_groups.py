"""The ways in which working groups fix a rule's references."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api

YEARS = range(2015, 2025)
INDEX = [10, 4, 6, 8, 12, 9, 7, 5, 11, 8]
LENGTHS = {2022: [90, 100, 50, 10, 1], 2023: [10, 100, 80, 20, 0], 2024: [0, 30, 100, 40, 10]}
CLASSES = np.array([20, 22, 24, 26, 50])


def sheet(rule="ices-rfb", **keys):
    lengths = pd.DataFrame(LENGTHS).assign(length=CLASSES)
    tables = {"catch": pd.DataFrame({"year": YEARS, "catch": 100}), "lengths": lengths}
    tables["index"] = pd.DataFrame({"year": YEARS, "index": INDEX})
    return api.advise({"rule": rule, "stock": {"linf": 40, "k": 0.25}} | tables | keys)


def test_iloss_as_a_mean_or_a_percentile():
    assert sheet().value["itrigger"] == approx(1.4 * 4)
    assert sheet(iloss="mean", itrigger_years="2016-2018").value["itrigger"] == approx(1.4 * 6)
    assert sheet(iloss="20%").value["itrigger"] == approx(1.4 * 5.8)  # as R's quantile gives it
    with pytest.raises(api.InputError, match=r"iloss: .* write itrigger"):
        sheet(iloss=4.2)


def test_lc_as_the_mean_of_each_years():
    assert sheet().value["lc"] == 22
    assert sheet(lc_method="mean", lc_years=[2022, 2024]).value["lc"] == (20 + 24) / 2


def test_which_lengths_count():
    def mean(numbers, at):
        return approx(np.average(CLASSES[at], weights=np.array(numbers)[at]))

    last, pooled = LENGTHS[2024], np.add(LENGTHS[2023], LENGTHS[2024])
    assert sheet().value["mean_length"] == mean(last, slice(1, None))
    assert sheet(include_lc=False).value["mean_length"] == mean(last, slice(2, None))
    assert sheet(length_max=40).value["mean_length"] == mean(last, slice(1, 4))
    assert sheet(length_years=2).value["mean_length"] == mean(pooled, slice(1, None))
    assert sheet(length_years=2).detail["mean_length"] == "2023-2024, from Lc up"
    assert sheet(length_min=23).value["lc"] == 24
    dropped = sheet(length_years=2, drop_length_years=2023, lc=22)
    assert dropped.value["mean_length"] == mean(last, slice(1, None))


def test_indices_are_standardised_and_weighted():
    first = pd.DataFrame({"year": YEARS, "index": INDEX})
    second = pd.DataFrame({"year": range(2021, 2025), "index": [100, 200, 300, 400]})
    weighted = [{"file": first, "weight": 3}, {"file": second, "weight": 1}]
    combined = sheet(index=weighted).attrs["series"]["index"]
    assert combined[2024] == approx(0.75 * 8 / 7.75 + 0.25 * 400 / 250)
    assert combined[2016] == approx(4 / 7.75)
    alone = sheet(index=[first, second])
    assert alone.value["advice"] == sheet().value["advice"] and "alone" in alone.detail["index_is"]


def test_the_inverse_of_f_and_the_multiplier_in_the_target():
    assert sheet().value["inverse_f"] == approx(1 / sheet().value["f"])
    usual = sheet("ices-chr", harvest_rate_years="last2", set={"multiplier": 0.7}).value
    assert usual["harvest_rate"] == approx((100 / 11 + 100 / 8) / 2)
    folded = sheet(
        "ices-chr", harvest_rate=usual["harvest_rate_with_multiplier"], set={"multiplier": 1}
    )
    assert folded.value["advice_uncapped"] == approx(usual["advice_uncapped"])


def test_years_as_the_sheet_prints_them():
    printed = sheet("hr", harvest_rate_years=[2015, 2016, 2020]).detail["harvest_rate"]
    assert printed.endswith(" 2015-2016, 2020")
    assert sheet("hr", harvest_rate_years="2015-2016, 2020").detail["harvest_rate"] == printed


def standard_graphs(reference, stock):
    file = str(Path(reference, "category-3", stock, "SAG_summary_2023.csv"))
    return {"rule": "ices-chr", "catch": file, "index": file}


def test_north_sea_lemon_sole(reference):
    request = standard_graphs(reference, "lem.27.3a47d") | {"previous_advice": 2960}
    request |= {"harvest_rate_years": "2007-2012, 2014-2022", "itrigger_years": 2009}
    found = api.advise(request | {"first_year": 2007, "set": {"trigger_buffer": 1}}).value
    assert round(found["advice"]) == 2072 and found["harvest_rate"] == approx(4119.56, abs=0.05)


def test_north_sea_red_mullet(reference):
    request = standard_graphs(reference, "mur.27.3a47d") | {"previous_advice": 1950, "iloss": "20%"}
    request |= {"harvest_rate_years": "2005, 2006, 2009, 2012, 2018", "set": {"interval": 2}}
    found = api.advise(request).value
    assert round(found["advice"]) == 1985 and not found["cap_applied"] and found["b"] == 1
