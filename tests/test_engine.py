"""The compiled engine against the plain model, and its own properties."""

import re
from dataclasses import replace

import numba
import numpy as np
import pytest
from pytest import approx

from mseopt.engine import tables, year_loop
from mseopt.simd.compiler import OPTIONS
from mseopt.simd.elementary import exp2, power
from mseopt.simd.lanes import WIDTH, column
from mseopt.engine.projector import Projector, compiled_year_loop
from mseopt.operating_models.life_history.catalogue import GROUPS
from mseopt.operating_models.life_history.history import HISTORIES
from mseopt.rules import RULES
from mseopt.rules.rule import Seen
from mseopt.run.scenarios import build_scenario
from mseopt.simd.median import median
from tests.helpers import QUICK_RULES, evaluator_of, evaluate, random_parameters
from tests.plain_model import PlainModel


@pytest.mark.parametrize("seed", range(45))
def test_agrees_with_the_plain_model(seed):
    rng = np.random.default_rng(seed)
    rule, years = ("rfb", "hr", "2-over-3")[seed % 3], int(rng.integers(5, 40))
    first = int(rng.integers(1, years))
    last = int(rng.integers(first, years + 1))
    model = {"replicates": rng.integers(1, 70), "years": years, "seed": rng.integers(5)}
    model |= {"steepness": rng.uniform(0.5, 0.8), "implementation_sd": rng.choice([0, 0.1])}
    model |= {
        name: rng.uniform(0, 0.7) for name in ("recruitment_rho", "observation_rho", "index_sd")
    }
    evaluator = evaluator_of(
        stocks=str(rng.choice(GROUPS["all"])),
        history=str(rng.choice(list(HISTORIES))),
        rule=rule,
        model=model,
        objective={"period": f"{first}-{last}"},
    )
    plain = PlainModel(evaluator.search.operating_models[0])
    for _ in range(4):
        parameters = random_parameters(RULES[rule], rng)
        expected = plain.project(rule, parameters).statistics(first, last)
        assert evaluate(evaluator, **parameters) == approx(expected, rel=1e-6, abs=1e-9), parameters


@pytest.mark.parametrize(("stock", "fbar_max"), [("pol", 6), ("san", 2), ("ang3", 20), ("lin", 2)])
def test_the_fleet_takes_the_advice_to_a_billionth(stock, fbar_max):
    """Ling's F is here that of an age which is hardly caught, which defeats the quick estimate."""
    search = evaluator_of(stocks=stock, rule="hr", history="random", model={"replicates": 40}).search
    recipe = search.operating_models[0]
    recipe = replace(recipe, stock=replace(recipe.stock, fbar_max=fbar_max))
    projector = Projector(build_scenario(recipe), search.rule)
    limited = 0
    for multiplier in (0.01, 1, 3, 10):
        run = projector.trajectories(search.default | {"multiplier": multiplier, "exp_b": 0})
        plain = PlainModel(recipe)
        for year, (f, advice) in enumerate(zip(run["f"], run["advice"], strict=True), 101):
            plain.fish(year, f)
            solved, alive = f < 5, plain.recruits[year] > 1e-90
            assert plain.catch[year][solved & alive] == approx(advice[solved & alive], 1e-9, 0)
            assert np.all(plain.catch[year][~solved] <= advice[~solved] * (1 + 1e-9))
            limited += np.sum(f == 5)
    assert limited > 0


def test_no_replicate_affects_another():
    search = evaluator_of(stocks="her", rule="rfb", model={"replicates": 20}).search
    scenario = build_scenario(search.operating_models[0])
    starved = replace(scenario, numbers=scenario.numbers * np.resize([1, 1e-3], 20))
    runs = [
        Projector(each, search.rule).trajectories(search.default) for each in (scenario, starved)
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


def test_2_over_3_waits_two_years_after_its_latest_buffer():
    flat, memory, buffers = np.ones(30), np.zeros(30), []
    for year in range(10, 26, 2):
        series = dict.fromkeys(Seen._fields, flat) | {
            "status": 0 * flat,
            "memory": memory[year::-1],
        }
        buffers.append(RULES["2-over-3"].advise(Seen(**series), None).catch)
    assert buffers == [0.8, 1] * 4


def test_exp_and_power_are_accurate():
    @numba.njit(**OPTIONS)
    def apply(x, exponent, exponentials, powers):
        for row in range(len(x) // WIDTH):
            column(exponentials, 0)[row] = exp2(column(x, 0)[row])
            column(powers, 0)[row] = power(column(exponentials, 0)[row], exponent)

    x = np.random.default_rng(0).normal(size=4096) * np.logspace(-3, 2, 4096)
    exponentials, powers = np.empty((2, 4096))
    apply(x, 1.7, exponentials, powers)
    assert exponentials == approx(2**x, rel=2e-15, abs=0)
    assert powers == approx(exponentials**1.7, rel=2e-13, abs=0)


def test_median_with_ties_and_padding():
    compiled = numba.njit(lambda *arguments: median(*arguments))
    rng = np.random.default_rng(0)
    for _ in range(3000):
        count = int(2 ** rng.uniform(0, 12))
        values = rng.integers(0, int(2 ** rng.uniform(0, 14)), count) * (rng.random(count) < 0.8)
        padded = np.r_[values, np.full(-count % WIDTH + WIDTH * rng.integers(3), np.inf)]
        assert compiled(rng.permutation(padded), len(padded), count) == np.median(values)


def test_the_year_loop_compiles_to_vector_arithmetic():
    signature = compiled_year_loop(False).signatures[0]
    fresh = numba.njit(signature, **OPTIONS)(year_loop.project)  # cached code has no listing
    listing = fresh.inspect_asm(signature)
    if "%rsp" not in listing:
        pytest.skip("reads x86 assembly only")
    arithmetic = re.findall(r"\tv?(?:f\w+|add|sub|mul|div)([ps])d\t", listing)
    # Only the optional sampling of lengths works one replicate at a time.
    assert arithmetic.count("p") > 20 * arithmetic.count("s") and arithmetic.count("p") > 300
