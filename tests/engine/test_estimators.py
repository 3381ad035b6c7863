"""A compiled estimator with a memory of its own, which sees the catch and a survey at age."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx

from mseopt.engine.projector import Projector
from mseopt.errors import InputError
from mseopt.observations.needs import Needs
from mseopt.operating_models.scenario import FurtherIndex
from mseopt.parameters import Parameter
from mseopt.procedures.answer import answer_of
from mseopt.procedures.estimators.estimator import Compiled, Estimator
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.rules.harvest_rule import HarvestRule
from mseopt.run.scenarios import build_scenario
from mseopt.simd.blocks import portion_count
from mseopt.simd.lanes import WIDTH
from tests.helpers import evaluator_of
from tests.made_up import STOCK
from tests.plain_model.loop import PlainModel

REPLICATES, YEARS, FIRST_SIGNAL = 37, 9, 5000.0
SOUND = {"weight": 0.3, "warm_up_to": 1e9, "cold_up_to": 1e9, "rate": 0.2}


class Memory(NamedTuple):
    smoothed: np.ndarray


def estimate(data, memory, p):
    """Smooths the sum of this year's catch and survey. It fails where that sum is too large."""
    signal = 0.0 if data.elapsed else FIRST_SIGNAL
    if not data.elapsed:
        memory.smoothed[data.slot] = FIRST_SIGNAL
    for age in range(data.at_age.shape[2] if data.elapsed else 0):
        signal += data.at_age[-1, 0, age] + data.at_age[-1, 1, age]
    if signal > (p.cold_up_to if data.cold else p.warm_up_to):
        return math.nan
    memory.smoothed[data.slot] += p.weight * (signal - memory.smoothed[data.slot])
    data.size[:2] = memory.smoothed[data.slot]
    return 0.2


def forecast(data, memory, p, f):
    return memory.smoothed[data.slot] * f / (1 + f)


class Smoother(Estimator):
    name = "smoother"
    parameters = tuple(Parameter(name, 1.0, "") for name in list(SOUND)[:3])
    fitted_to = "catch and index"
    seconds_per_fit = 1e-6

    def needs(self, rule, control):
        return replace(rule, reads=(*rule.reads, "at_age"))

    def prepare(self, design):
        return Compiled(estimate, forecast, lambda: Memory(np.zeros(WIDTH)))


class ForecastingSmoother(Smoother):
    forecasts = "f"


def share_of_estimate(seen, p):
    return answer_of(p.rate * seen.index[0], ())


def fixed_f(seen, p):
    return answer_of(p.rate + 0 * seen.index[0], ())


RATE = (Parameter("rate", 0.1, ""),)
BY_CATCH = Procedure(
    Smoother(), HarvestRule("a", "", share_of_estimate, RATE, needs=Needs(("index",)))
)
BY_F = Procedure(
    ForecastingSmoother(), HarvestRule("b", "", fixed_f, RATE, needs=Needs(("index",)), control="f")
)


def scenario_for(procedure):
    model = {"replicates": REPLICATES, "years": YEARS, "discard_survival": 0.5}
    search = evaluator_of(stocks=STOCK, rule="hr", model=model).search
    return build_scenario(search.operating_models[0], procedure)


def plain_run(scenario, procedure, p):
    state, failures, signals = np.full(REPLICATES, FIRST_SIGNAL), np.zeros(REPLICATES), []

    def advise(model, rule, p):
        signal = model.seen_at_age[-1].sum(axis=(0, 1)) if model.step else FIRST_SIGNAL * model.ones
        fitted = signal <= max(p["warm_up_to"], p["cold_up_to"])
        state[fitted] = (state + p["weight"] * (signal - state))[fitted]
        failures[~fitted] += 1
        signals.append(signal)
        share = p["rate"] if rule.control == "catch" else p["rate"] / (1 + p["rate"])
        return np.where(fitted, share * state, model.seen["advice"][-1])

    run = PlainModel(scenario, procedure.needs).project(procedure, p, advise).trajectories()
    return run, failures, np.array(signals)


