"""Advice from real data."""

import csv
import io
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx

import mseopt as api
from mseopt.advice.lengths import read_lengths
from mseopt.advice.sheet import ices_rounded
from mseopt.rules import RULES
from mseopt.run.scenarios import build_scenario
from tests.helpers import ROOT, evaluator_of, read_csv, write_job
from tests.test_rules import OWN

EXAMPLE = yaml.safe_load((ROOT / "jobs/advice.yaml").read_text())
TABLES = ("catch", "index", "lengths")


@pytest.fixture(autouse=True)
def _made_up_data(_work_in_a_scratch_folder):
    shutil.copytree(ROOT / "jobs/made-up", "made-up")


def facts(base=EXAMPLE, **changes):
    return api.advise(base | changes).attrs["facts"]


def table(name):
    return pd.read_csv(EXAMPLE[name], comment="#")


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
    fine, coarse = (read_lengths(folder / "ple7e_length.csv", step) for step in (None, 20))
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


@pytest.mark.parametrize(
    "rule", [name for name, rule in RULES.items() if rule.components and rule.sets == "catch"]
)
def test_a_simulated_year_and_advise_agree(rule):
    evaluator = evaluator_of(stocks="pol", rule=rule, model={"replicates": 6, "years": 1})
    scenario, p = build_scenario(evaluator.search.operating_models[0]), evaluator.search.default
    run, seen = evaluator.projector(0).trajectories(p), scenario.observed
    newest = 2100 + RULES[rule].in_year - p.get("index_lag", p.get("lag", 1))
    for replicate in range(6):
        index = np.r_[seen["index"][:, replicate], run["index"][0, replicate]]
        series = pd.DataFrame({"year": range(2050, 2102), "index": index})
        series[series.year <= newest].to_csv("index.csv", index=False)
        catch = pd.DataFrame({"year": range(2050, 2101), "catch": seen["catch"][:, replicate]})
        catch.assign(advice=None if rule == "1-over-2" else catch.catch).to_csv(
            "catch.csv", index=False
        )
        known = {
            name: np.broadcast_to(value, 6)[replicate]
            for name, value in scenario.references.items()
        }
        request = {
            **{"rule": rule, "catch": "catch.csv", "index": "index.csv", "stock": "pol"},
            "mean_length": seen["length"][-2, replicate],
            "reference_length": known["reference_length"],
            "itrigger": p.get("trigger_buffer", 1) * known[RULES[rule].trigger_from],
            "harvest_rate": p.get("harvest_rate", known["harvest_rate"]),
            "status": "good" if seen["status"][-2, replicate] else "bad",
        }
        assert facts(request)["advice"] == approx(run["advice"][0, replicate], rel=1e-12)
        assert facts(request)["first_advice_year"] == 2101


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({}, "ices-rfb"),
        ({"lengths": None}, "ices-rb"),
        ({"stock": None}, "ices-rb"),
        ({"stock": {"linf": 60, "k": 0.32}, "harvest_rate_years": "2012-2014"}, "ices-chr"),
        ({"stock": {"linf": 60, "k": 0.45}, "last_year": 2024, "previous_advice": 9}, "1-over-2"),
    ],
)
def test_the_decision_tree(changes, rule):
    found = facts(rule="auto", **changes)
    assert found["rule"] == rule and "method" in found["why"]


def test_warnings():
    assert "meant for a k of below 0.32" in facts(stock={"linf": 60, "k": 0.5})["warnings"][0]
    assert "no use for: lengths" in facts(rule="ices-rb")["warnings"][0]
    index = table("index")
    index[index.year != 2022].to_csv(EXAMPLE["index"], index=False)
    gap = facts()
    assert "no index for 2022" in gap["warnings"][0]
    assert gap["index_b"] == approx(index.set_index("year")["index"][[2021, 2023]].mean())


def test_the_2_over_3_buffer_waits():
    def buffer(**keys):
        return facts(rule="2-over-3", **keys)["components"]["buffer"]

    assert [buffer(status="good"), buffer(status="bad"), buffer()] == [1, 0.8, 0.8]
    assert [buffer(status="bad", last_buffer_year=year) for year in (2023, 2024)] == [0.8, 1]


