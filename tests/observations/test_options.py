"""What a rule may be given to observe: counts by length class, true references, later data."""

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.operating_models.life_history.lengths import length_key
from tests.engine.test_against_plain_model import assert_agrees, random_model
from tests.helpers import evaluator_of, scenario_of, write_job
from tests.operating_models.helpers import CALM
from tests.plain_model.history import PlainHistory
from tests.plain_model.loop import lc_and_mean

FEW = {"replicates": 20, "years": 10}
CHAPTER_6 = {"length_class_sd": 0.2, "yearly_lc": True, "linf_sd": 0.1}
PERFECT = {"true_references": True, "index": "spawning", "index_sd": 0}


def scenario(rule="rfb", **model):
    return scenario_of(evaluator_of(stocks="pol", rule=rule, model=FEW | model))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stock", "model"),
    [
        ("pol", CHAPTER_6),
        ("san", CHAPTER_6),
        ("her", {"length_class_sd": 0.5}),
        ("ple", PERFECT | {"length_class_sd": 0, "yearly_lc": True}),
    ],
)
def test_counts_by_class_against_the_plain_model(stock, model):
    rng = np.random.default_rng(list(stock.encode()))
    assert_agrees(rng, random_model(rng) | model, 4, stocks=stock, history="random", rule="rfb")


def test_the_index_of_the_advised_year_against_the_plain_model():
    rng = np.random.default_rng(0)
    assert_agrees(rng, random_model(rng), 4, stocks="pol", rule="rfb", set={"in_year": True})


def test_the_past_of_a_yearly_lc():
    evaluator = evaluator_of(stocks="pol", history="random", rule="rfb", model=FEW | CHAPTER_6)
    (model,), ours = evaluator.search.operating_models, scenario_of(evaluator)
    plain, linf = PlainHistory(model, evaluator.search.procedure.needs), 4 * ours.counting.rest
    key, errors = length_key(model.stock, plain.seasons[0], model.options), ours.counting.counts[1]
    for back, reference in enumerate(
        (ours.counting.last_reference, ours.references["reference_length"])
    ):
        sets = ours.noise.observation.length[50 - back].astype(int)
        counts = (key.shares @ plain.caught[-1 - back]).T * errors[sets]
        lc, mean = np.transpose([lc_and_mean(key.lengths, each) for each in counts])
        assert ours.observed["length"][-1 - back] == approx(mean)
        assert reference == approx(0.75 * lc + 0.25 * linf) and np.ptp(lc) > 0
    assert np.log(errors).std() == approx(0.2, rel=0.01)


def test_an_error_in_linf_moves_only_the_reference_length():
    exact, wrong = scenario(replicates=2000), scenario(replicates=2000, linf_sd=0.1)
    linf = evaluator_of(stocks="pol", rule="rfb").search.operating_models[0].stock.linf
    shift = wrong.references["reference_length"] - exact.references["reference_length"]
    errors = np.log(1 + 4 * shift / linf)
    assert (errors.mean(), errors.std()) == approx((0, 0.1), abs=0.006)
    assert np.array_equal(exact.observed["length"], wrong.observed["length"])


@pytest.mark.parametrize("rule", ["rfb", "hr"])
def test_true_references_lead_to_msy(rule):
    model = CALM | PERFECT | {"years": 400, "length_sd": 0}
    run = api.simulate("pol", rule, model=model, period="last10")
    assert (run.ssb_rel.item(), run.catch_rel.item()) == approx((1, 1), abs=0.01)


def test_the_true_trigger_is_half_of_bmsy():
    run = api.simulate("pol", "rfb", model=FEW | PERFECT, trajectories=True).isel(rule=0)
    expected = np.minimum(1, run.ssb.sel(year=99) / (scenario().points.bmsy / 2))
    assert run.rule_b.sel(year=101).values == approx(expected.values) and expected.min() < 1


def test_catchability_works_as_the_harvest_rate_does():
    def catch(rate, q):
        chosen = {"set": {"harvest_rate": rate}, "model": FEW | {"catchability": q}}
        return api.simulate("san", "harvest-rate", **chosen).catch_rel.item()

    assert catch(0.1, 2) == approx(catch(0.2, 1)) != catch(0.1, 1)


def test_the_first_buffer_applies_once():
    def advice(**chosen):
        run = api.simulate("ane", "1-over-2", set=chosen, model=FEW, trajectories=True).isel(rule=0)
        rest = (run.rule_r.clip(0.2, 1.8) * run.rule_b).sel(year=102)
        return run.advice.sel(year=101).values, (run.advice.sel(year=102) / rest).values

    first, start_of_the_second = advice(first_buffer=0.8)
    assert first == approx(0.8 * advice()[0]) and start_of_the_second == approx(first)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": {"yearly_lc": True}}, "Give length_class_sd"),
        ({"model": {"length_class_sd": 0.2, "length_sample": 50}}, "Keep one"),
        ({"tune": ["in_year"]}, "sweep over it"),
    ],
)
def test_what_cannot_go_together(mseopt, changes, words):
    mseopt("run", write_job(**changes)).refused(words)
