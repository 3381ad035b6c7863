"""Advice against the worked cases of ICES."""

from collections import defaultdict

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.observations.real.length_tables import LengthTables
from mseopt.observations.real.lengths import frequencies_of
from mseopt.observations.real.sheet import ices_rounded
from mseopt.observations.real.sources import length_sources
from tests.helpers import read_csv


def plaice_cases(folder):
    base = {
        "catch": folder / "ple7e_catch.csv",
        "index": folder / "ple7e_index.csv",
        "discard_rate": 0.27,
    }
    lengths = base | {"lengths": folder / "ple7e_length.csv", "stock": {"linf": 585, "k": 0.1}}
    rfb = lengths | {"rule": "ices-rfb", "lc": 260, "reference_length": 344.25}
    benchmark = dict.fromkeys(("catch", "index"), folder / "ple7e_2024_benchmark.csv")
    benchmark |= {"set": {"recent_years": 2, "multiplier": 1, "trigger_buffer": 3.7, "interval": 2}}
    benchmark |= {"harvest_rate_years": "2003-2023", "harvest_rate_factor": 0.66}
    benchmark |= {"rule": "ices-chr", "discard_survival": 0.5, "discard_rate_years": "2012-2023"}
    return {
        "rfb_2022": rfb,
        "rb_2022": base | {"rule": "ices-rb"},
        "chr_2022": lengths | {"rule": "ices-chr", "reference_length": 330},
        "chr_2024_benchmark": benchmark,
        "A_mean_catch_last3": rfb | {"previous_catch_years": 3},
        "x_rfb_Itrigger_1.5": rfb | {"itrigger": 1.5},
        "x_rfb_pooled_Lc_in_Lref": lengths | {"rule": "ices-rfb"},
        **{f"x_rfb_data_to_{year}": rfb | {"last_year": year} for year in range(2015, 2021)},
    }


def in_the_references_terms(sheet):
    found, index = sheet.attrs["facts"], sheet.attrs["series"]["index"]
    ours = defaultdict(lambda: np.nan, found | found["components"])
    previous = found.get("previous_advice_dead", found["previous_advice"])
    buffer = found["parameters"]["trigger_buffer"]
    return ours | {
        **{
            "A": previous,
            "index_A": ours["index_a"],
            "index_B": ours["index_b"],
            "I": ours["index"],
        },
        **{
            "Lmean": ours["mean_length"],
            "Lref": ours["reference_length"],
            "inverse_f": 1 / ours["f"],
        },
        **{"Iloss_year": min(index, key=index.get), "Iloss": ours["itrigger"] / buffer},
        **{
            "Itrigger": ours["itrigger"],
            "m": ours["multiplier"],
            "HR_target": ours["harvest_rate"],
        },
        "index_for_b": ours.get("index")
        if "index" in found["components"]
        else ours["latest_index"],
        "change_uncapped_pct": 100 * (ours["advice_uncapped"] / previous - 1),
        "advice_dead": found.get("advice_dead", found["advice"]),
        "discards_dead": found.get("discards_dead", found["discards"]),
    }


def test_every_reference_case(reference):
    cases = plaice_cases(reference / "advice")
    ours = {case: in_the_references_terms(api.advise(request)) for case, request in cases.items()}
    rows = read_csv(reference / "advice/expected.csv")
    assert {row["case"] for row in rows} == set(cases)
    for row in rows:
        assert float(ours[row["case"]][row["quantity"]]) == approx(float(row["value"]), rel=1e-6), (
            row
        )
    assert ours["chr_2022"]["change_pct"] == approx(-30)
    with pytest.raises(api.InputError, match="no year does mean length reach"):
        api.advise(cases["chr_2022"] | {"reference_length": 344.25})


def test_reference_lengths_harvest_rates_and_rounding(reference):
    folder = reference / "advice"
    records = LengthTables(length_sources("ple7e_length.csv", folder)).read()
    fine, coarse = (frequencies_of(records, step) for step in (None, 20))
    for row in read_csv(folder / "expected_length_by_year.csv"):
        year = int(row["year"])
        for ours, suffix in ((fine, ""), (coarse, "_step20")):
            assert ours.first_capture([year]) == float(row["Lc" + suffix])
            assert ours.mean_lengths(260)[year] == approx(
                float(row["Lmean_ge260" + suffix]), rel=1e-6
            )
    recent = range(2017, 2022)
    pooled = [
        fine.first_capture(recent),
        coarse.first_capture(recent),
        fine.first_capture(fine.years),
    ]
    pooled.append(np.mean([fine.first_capture([year]) for year in recent]))
    assert pooled == [float(row["Lc"]) for row in read_csv(folder / "expected_Lc_pooled.csv")]
    for case, column in (("chr_2022", "hr_2022"), ("chr_2024_benchmark", "hr_dead_2024")):
        rows = [row for row in read_csv(folder / "expected_harvest_rate.csv") if row[column]]
        rates = api.advise(plaice_cases(folder)[case]).attrs["series"]["harvest_rate"]
        assert rates == approx({int(row["year"]): float(row[column]) for row in rows}, rel=1e-6)
    for row in read_csv(folder / "expected_ices_rounding.csv"):
        assert ices_rounded(float(row["value"])) == row["ices_rounded"]


def test_anchovy_from_its_workbook(reference):
    """The advice of ICES for Division 9.a south, 2023."""
    file = reference / "advice/real/ane.27.9a-south/as-saved/2023_Summaryplots.xlsx"
    request = {"catch": file, "index": {"file": file, "columns": {"index": "SSByearly"}}}
    request |= {"previous_advice": 1694, "advice_starts": "july"}
    trend = {"rule": "1-over-2", "itrigger": 1226.13, "set": {"lag": 0}}
    for rule, advice in ((trend, 2517.3), ({"rule": "harvest-rate", "harvest_rate": 0.5}, 2201.2)):
        found = api.advise(request | rule).attrs["facts"]
        assert found["advice"] == approx(advice, abs=0.05)
        assert found["period"] == "July 2023 to June 2024"