def test_tuned_parameters_from_a_store_and_a_users_rule():
    optimum = api.optimise(
        write_job(stocks="made-up/stock.yaml", tune=["exp_f", "multiplier"])
    ).iloc[0]
    tuned = facts(rule=None, tuned="job.zarr")
    assert (
        tuned["advice"] == facts(rule="rfb", set=dict(optimum[["exp_f", "multiplier"]]))["advice"]
    )
    with pytest.raises(api.InputError, match="tuned with the rule rfb"):
        facts(tuned="job.zarr")
    index = table("index")["index"]
    own = facts(rule=ROOT / "jobs/my_rule.py", lengths=None)
    assert own["advice"] == approx(
        own["previous_advice"] * (index[-2:].mean() / (3 * index.min())) ** 0.5
    )


def test_the_four_formats(mseopt):
    job = ROOT / "jobs/advice.yaml"
    found = mseopt("advise", job, "--json").json()
    assert {"r", "f", "b", "multiplier"} == set(found["components"]) and found[
        "advice_uncapped"
    ] > 0
    rows = {
        row["quantity"]: row
        for row in csv.DictReader(io.StringIO(mseopt("advise", job, "--csv").out))
    }
    assert (
        float(rows["advice"]["value"]) == found["advice"]
        and rows["index_a"]["detail"] == "2024-2025"
    )
    assert (
        f"| Catch advice for 2027-2028 | {found['advice']:.0f} t |"
        in mseopt("advise", job, "--markdown").out
    )
    for label in ("Previous advice", "Index B", "Itrigger", "Cap applied", "Landings", "Change"):
        assert label in mseopt("advise", job).out


def as_workbook(frame, path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in (
        ["A title"],
        [],
        list(frame),
        *frame.astype(object).where(frame.notna(), None).values.tolist(),
    ):
        sheet.append([None, *row])
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def with_text(change=str, encoding="utf-8", **options):
    def save(frame, path):
        path.write_bytes(change(frame.to_csv(**{"index": False} | options)).encode(encoding))

    return save


UNITS = {
    "catch": " Catch (t)",
    "landings": "LANDINGS_t",
    "index": "Index [kg/h]",
    "length": "Length cm",
}
SAVED = {
    "semicolons and decimal commas": with_text(sep=";", decimal=","),
    "quoted decimal commas": with_text(decimal=","),
    "tabs in UTF-16": with_text(encoding="utf-16", sep="\t", lineterminator="\r\n"),
    "a mark": with_text(encoding="utf-8-sig"),
    "title, blank rows and a note": with_text(
        lambda t: f"Plie, côte €\n\n{t},,\n\nSource: us", "cp1252"
    ),
    "from R": with_text(index=True, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "spaces": with_text(sep=" ", na_rep="NA"),
    "units": lambda frame, path: frame.rename(columns=UNITS).to_csv(path, index=False),
    "unsorted": lambda frame, path: frame.sample(frac=1, random_state=1).to_csv(path, index=False),
    "xlsx": as_workbook,
}


@pytest.mark.parametrize("how", SAVED)
def test_data_as_people_save_it(how):
    files = {name: SAVED[how](table(name), Path(f"{name}.csv")) or f"{name}.csv" for name in TABLES}
    assert facts(**files) == facts()


@pytest.mark.parametrize(("down", "across"), [("length", "year"), ("year", "length")])
def test_lengths_in_wide_form(down, across):
    table("lengths").pivot(index=down, columns=across, values="numbers").add_prefix("X").to_csv(
        "wide.csv"
    )
    assert facts(lengths="wide.csv") == facts()


@pytest.mark.parametrize(
    ("name", "text", "named"),
    [
        ("catch", 'year,catch\n2024,980\n2025,"1,234"', ["row 3", "1.234 or 1234"]),
        ("catch", "year;catch\n2024;980\n2025;1.234", ["row 3", "1.234 or 1234"]),
        ("catch", "year,catch,advice\n2024,980,\n2025,1,234,", ["row 3", "comma inside"]),
        ("catch", "year,catch\n2024,980\n2024,990", ["rows 2 and 3", "2024 is given twice"]),
        ("catch", "year,catch\n2024,980\n2025,-5", ["row 3", "negative"]),
        ("catch", "year,catch\n2024,980\n2025,<5", ["row 3", "not a number"]),
        ("catch", "year,catch\n2024,980\nTotal,980", ["row 3", "Total"]),
        ("catch", "year,catch (t),advice (kt)\n2024,980,1", ["different units"]),
        ("catch", "year,tonnes\n2024,980", ["no header row"]),
        ("index", "year,index\n2023,1\n2024,2\n2025,3", ["no index for 2021-2022"]),
        ("index", "year,index\n2019,1\n2020,2", ["index ends in 2020"]),
        ("lengths", "year,length,numbers\n2025,280,5\n2025,350,9", ["mm, and linf in cm"]),
        ("lengths", "year,length,numbers\n2024,28,5\n2024,35,9", ["in 2025"]),
        ("lengths", "year,length,numbers\n2025,28,5\n2025,28,9", ["given twice"]),
    ],
)
def test_what_is_ambiguous_or_impossible_is_never_guessed(mseopt, name, text, named):
    Path("bad.csv").write_text(text)
    mseopt("advise", write_job(base=EXAMPLE, **{name: "bad.csv"})).refused("bad.csv", *named)


def test_a_formula_without_a_value_is_not_a_missing_one(mseopt):
    index = table("index").astype(object)
    index.iloc[-3, 1] = "=1+1"
    mseopt("advise", write_job(base=EXAMPLE, index=str(as_workbook(index, Path("i"))))).refused(
        "=1+1"
    )


def with_catch(text, **keys):
    Path("own.csv").write_text(text)
    return facts(catch="own.csv", **keys)


def test_totals_are_made_from_their_parts():
    parts = "year,advice,advice_landings,advice_discards,catch\n2025,1800,,,1300\n2026,,400,100,"
    assert with_catch(parts)["previous_advice"] == 500
    landed = "year,landings\n2023,700\n2024,700\n2025,700"
    assert with_catch(landed, discard_rate=0.3)["previous_advice"] == approx(1000)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("year,landings,discards\n2016,9,1\n2017,9,1\n2018,9,1\n2025,2,", "full catch is for 2018"),
        ("year,catch,discards (%)\n2025,900,10", "different units"),
        ("year,advice,catch,landings\n2025,900,900,900\n2026,1,440", "row 3"),
    ],
)
def test_a_misleading_catch_table(text, named):
    with pytest.raises(api.InputError, match=named):
        with_catch(text)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"mean_length": 20, "lc": 30}, "below lc"),
        ({"mean_length": 80, "lc": 70, "lengths": None}, "below linf"),
        ({"rule": "2-over-3", "last_buffer_year": 2030}, "before 2026"),
        ({"length_step": 100}, "length_step"),
    ],
)
def test_impossible_figures(keys, named):
    with pytest.raises(api.InputError, match=named):
        facts(**keys)


