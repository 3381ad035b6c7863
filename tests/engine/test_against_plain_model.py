"""Every path of the compiled engine against the plain model."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mseopt.engine.projector import Projector
from mseopt.engine.tables import OUTPUTS
from mseopt.operating_models.kinds import GROUPS
from mseopt.operating_models.life_history.history import HISTORIES
from tests.helpers import QUICK_RULES, evaluate, evaluator_of, random_parameters, scenario_of
from tests.made_up import DATA_LIMITED, STOCK, edit, with_two_indices
from tests.plain_model.history import PlainHistory
from tests.plain_model.loop import PlainModel
from tests.plain_model.statistics import statistics

SEASONAL_RULES = ["harvest-rate", "escapement", "constant-catch", "constant-f", "no-fishing"]


def random_model(rng):
    model = {"replicates": rng.integers(1, 70), "years": rng.integers(5, 40)}
    return model | {"seed": rng.integers(5), "implementation_sd": rng.choice([0, 0.1])}


def random_assumptions(rng):
    spreads = ("recruitment_rho", "observation_rho", "index_sd")
    return {"steepness": rng.uniform(0.5, 0.8)} | {name: rng.uniform(0, 0.7) for name in spreads}


def assert_agrees(rng, model, trials=2, **fields):
    first = int(rng.integers(1, model["years"]))
    last = int(rng.integers(first, model["years"] + 1))
    evaluator = evaluator_of(**fields, model=model, objective={"period": f"{first}-{last}"})
    scenario, procedure = scenario_of(evaluator), evaluator.search.procedure
    for _ in range(trials):
        p = random_parameters(procedure, rng)
        plain = PlainModel(scenario, procedure.needs).project(procedure, p).trajectories()
        interval = max(procedure.interval(p) // scenario.seasons, 1)
        expected = statistics(scenario, plain, first, last, interval)
        expected |= {} if procedure.rule.fishes else {"icv": 0, "aav": 0}
        assert evaluate(evaluator, **p) == approx(expected, rel=1e-6, abs=1e-9), p
        # Later on, the last digits of a collapsing stock grow.
        early = evaluator.projector(0).trajectories(p)
        for name in OUTPUTS:
            assert early[name][:5] == approx(plain[name][:5], rel=1e-6, abs=1e-9), (name, p)


@pytest.mark.parametrize("seed", range(45))
def test_the_papers_rules_on_a_life_history_stock(seed):
    rng, rule = np.random.default_rng(seed), ("rfb", "hr", "2-over-3")[seed % 3]
    stock, history = str(rng.choice(GROUPS["all"])), str(rng.choice(list(HISTORIES)))
    model = random_model(rng) | random_assumptions(rng)
    assert_agrees(rng, model, 4, stocks=stock, history=history, rule=rule)


@pytest.mark.parametrize("rule", QUICK_RULES)
def test_every_rule_on_a_life_history_stock(rule):
    rng = np.random.default_rng(list(rule.encode()))
    model = random_model(rng) | {"index_power": 0.8}
    assert_agrees(rng, model, stocks=str(rng.choice(GROUPS["all"])), history="random", rule=rule)


@pytest.mark.parametrize("rule", SEASONAL_RULES)
@pytest.mark.parametrize("seed", range(2))
def test_a_seasonal_stock(rule, seed):
    rng = np.random.default_rng([seed, *rule.encode()])
    stock = ("san-quarterly", {"linf": 20, "k": 0.6, "seasons": 4})[seed]
    assert_agrees(rng, random_model(rng), stocks=stock, history="random", rule=rule)


@pytest.mark.parametrize("rule", QUICK_RULES)
def test_an_assessed_stock(made_up_data, rule):
    rng = np.random.default_rng(list(rule.encode()))
    edit("assessed.yaml", "blim", "process_sd: 0.1\nblim")
    if QUICK_RULES.index(rule) % 2:
        edit("assessed.yaml", "beverton-holt", "hockey-stick\nrecruitment_lag: 2")
    if rule in ("harvest-rate", "escapement", "1-over-2"):  # which need it at the start of the year
        edit("survey.csv", "0.05,0.15,", "0,0,", every=True)
    model = random_model(rng) | {"discard_survival": rng.choice([0, 0.5])}
    assert_agrees(rng, model, stocks=STOCK, rule=rule)


@pytest.mark.parametrize("rule", QUICK_RULES)
def test_a_stock_that_is_fitted_to_its_catch_and_index(rule):
    rng = np.random.default_rng(list(rule.encode()))
    assert_agrees(rng, random_model(rng), stocks=DATA_LIMITED, history="fitted", rule=rule)


def test_a_weighted_index_from_within_the_year_in_a_changing_sea():
    rng, model = np.random.default_rng(0), {"replicates": 21, "years": 12, "index_power": 0.7}
    model |= {"weight_factor": 0.9, "catchability": {2: 1, 9: 1.5}}
    assert_agrees(rng, model, stocks=with_two_indices(), history="fitted", rule="rfb")


@pytest.mark.parametrize("stock", ["pol", "san-quarterly", STOCK, {"like": "ple", "priors": {}}])
def test_a_changing_sea(made_up_data, stock):
    model = {"replicates": 37, "years": 12, "mortality_factor": {2: 1, 9: 1.5}}
    model |= {"weight_factor": {3: 0.8}, "recruitment_factor": {1: 1, 12: 0.5}}
    rule = "escapement" if stock == "san-quarterly" else "rfb"
    assert_agrees(np.random.default_rng(0), model, stocks=stock, rule=rule)


@pytest.mark.parametrize("seed", range(5))
def test_a_life_history_for_each_replicate(seed):
    rng, seasons = np.random.default_rng(seed), 4 if seed == 4 else 1
    stock = {"like": "san" if seasons > 1 else "pol", "priors": {}, "seasons": seasons, "t0": -0.1}
    rule = "harvest-rate" if seasons > 1 else ("rfb", "hr", "2-over-3", "ices-msy")[seed]
    assert_agrees(rng, random_model(rng), stocks=stock, history=[*HISTORIES][seed], rule=rule)


@pytest.mark.parametrize("stock", ["pol", STOCK])
@pytest.mark.parametrize("size", [40, 200])
def test_sampled_lengths(made_up_data, stock, size):
    rng = np.random.default_rng(0)
    assert_agrees(rng, random_model(rng) | {"length_sample": size}, stocks=stock, rule="rfb")


@pytest.mark.parametrize("seed", range(16))
def test_the_past_of_a_life_history_stock(seed):
    rng = np.random.default_rng(seed)
    rule = ("rfb", "hr", "harvest-rate", "escapement")[seed % 4]
    stock = "san-quarterly" if rule == "escapement" else str(rng.choice(GROUPS["all"]))
    model = random_model(rng) | random_assumptions(rng)
    evaluator = evaluator_of(stocks=stock, history=[*HISTORIES][seed // 4], rule=rule, model=model)
    search, scenario = evaluator.search, scenario_of(evaluator)
    plain = PlainHistory(search.operating_models[0], search.procedure.needs)
    assert scenario.numbers == approx(plain.numbers, rel=1e-9)
    assert scenario.past["ssb"] == approx(np.array(plain.ssb), rel=1e-9)
    for name, values in plain.observed().items():
        assert scenario.observed[name] == approx(values, rel=1e-9, nan_ok=True), name
    for name, values in plain.references().items():
        assert scenario.references[name] == approx(values, rel=1e-9), name


@pytest.mark.parametrize("stock", ["pol", STOCK])
def test_recruitment_and_reference_points_by_year_and_replicate(made_up_data, stock):
    evaluator = evaluator_of(stocks=stock, rule="2-over-3", model={"replicates": 37, "years": 12})
    search, usual, rng = evaluator.search, scenario_of(evaluator), np.random.default_rng(1)
    curve, points = usual.recruitment, usual.points
    varying = {"fmsy": points.fmsy * rng.uniform(0.2, 4, (12, 1))}
    varying["bmsy"] = points.bmsy * rng.uniform(0.1, 3, (12, 37))
    curve = curve._replace(alpha=curve.alpha * rng.uniform(0.5, 2, (12, 37)))
    scenario = replace(usual, recruitment=curve, varying_points=varying)
    plain = PlainModel(scenario, search.procedure.needs).project(search.procedure, search.default)
    projector = Projector(scenario, search.procedure)
    run = projector.trajectories(search.default)
    for name in ("ssb", "catch", "recruits", "advice"):
        assert run[name] == approx(plain.trajectories()[name], rel=1e-6), name
    chosen = np.array([36, 2, 17])
    assert np.array_equal(
        projector.only(chosen).trajectories(search.default)["ssb"], run["ssb"][:, chosen]
    )
    fixed = Projector(replace(scenario, varying_points={}), search.procedure)
    assert not np.allclose(fixed.trajectories(search.default)["advice"], run["advice"])
