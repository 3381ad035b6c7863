"""Advice from real data, by the empirical rules."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from mseopt.procedures.rules import RULES
from tests.advice.helpers import EXAMPLE, facts, table
from tests.helpers import OWN, ROOT, evaluator_of, scenario_of, write_job

pytestmark = pytest.mark.usefixtures("made_up_data")


@pytest.mark.parametrize(
    "rule",
    [name for name, rule in RULES.items() if "index" in rule.needs and rule.control == "catch"],
)
def test_a_simulated_year_and_advise_agree(rule):
    evaluator = evaluator_of(stocks="pol", rule=rule, model={"replicates": 6, "years": 1})
    scenario, p = scenario_of(evaluator), evaluator.search.default
    run, seen = evaluator.projector(0).trajectories(p), scenario.observed
    newest = 2100 + RULES[rule].needs.in_year - p.get("index_lag", p.get("lag", 1))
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
            "itrigger": p.get("trigger_buffer", 1) * known[RULES[rule].explanation.trigger_from],
            "harvest_rate": p.get("harvest_rate", known["harvest_rate"]),
            "status": "good" if seen["status"][-2, replicate] else "bad",
        }
        request["assessment_year"] = 2100 + (p.get("lag") == 0)
        request["set"] = {"form": "paper"} if "form" in p else None
        assert facts(request)["advice"] == approx(run["advice"][0, replicate], rel=1e-12)
        assert facts(request)["first_advice_year"] == 2101


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({}, "ices-rfb"),
        ({"lengths": None}, "ices-rb"),
        ({"stock": None}, "ices-rb"),
        ({"stock": {"linf": 60, "k": 0.32}, "harvest_rate_years": "2018-2019"}, "ices-chr"),
        ({"stock": {"linf": 60, "k": 0.45}, "last_year": 2024, "previous_advice": 9}, "1-over-2"),
    ],
)
def test_the_decision_tree(changes, rule):
    found = facts(rule="auto", first_year=2017, **changes)  # too few years for SPiCT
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
