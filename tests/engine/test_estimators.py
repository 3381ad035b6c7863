"""A compiled estimator with a state of its own, which sees the catch and a survey at age."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mseopt.engine.projector import Projector
from mseopt.errors import InputError
from mseopt.estimators import ESTIMATORS
from mseopt.estimators.estimator import Compiled, Estimator, observed_at_age
from mseopt.observations.needs import Needs
from mseopt.parameters import Parameter
from mseopt.procedures import Procedure
from mseopt.rules import RULES
from mseopt.rules.harvest_rule import Advice, HarvestRule
from mseopt.run.scenarios import build_scenario
from mseopt.simd.blocks import portion_count
from mseopt.simd.choice import where
from tests.helpers import evaluator_of
from tests.made_up import STOCK
from tests.plain_model.loop import PlainModel

REPLICATES, YEARS = 37, 9
SOUND = {"weight": 0.3, "warm_up_to": 1e9, "cold_up_to": 1e9, "rate": 0.2}


def estimate(data, p):
    """Smooths the sum of last year's catch and survey. It fails where that sum is too large."""
    signal = 0.0 * data.state[0]
    for age in range(data.ages):
        surveyed = observed_at_age(data, 1, 1, age)
        signal = signal + observed_at_age(data, 0, 1, age) + where(surveyed >= 0, surveyed, 0.0)
    smoothed = where(data.state[0] > 0, data.state[0] + p.weight * (signal - data.state[0]), signal)
    fitted = data.to_fit & (signal <= where(data.cold, p.cold_up_to, p.warm_up_to))
    data.state[0] = where(fitted, smoothed, data.state[0])
    data.estimate[0] = where(fitted, smoothed, data.estimate[0])


def forecast(data, p, f):
    return data.state[0] * f / (1 + f)


class Smoother(Estimator):
    name = "smoother"
    parameters = tuple(Parameter(name, 1.0, "") for name in list(SOUND)[:3])
    fits_a_model = True

    def needs(self, rule):
        return replace(rule, reads=(*rule.reads, "at_age"))

    def prepare(self, design):
        return Compiled(estimate, 1, forecast)


class ForecastingSmoother(Smoother):
    forecasts = "f"


def share_of_estimate(seen, p):
    return Advice(p.rate * seen.index[0], 0.0, ())


def fixed_f(seen, p):
    return Advice(p.rate + 0 * seen.index[0], 0.0, ())


RATE = (Parameter("rate", 0.1, ""),)
BY_CATCH = Procedure(Smoother(), HarvestRule("a", "", share_of_estimate, RATE, needs=Needs()))
BY_F = Procedure(
    ForecastingSmoother(), HarvestRule("b", "", fixed_f, RATE, needs=Needs(), control="f")
)


def scenario_for(procedure):
    model = {"replicates": REPLICATES, "years": YEARS, "discard_survival": 0.5}
    search = evaluator_of(stocks=STOCK, rule="hr", model=model).search
    return build_scenario(search.operating_models[0], procedure)


def plain_run(scenario, procedure, p):
    state, failures, signals = np.zeros(REPLICATES), np.zeros(REPLICATES), []

    def advise(model, rule, p):
        signal = np.nansum(model.seen_at_age[-2], axis=(0, 1))
        fitted = signal <= max(p["warm_up_to"], p["cold_up_to"])
        state[fitted] = np.where(state > 0, state + p["weight"] * (signal - state), signal)[fitted]
        failures[~fitted] += 1
        signals.append(signal)
        share = p["rate"] if rule.control == "catch" else p["rate"] / (1 + p["rate"])
        return np.where(fitted, share * state, model.seen["advice"][-1])

    run = PlainModel(scenario, procedure.needs).project(procedure, p, advise).trajectories()
    return run, failures, np.array(signals)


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
    assert np.array_equal(
        model.seen_at_age[50][:, :, 0],
        [tables.catch_numbers[-2], tables.survey[-2]],
        equal_nan=True,
    )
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


@pytest.mark.parametrize(("estimator", "rule"), [("none", "spict"), ("spict", "ices-msy")])
def test_a_pairing_that_cannot_work_is_refused(estimator, rule):
    with pytest.raises(InputError, match="cannot work with"):
        Procedure(ESTIMATORS[estimator], RULES[rule])


def test_a_life_history_stock_has_no_data_at_age():
    (model,) = evaluator_of(stocks="pol", rule="hr").search.operating_models
    with pytest.raises(InputError, match="only an assessed stock"):
        model.check_needs(BY_CATCH.needs, "a")
