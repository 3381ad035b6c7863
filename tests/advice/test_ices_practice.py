"""Advice as ICES gives it. Each right value is worked out by hand beside its data."""

from pathlib import Path

import pandas as pd
import pytest
import yaml
from pytest import approx

import mseopt as api
from tests.advice.helpers import facts, series, warned
from tests.helpers import write_job

LEVEL = {"advice": [200] * 9, "catch": [150] * 8}  # advice to 2018, and catch to 2017


@pytest.mark.parametrize(
    ("newest", "keys", "advice"),
    [
        (46, {"status": "good"}, 200 * 46 / 40),
        (80, {"status": "good"}, 200 * 1.2),
        (10, {"status": "bad"}, 200 * 0.8 * 0.8),
        (80, {"status": "bad", "set": {"cap_upper": 1.5, "buffer": 0.9}}, 200 * 1.5 * 0.9),
        (46, {"status": "good", "set": {"earlier_years": 4}}, 200 * 46 / 45),
        (46, {"status": "good", "set": {"form": "paper"}}, 150 * 46 / 40),
    ],
)
def test_2_over_3(newest, keys, advice):
    data = series(**LEVEL, index=[60, 60, 60, 40, 40, 40, newest, newest])
    assert facts(data, rule="2-over-3", **keys)["advice"] == approx(advice)


def test_a_simulation_keeps_the_papers_form_and_a_store_carries_it():
    model = {"replicates": 8, "years": 12}
    usual, paper, ices = (
        api.simulate("pol", "2-over-3", set=chosen, model=model).catch_rel.item()
        for chosen in (None, {"form": "paper"}, {"form": "ices"})
    )
    assert usual == paper != ices
    data = series(**LEVEL, index=[40] * 8) | {"status": "good", "set": {"cap_lower": 0}}
    for form, advice in (("paper", 150), ("ices", 200)):
        job = {"stocks": "pol", "rule": "2-over-3", "set": {"form": form}, "model": model}
        api.optimise(job | {"tune": {"earlier_years": [2, 3]}}, f"{form}.zarr")
        assert facts(data, tuned=f"{form}.zarr")["advice"] == advice
        assert set(api.open_store(f"{form}.zarr").evaluations().form) == {form}


def test_itrigger_stays_where_it_was_fixed(mseopt):
    index = [90, 50, 80, 100, 120, 110, 100, 95]
    rule = {"rule": "ices-chr", "harvest_rate": 4}
    before = facts(series(**LEVEL, index=index) | rule)
    assert before["itrigger"] == 70 and not before["warnings"]
    printed = mseopt("advise", write_job(base=series(**LEVEL, index=index) | rule)).out
    kept = yaml.safe_load(printed.partition("advice file:")[2])
    assert kept == {"itrigger_years": "2010-2017"}
    collapsed = series(advice=[200] * 10, catch=[150] * 9, index=[*index, 14]) | rule
    assert warned(facts(collapsed), "lowest index is recent", "2018")
    for fixed in (kept, {"itrigger_years": 2011}):
        found = facts(collapsed | fixed)
        assert found["advice"] == approx(14 * 4 * 0.5 * 14 / 70) and not found["warnings"]
    with pytest.raises(api.InputError, match="no index for 1990"):
        facts(collapsed, itrigger_years=1990)


@pytest.mark.usefixtures("made_up_data")
def test_the_lines_for_next_year_change_nothing_this_year():
    found = facts(rule="ices-chr")
    kept = yaml.safe_load("\n".join(found["next_year"]))
    assert set(kept) == {"lc_years", "harvest_rate_years", "itrigger_years"}
    again = facts(rule="ices-chr", **kept)
    assert again["advice_uncapped"] == found["advice_uncapped"] and not again["next_year"]


@pytest.mark.parametrize("advice", [{"advice": [200] * 9}, {}])
def test_a_missing_last_survey_does_not_move_the_advice(advice):
    data = series(**advice, catch=[200] * 8, index=[10, 50, 50, 30, 40, 50, 60])
    found = facts(data, rule="ices-rb", set={"cap_lower": 0})
    assert found["period"] == "2019-2020" and warned(found, "no index for 2017")
    assert found["advice"] == approx(200 * 60 / 40 * 0.5)
    with pytest.raises(api.InputError, match="index_lag: 2"):
        facts(data, rule="ices-chr", harvest_rate=4)
    older = facts(data, rule="ices-chr", harvest_rate=6, set={"index_lag": 2})
    assert older["period"] == "2019" and older["advice"] == 180


def test_the_sheet_says_what_was_inferred_and_left_out(mseopt):
    data = series(**LEVEL, index=range(50, 59)) | {"rule": "ices-rb"}
    assert warned(facts(data), "index of 2018 is newer than any catch")
    assert "inferred: the catch ends in 2017" in mseopt("advise", write_job(base=data)).out
    chosen = data | {"first_year": 2011, "assessment_year": 2017}
    assert facts(chosen)["advice"] == facts(data, first_year=2011, last_year=2016)["advice"]
    sheet = mseopt("advise", write_job(base=chosen)).out
    for left_out in ("catch of 2010", "index of 2010", "index of 2017-2018", "advice of 2018"):
        assert left_out in sheet


def test_blank_discards_never_vanish(mseopt):
    data = series(landings=[90] * 16, discards=[None] * 4 + [10] * 12, index=range(50, 66))
    assert warned(facts(data, rule="ices-rb"), "no discards for 2010-2013")
    mseopt("advise", write_job(base=data, rule="spict")).refused("2010-2013", "discard_rate")
    for fix in ({"discard_rate": 0.1}, {"first_year": 2014}):
        assert not warned(facts(data, rule="ices-rb", **fix), "no discards")


