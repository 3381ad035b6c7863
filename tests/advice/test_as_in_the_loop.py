"""`advise` on a replicate's observations gives the advice that the year loop gave."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.full_feedback import records_with
from mseopt.advice import age_structured
from mseopt.advice.advise import advice_sheet
from mseopt.assessments.spict.in_lanes import STEPS_A_YEAR
from mseopt.errors import InputError
from mseopt.procedures.estimators.sam import in_loop
from mseopt.procedures.procedure import PROCEDURES
from tests.helpers import ROOT, evaluator_of, scenario_of
from tests.plain_model.loop import PlainModel

SINCE, YEARS, REPLICATES = 2001, 9, 3
FITTED = str(ROOT / "jobs/made-up/fitted.yaml")
SMOOTHING = """from mseopt import Rule

def advise(seen, p):
    level = seen.index[1] if seen.elapsed == 0 else 0.7 * seen.memory[{0}] + 0.3 * seen.index[1]
    seen.memory[0] = level
    return seen.advice[0] * (level / seen.index[3]) ** 0.3 * (1 - 0.01 * seen.elapsed)

RULE = Rule("smoothing", "", advise, interval={0})
"""
NEWEST = """from mseopt import Rule
from mseopt.rules.components import mean

def advise(seen, p):
    seen.memory[0] = seen.memory[1] + (seen.index[0] < 2 * seen.lowest_index)
    return seen.recent_catch * mean(seen.index, 0, 3) / seen.index[5] / (1 + seen.memory[0])

RULE = Rule("newest", "", advise)
"""
ONLY_SIMULATED = {"constant-f", "ices-msy", "spict"}  # or else they need a fit, as further down
CASES = [
    *((name, {}) for name in PROCEDURES if name not in ONLY_SIMULATED),
    ("rfb", {"cap_upper": 1.1, "cap_lower": 0.9, "conditional_cap": True, "index_lag": 0}),
    ("rfb", {"in_year": True, "exp_r": 0.5, "interval": 1}),
    ("2-over-3", {"form": "ices", "interval": 1}),
    ("1-over-2", {"first_buffer": 0.8, "lag": 0}),
    ("derivative", {"cap_upper": 1.01, "cap_lower": 0.99}),
    ("escapement", {"escapement": 50, "cap_lower": 0.8}),
    (SMOOTHING.format(1), {}),
    (SMOOTHING.format(2), {"cap_lower": 0.95}),
    (NEWEST, {}),
]


class Loop:
    """The compiled loop's advice, and the observations that it was given."""

    def __init__(self, rule, parameters, stock="pol", years=YEARS, **more):
        if "RULE" in rule:
            Path("rule.py").write_text(rule)
            rule = "rule.py"
        model = {"replicates": REPLICATES, "years": years}
        evaluator = evaluator_of(stocks=stock, rule=rule, set=parameters, model=model, **more)
        self.rule, self.parameters, self.procedure = rule, parameters, evaluator.search.procedure
        self.p, self.scenario = evaluator.search.default, scenario_of(evaluator)
        self.advice = evaluator.projector(0).trajectories(self.p)["advice"]
        self.plain = PlainModel(self.scenario, self.procedure.needs)
        self.plain.project(self.procedure, self.p, lambda model, *_: self.advice[model.step])
        self.steps = range(0, years, self.procedure.interval(self.p))

    def request(self, replicate, step):
        """The advice file for the year `SINCE + step`, with all that was known by then."""
        seen = pd.DataFrame(
            {name: np.array(x)[:, replicate] for name, x in self.plain.seen.items()}
        )
        seen.index, year, needs = seen.index + SINCE - 51, SINCE + step - 1, self.procedure.needs
        seen.loc[:year, ["catch", "advice"]].to_csv("catch.csv", index_label="year")
        seen.loc[: year + needs.in_year, ["index"]].to_csv("index.csv", index_label="year")
        lag = self.p.get("index_lag", self.p.get("lag", 0))
        request = {"rule": self.rule, "catch": "catch.csv", "rule_since": SINCE}
        request |= {"assessment_year": year + (needs.in_year and not lag)}
        request["set"] = {
            name: self.p[name] for name in (*self.parameters, "form", "lag") if name in self.p
        }
        if "index" in needs:
            request["index"] = "index.csv"
        references = {
            name: np.broadcast_to(x, REPLICATES)[replicate]
            for name, x in self.scenario.references.items()
        }
        if "length" in needs:
            request |= {"mean_length": seen.length[year - 1]}
            request |= {"reference_length": references["reference_length"]}
        if "harvest_rate" in needs or "harvest_rate" in self.p:
            request["harvest_rate"] = self.p.get("harvest_rate") or references["harvest_rate"]
        if "k" in needs:
            request["stock"] = {"k": references["k"]}
        if "status" in needs:
            request["status"] = "good" if seen.status[year - 1] else "bad"
        return request


def advised(request):
    return advice_sheet(request, Path()).facts


@pytest.mark.parametrize(("rule", "parameters"), CASES, ids=lambda x: str(x)[:20])
def test_advice_on_a_replicates_observations_is_the_loops(rule, parameters):
    loop = Loop(rule, parameters)
    for replicate in range(REPLICATES):
        buffered = {"last_buffer_year": 1900} if "status" in loop.procedure.needs else {}
        for step in loop.steps:
            facts = advised(loop.request(replicate, step) | buffered)
            assert facts["first_advice_year"] == SINCE + step
            # At the first advice the loop's recent catch has a year that is not complete yet.
            if step or not (rule == "constant-catch" or "recent_catch" in rule):
                assert facts["advice"] == approx(loop.advice[step, replicate], rel=1e-8), step
            if facts["components"].get("buffer", 1) < 1 and buffered:
                buffered = {"last_buffer_year": SINCE + step - 1}


