"""Properties of the compiled year loop."""

import re
from dataclasses import replace

import numba
import numpy as np
import pytest
from pytest import approx

from mseopt.engine import tables, year_loop
from mseopt.engine.projector import Projector
from mseopt.operating_models.life_history.catalogue import CATALOGUE
from mseopt.procedures.rules import RULES
from mseopt.run.scenarios import build_scenario
from mseopt.simd.compiler import OPTIONS
from tests.helpers import QUICK_RULES, evaluate, evaluator_of, scenario_of
from tests.made_up import STOCK, edit
from tests.plain_model.loop import PlainModel


def replayed(evaluator, **parameters):
    """The engine's run, and the catch that the plain model takes with its F."""
    run = evaluator.projector(0).trajectories(evaluator.search.default | parameters)
    plain = PlainModel(scenario_of(evaluator), evaluator.search.procedure.needs)
    for f in run["f"]:
        plain.recruit()
        plain.fish(f)
    return run, np.array(plain.true["catch"])


@pytest.mark.parametrize(("stock", "fbar_max"), [("pol", 6), ("san", 2), ("ang3", 20), ("lin", 2)])
def test_the_fleet_takes_the_advice_to_a_billionth(stock, fbar_max):
    """Ling's F is here that of an age which is hardly caught, which defeats the quick estimate."""
    figures = CATALOGUE[stock].stock.resolved() | {"fbar_max": fbar_max}
    evaluator = evaluator_of(stocks=figures, rule="hr", history="random", model={"replicates": 40})
    limited = 0
    for multiplier in (0.01, 1, 3, 10):
        run, catch = replayed(evaluator, multiplier=multiplier, exp_b=0)
        solved = run["f"] < 5
        assert catch[solved] == approx(run["advice"][solved], rel=1e-9, abs=0)
        assert np.all(catch[~solved] <= run["advice"][~solved] * (1 + 1e-9))
        limited += np.sum(~solved)
    assert limited > 0


def test_no_replicate_affects_another():
    search = evaluator_of(stocks="her", rule="rfb", model={"replicates": 20}).search
    scenario = build_scenario(search.operating_models[0], search.procedure)
    starved = replace(scenario, numbers=scenario.numbers * np.resize([1, 1e-3], 20))
    runs = [
        Projector(each, search.procedure).trajectories(search.default)
        for each in (scenario, starved)
    ]
    assert not np.array_equal(runs[0]["ssb"], runs[1]["ssb"])
    for name in tables.OUTPUTS:
        assert np.array_equal(runs[0][name][:, ::2], runs[1][name][:, ::2])


@pytest.mark.parametrize("rule", QUICK_RULES)
def test_extreme_settings_give_finite_statistics(rule):
    rng = np.random.default_rng(0)
    model = {"replicates": 16, "years": 1000, "index_sd": 3, "length_sd": 3, "recruitment_sd": 3}
    evaluator = evaluator_of(stocks="san", rule=rule, history="random", model=model)
    for _ in range(30):
        numbers = [p for p in RULES[rule].parameters if p.kind in (int, float)]
        corner = {p.name: p.kind(rng.choice(p.limits)) for p in numbers}
        assert np.isfinite(list(evaluate(evaluator, **corner).values())).all(), corner


def test_zero_advice_is_exactly_zero_catch():
    evaluator = evaluator_of(stocks="pol", rule="rfb", model={"replicates": 20})
    run = evaluator.projector(0).trajectories(evaluator.search.default | {"multiplier": 0})
    assert not run["catch"].any() and not run["f"].any()


@pytest.mark.slow
def test_the_year_loop_compiles_to_vector_arithmetic():
    signature = evaluator_of(stocks="pol", rule="rfb").projector(0)._kernel.signatures[0]
    fresh = numba.njit(signature, **OPTIONS)(year_loop.project)  # cached code has no listing
    listing = fresh.inspect_asm(signature)
    if "%rsp" not in listing:
        pytest.skip("reads x86 assembly only")
    arithmetic = re.findall(r"\tv?(?:f\w+|add|sub|mul|div)([ps])d\t", listing)
    # Only the optional sampling of lengths works one replicate at a time.
    assert arithmetic.count("p") > 20 * arithmetic.count("s") and arithmetic.count("p") > 300


@pytest.mark.parametrize("multiplier", [0, 1e-9, 0.01, 1, 3, 10])
def test_the_fleet_takes_the_advice_to_a_billionth_where_biology_varies(made_up_data, multiplier):
    edit("assessed.yaml", "blim", "process_sd: 0.5\nsurvey_sd: 1.5\nblim")  # so that F leaps about
    evaluator = evaluator_of(stocks=STOCK, rule="hr", model={"replicates": 200, "years": 30})
    run, catch = replayed(evaluator, multiplier=multiplier)
    solved = run["f"] < 5
    assert catch[solved] == approx(run["advice"][solved], rel=1e-9, abs=0)
    assert np.all(catch[~solved] <= run["advice"][~solved] * (1 + 1e-9))
    assert solved.any() and (multiplier < 10 or not solved.all())
