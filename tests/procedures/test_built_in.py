"""The built-in rules, in the loop."""

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.observations.references import low_index
from mseopt.observations.seen import Seen
from mseopt.procedures.rules import RULES
from mseopt.settings import defaults
from tests.helpers import QUICK_RULES, write_job
from tests.procedures.helpers import MODEL


def test_2_over_3_waits_two_years_after_its_latest_buffer():
    rule = RULES["2-over-3"]
    flat, memory, buffers = np.ones(30), np.zeros(30), []
    for year in range(10, 26, 2):
        series = dict.fromkeys(Seen._fields, flat) | {
            "status": 0 * flat,
            "memory": memory[year::-1],
        }
        buffers.append(rule.answer(Seen(**series), defaults(rule.parameters)).value)
    assert buffers == [0.8, 1] * 4


def run_of(rule, stock="pol", model=MODEL, **parameters):
    run = api.simulate(stock, rule, set=parameters, model=model, trajectories=True).isel(rule=0)
    return run.catch.values, run["index"].values, run.advice.values, run


@pytest.mark.parametrize("rule", QUICK_RULES)
def test_each_rule_is_listed_simulated_and_tuned(mseopt, rule):
    assert rule in mseopt("rules").out and mseopt("rules", rule).status == 0
    tune = [p.name for p in RULES[rule].parameters if p.search]
    assert mseopt("run", write_job(rule=rule, tune=tune)).status == 0
    (search,) = mseopt("show", "job.zarr", "--json").json()["searches"]
    assert search["best"]["fitness"] >= search["default"]["fitness"] - 1e-9


def test_ices_rb_starts_from_the_previous_advice():
    catch, index, advice, _ = run_of("ices-rb", model=MODEL | {"implementation_sd": 0.3})
    for y, previous in ((100, catch[100]), (108, advice[108])):
        r = index[y - 2 : y].mean(axis=0) / index[y - 5 : y - 2].mean(axis=0)
        b = np.minimum(1, index[y - 1] / (1.4 * index[50:101].min(axis=0)))
        change = np.where(b < 1, 0.5 * r * b, np.clip(0.5 * r, 0.7, 1.2))
        assert advice[y + 1] == approx(previous * change) and all(advice[y + 2] == advice[y + 1])


@pytest.mark.parametrize(("stock", "multiplier"), [("pol", 0.95), ("had", 0.9)])
def test_ices_rfb_takes_its_multiplier_from_the_growth_rate(stock, multiplier):
    by_k, given, other = (run_of("ices-rfb", stock, multiplier=m)[0] for m in (None, multiplier, 1))
    assert np.array_equal(by_k, given) and not np.array_equal(by_k, other)


def test_1_over_2():
    catch, index, advice, _ = run_of("1-over-2", "her")
    for y, previous in ((100, catch[99:101].mean(axis=0)), (105, advice[105])):
        r = np.clip(index[y] / index[y - 2 : y].mean(axis=0), 0.2, 1.8)
        logs = np.log(index[50:101])
        istat = np.exp(logs.mean(axis=0) - 1.645 * logs.std(axis=0, ddof=1))
        assert istat == approx(low_index(index[50:101]))
        assert advice[y + 1] == approx(previous * r * np.minimum(1, index[y] / istat))


def test_the_short_lived_harvest_rate_uses_the_index_of_the_same_year():
    _, index, advice, _ = run_of("harvest-rate", "her", harvest_rate=0.2)
    assert advice[101:] == approx(0.2 * index[101:])


def test_derivative():
    _, index, advice, _ = run_of("derivative", k1=2, k2=0.7, gamma=1.3)
    slope = np.polyfit(np.arange(5), np.log(index[103:108]), 1)[0]
    change = np.where(slope < 0, 1 - 2 * np.abs(slope) ** 1.3, 1 + 0.7 * slope)
    assert slope.min() < 0 < slope.max()
    assert advice[109] == approx(advice[108] * (1 + np.maximum(change, 0)) / 2)


def test_baselines():
    assert not run_of("no-fishing")[0][101:].any()
    assert run_of("constant-catch", catch=5)[0][101:] == approx(5)
    calm = {"replicates": 1, "years": 300, "recruitment_sd": 0}
    at_msy = api.simulate("pol", "constant-f", model=calm, period="last10")
    assert [at_msy[name].item() for name in ("f_rel", "ssb_rel", "catch_rel")] == approx([1, 1, 1])


def test_the_category_1_shortcut(mseopt):
    fmsy = mseopt("stocks", "pol", "--json").json()["fmsy"]
    perfect = run_of("ices-msy", model=MODEL | {"assessment_sd": 0}, btrigger=300)[3]
    future = perfect.sel(year=slice(101, None))
    assert future.f.values == approx(fmsy * np.minimum(1, future["index"].values / 300))
    assert future["index"].values == approx(future.ssb.values, rel=0.03)
    noisy = run_of("ices-msy", model={"replicates": 500, "years": 30}, btrigger=0)[3]
    error = np.log(noisy.f.values[101:] / fmsy)
    assert error.std() == approx(0.2, rel=0.15)
    assert np.corrcoef(error[1:].ravel(), error[:-1].ravel())[0, 1] == approx(0.7, abs=0.05)


def test_a_rule_outside_its_range_of_k_is_pointed_out(mseopt):
    assert (
        "meant for a k of below 0.32"
        in mseopt("simulate", "--stock", "her", "--rule", "ices-rfb").err
    )