@pytest.mark.slow
@pytest.mark.parametrize("procedure", [BY_CATCH, BY_F], ids=["catch", "forecast"])
@pytest.mark.parametrize(("warm", "cold"), [(100, 100), (40, 100), (40, 70), (0, 0)])
def test_against_the_plain_model(made_up_data, procedure, warm, cold):
    """`warm` and `cold` are the percentiles of the data from which each attempt fails."""
    scenario = scenario_for(procedure)
    limits = np.percentile(plain_run(scenario, procedure, SOUND)[2], [warm, cold]) * 1.001
    p = SOUND | dict(zip(("warm_up_to", "cold_up_to"), limits, strict=True))
    plain, failures, _ = plain_run(scenario, procedure, p)
    projector = Projector(scenario, procedure)
    for name, values in projector.trajectories(p).items():
        assert values == approx(plain[name], rel=1e-7), name
    whole = projector.project(p).by_replicate(REPLICATES)
    assert list(whole[-1]) == list(failures) and failures.any() == (cold < 100)
    parts = map(projector.only_portion, range(portion_count(REPLICATES)))
    assert np.array_equal(
        np.hstack([x.project(p).by_replicate(x.replicates) for x in parts]), whole
    )


def test_the_data_at_age_add_up_to_the_catch_and_the_index(made_up_data):
    scenario = scenario_for(BY_CATCH)
    model = PlainModel(scenario, BY_CATCH.needs).project(
        BY_CATCH, SOUND, lambda m, *_: 300 * m.ones
    )
    tables = evaluator_of(stocks=STOCK, rule="hr").search.operating_models[0].stock.tables
    for fleet, name, weights in (
        (0, "catch", tables.catch_weight),
        (1, "index", tables.survey_weight),
    ):
        # Each replicate has the weights of one of the last five years.
        totals = np.nan_to_num(weights[-6:-1]) @ np.nan_to_num(model.seen_at_age[-1][fleet])
        assert np.abs(totals / model.seen[name][-1] - 1).min(axis=0) == approx(0, abs=1e-6)


@pytest.mark.parametrize("procedure", [BY_CATCH, BY_F], ids=["catch", "forecast"])
def test_a_rules_bad_answer_is_no_failed_fit(made_up_data, procedure):
    with pytest.raises(InputError, match="advised -"):
        Projector(scenario_for(procedure), procedure).project(SOUND | {"rate": -1})


def mean_of_indices(data, memory, p):
    data.size[:2] = (data.indices[0, 0] + data.indices[1, 0] + data.indices[2, 1]) / 3
    return 0.2


class ThreeIndices(Estimator):
    name = "three"
    fitted_to = "catch and index"

    def prepare(self, design):
        assert design.indices == 3
        return Compiled(mean_of_indices, forecast, lambda: Memory(np.zeros(WIDTH)))


def test_an_estimator_reads_several_indices():
    procedure, rng = Procedure(ThreeIndices(), BY_CATCH.rule), np.random.default_rng(0)
    search = evaluator_of(
        stocks="pol", rule="hr", model={"replicates": REPLICATES, "years": YEARS}
    ).search
    usual = build_scenario(search.operating_models[0], procedure)
    weight, errors = usual.at_age.index_weight[..., None], rng.uniform(0.5, 2, (YEARS, REPLICATES))
    past = usual.observed["index"]
    further = (
        FurtherIndex(2 * weight, 0.25, errors, 2 * past),
        FurtherIndex(weight * errors[:, None], 0.9, errors[::-1], 3 * past),
    )
    scenario = replace(usual, further_indices=further)

    def advise(model, rule, p):
        second, third = model.further_indices
        return p["rate"] * (model.seen["index"][-1] + second[-1] + third[-2]) / 3

    plain = PlainModel(scenario, procedure.needs).project(procedure, {"rate": 0.05}, advise)
    part = Projector(scenario, procedure).only(np.arange(5, REPLICATES))
    assert part.trajectories({"rate": 0.05})["advice"] == approx(
        plain.trajectories()["advice"][:, 5:], rel=1e-8
    )