def test_row_numbers_do_not_hide_a_repeat_and_a_missing_count_is_not_zero():
    lengths = table("lengths")
    pd.concat([lengths, lengths[-3:]], ignore_index=True).rename_axis("X").to_csv("twice.csv")
    lengths.assign(numbers=lengths.numbers.shift()).to_csv("gap.csv", index=False)
    for file, named in (("twice.csv", "given twice"), ("gap.csv", "is missing")):
        with pytest.raises(api.InputError, match=named):
            facts(lengths=file)


def test_a_users_rule_is_never_given_nan_for_a_missing_input():
    def own(line, **keys):
        Path("own.py").write_text(OWN.format(line))
        return facts(rule="own.py", **keys)["advice"]

    assert own("return 1.0 if seen.status[1] == 0 else 2.0") == 1
    with pytest.raises(api.InputError, match="lengths: is missing"):
        own("return 1.0 if seen.length[1] < seen.reference_length else 2.0", lengths=None)
    with pytest.raises(api.InputError, match="the advice is nan"):
        own("return seen.index[1:41].sum() / 40")


@pytest.mark.parametrize(("rule", "first"), [("1-over-2", 2025), ("harvest-rate", 2024)])
def test_in_year_rules_on_an_old_index(rule, first):
    late = facts(rule=rule, harvest_rate=10)
    assert late["first_advice_year"] == 2027 and any("more recent" in w for w in late["warnings"])
    assert facts(rule=rule, harvest_rate=10, last_year=2024)["first_advice_year"] == first


def test_a_missing_k_is_pointed_out():
    assert "k is not given" in facts(stock={"linf": 60})["warnings"][0]