def test_the_replay_stands_in_for_advice_that_the_table_lacks():
    loop = Loop(SMOOTHING.format(2), {})
    request = loop.request(0, 6)
    pd.read_csv("catch.csv").drop(columns="advice").to_csv("catch.csv", index=False)
    facts = advised(request)
    assert facts["advice"] == approx(loop.advice[6, 0], rel=1e-8)
    assert any("lacks the last advice" in text for text in facts["warnings"])


def test_the_buffer_is_remembered_from_the_replay():
    request = Loop("ices-buffer", {"interval": 1}).request(0, 8) | {"status": "bad"}
    buffers = [
        advised(request | {"rule_since": SINCE + 8 - back})["components"]["buffer"]
        for back in range(5)
    ]
    assert buffers == [0.8, 1, 1, 0.8, 1]


@pytest.mark.parametrize("rule", [NEWEST, "1-over-2", "ices-buffer"], ids=lambda x: x[:11])
def test_without_its_first_year_a_rule_with_a_past_warns(rule):
    request = Loop(rule, {}).request(0, 4) | ({"status": "bad"} if rule == "ices-buffer" else {})
    assert not any("Give rule_since" in text for text in advised(request)["warnings"])
    del request["rule_since"]
    assert any("Give rule_since" in text for text in advised(request)["warnings"])


def test_a_first_year_that_cannot_be():
    request = Loop(SMOOTHING.format(2), {}).request(0, 4)
    with pytest.raises(InputError, match="rule_since: is 2009, and this advice is for 2005"):
        advised(request | {"rule_since": 2009})
    with pytest.raises(InputError, match="rule_since: replaying the advice for 1953"):
        advised(request | {"rule_since": 1953})
    facts = advised(Loop("ices-rb", {}).request(0, 3))
    assert any("no new advice is due for 2004" in text for text in facts["warnings"])


def test_no_advice_to_build_on_is_named():
    request = Loop("ices-rfb", {}).request(0, 0)
    del request["rule_since"]
    assert any(
        "from now on" in text for text in advised(request | {"previous_advice": 0})["warnings"]
    )
    pd.read_csv("catch.csv").drop(columns="advice").to_csv("catch.csv", index=False)
    labels = [row["label"] for row in advice_sheet(request, Path()).rows]
    assert "Recent catch" in labels and not any("revious advice" in label for label in labels)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "parameters", "estimator"),
    [
        ("ices-msy", {"ftarget": 0.3, "btrigger": 6000}, "sam"),
        (
            "ices-msy",
            {"ftarget": 0.3, "btrigger": 6000, "cap_lower": 0.98, "cap_upper": 1.02},
            "xsa",
        ),
        ("ices-rb", {"interval": 1}, "xsa"),
        (SMOOTHING.format(1), {}, "xsa"),
    ],
    ids=lambda x: str(x)[:10],
)
def test_with_an_assessment_it_is_the_loops_to_a_thousandth(
    monkeypatch, rule, parameters, estimator
):
    """The loop stops its fits of SAM early, and its forecast keeps the first fit's uncertainty of
    the parameters. That moves the advice by up to 0.5%. Here the fits go on and the forecast has no
    draws, to show that nothing else differs."""
    settings = {"name": estimator} | ({"forecast": "deterministic"} if estimator == "sam" else {})
    monkeypatch.setattr(in_loop, "CLOSE", in_loop.CLOSE / 100)
    loop = Loop(rule, parameters, FITTED, years=4, estimator=settings)
    records, observed = loop.scenario.design.records, np.array(loop.plain.seen_at_age)
    lags = loop.procedure.estimator.lags(records)
    for step in loop.steps:
        known = records_with(records, observed[:step, ..., 0])
        monkeypatch.setattr(age_structured, "_records", lambda request, known=known: known)
        year = records.first_year + step
        advice = np.array(loop.plain.seen["advice"])[46 : 51 + step, 0]
        pd.DataFrame({"year": range(year - len(advice), year), "advice": advice}).to_csv(
            "advice.csv", index=False
        )
        request = {"rule": loop.rule, "set": parameters, "catch": "advice.csv"}
        request |= {"estimator": settings | {"survey_lags": lags}}
        facts = advised(request | {"assessment_year": year - 1, "rule_since": records.first_year})
        assert facts["advice"] == approx(loop.advice[step, 0], rel=1e-3), step


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "parameters"),
    [("spict", {}), ("spict", {"cap_upper": 1.1, "cap_lower": 0.9}), (SMOOTHING.format(1), {})],
    ids=lambda x: str(x)[:10],
)
def test_with_spict_it_is_the_loops_to_a_hundredth(rule, parameters):
    loop = Loop(rule, parameters, years=3, estimator="spict", history="rebuilt")
    for step in loop.steps:
        request = loop.request(0, step)
        for name in ("catch", "index"):  # the loop's fit leaves out the year of the assessment
            table = pd.read_csv(f"{name}.csv")
            table.loc[table.index[-1], name] = np.nan
            table.to_csv(f"{name}.csv", index=False)
        request |= {"estimator": "spict", "spict": {"steps_a_year": STEPS_A_YEAR}}
        assert advised(request)["advice"] == approx(loop.advice[step, 0], rel=1e-2), step