def test_lc_step_regroups_for_lc_alone():
    counts = {"year": 2017, "length": range(10, 16), "numbers": [1, 1, 10, 30, 6, 2]}
    pd.DataFrame(counts).to_csv("lengths.csv", index=False)
    data = series(**LEVEL, index=[40] * 8) | {"rule": "ices-rfb", "lengths": "lengths.csv"}
    data |= {"stock": {"linf": 20, "k": 0.1}}
    assert facts(data)["lc"] == 13
    fine, coarse = facts(data, lc_step=2), facts(data, length_step=2)
    assert fine["lc"] == coarse["lc"] == 12
    assert fine["mean_length"] == approx((120 + 390 + 84 + 30) / 48) and not warned(fine, "lc_step")
    assert coarse["mean_length"] == approx((480 + 112) / 48) and warned(coarse, "lc_step: 2")
    assert facts(data, m_over_k=2)["reference_length"] == approx((0.5 * 20 + 2 * 13) / 2.5)


def test_stocks_without_an_index():
    data = series(advice=[300] * 9, landings=[250] * 8)
    assert facts(data, rule="constant-catch", set={"multiplier": 0.8})["advice"] == 200
    found = facts(data, rule="auto", status="unknown")
    assert (found["rule"], found["advice"], found["period"]) == ("ices-buffer", 240, "2019-2020")
    assert found["next_year"][0].startswith("last_buffer_year: 2018")
    assert facts(data, rule="ices-buffer", last_buffer_year=2016)["advice"] == 300
    with pytest.raises(api.InputError, match="ices-buffer"):
        facts(data, rule="ices-rb")


def test_a_harvest_rate_from_july_to_june():
    data = series(catch=[70, 80, 90], index=[900, 800, 1000]) | {"rule": "harvest-rate"}
    sheet = api.advise(data | {"harvest_rate": 0.12345, "advice_starts": "July"})
    assert sheet.shown["harvest_rate"] == "0.12345" and sheet.value["advice"] == approx(123.45)
    assert sheet.label["advice"] == "Catch advice for July 2013 to June 2014"
    assert not sheet.attrs["facts"]["warnings"]
    assert warned(facts(data, harvest_rate=0.1), "more recent", "advice_starts")


@pytest.mark.usefixtures("made_up_data")
@pytest.mark.parametrize("early_store", [False, True])
def test_tuned_takes_the_years_that_the_multiplier_multiplies(early_store):
    job = {"stocks": "made-up/assessed.yaml", "rule": "ices-chr"}
    job |= {"tune": {"multiplier": [0.5]}, "model": {"replicates": 4, "years": 4}}
    api.optimise(job | {"validation": {"factor": 0}}, "job.zarr")
    if early_store:
        (record,) = Path("job.zarr").glob("*/zarr.json")
        record.write_text(record.read_text().replace('"reference_years"', '"unknown"'))
    data = series(2000, catch=range(100, 128), index=[*range(50, 76), 40, 9]) | {
        "tuned": "job.zarr"
    }
    found = facts(data)
    assert found["harvest_rate"] == approx(sum((100 + y) / (50 + y) for y in range(5, 9)) / 4)
    assert found["itrigger"] == 1.4 * 55  # of 2005: the simulation's history is 2005-2025
    assert warned(facts(data, harvest_rate_years=2020), "not tuned with this harvest_rate_years")
    assert warned(facts(data, itrigger=60), "not tuned with this itrigger")
    with pytest.raises(api.InputError, match=r"harvest_rate_years.*2005-2008"):
        facts(data, first_year=2012)


def test_unread_columns_that_would_change_the_advice_are_named():
    columns = {"landings": [90] * 8, "index": [40] * 8, "IBC": [0] * 8}
    data = series(**columns, dead_discards=[10] * 8, last_advice=[50] * 8)
    found = facts(data, rule="ices-rb")
    assert warned(found, "without 'dead_discards'.") and warned(found, "from 'last_advice'")
    data = series(**columns, **{"Catch corresponding to advice": [50] * 8})
    assert facts(data, rule="ices-rb")["previous_advice"] == 50


def test_data_from_the_year_of_the_assessment():
    data = series(catch=[90] * 7 + [30], index=[40] * 7)
    found = facts(data, rule="ices-rb", assessment_year=2017)
    assert found["previous_advice"] == 90 and "catch of 2017" in found["left_out"][0]
    data = series(catch=[90] * 7, index=[40] * 8) | {"rule": "1-over-2", "advice_starts": "July"}
    assert warned(facts(data), "newer than any catch", "lag: 0")
    assert facts(data, set={"lag": 0})["period"] == "July 2017 to June 2018"
    with pytest.raises(api.InputError, match="the data end in 2017"):
        facts(data, assessment_year=2071)


def test_data_that_spict_cannot_take_are_bad_input():
    with pytest.raises(api.InputError, match="needs 10") as refusal:
        facts(series(catch=[90] * 8, index=[40] * 8), rule="spict")
    assert refusal.value.exit_status == 2


def test_reference_years_of_a_rule_with_no_trigger_are_not_ignored_silently():
    data = series(catch=[90] * 8, index=[40] * 8)
    assert warned(facts(data, rule="2-over-3", itrigger_years=2012), "no use for: itrigger_years")


def test_the_sheet_says_when_the_catch_rests_on_official_landings():
    data = series(Landings=[], OfficialLandings=[90] * 8, index=[40] * 8)
    assert "OfficialLandings" in api.advise(data | {"rule": "ices-rb"}).detail["landings_column"]
