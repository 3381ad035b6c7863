"""Mean length from a sample of the catch."""

from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from mseopt.observations.lengths import SAMPLES_DRAWN
from tests.helpers import evaluator_of, scenario_of
from tests.made_up import MODEL, STOCK, edit
from tests.operating_models.helpers import CALM
from tests.plain_model.loop import sample_mean

pytestmark = pytest.mark.usefixtures("made_up_data")


@pytest.mark.parametrize("survival", [0, 1])
def test_a_large_sample_gives_the_exact_mean_length(survival):
    def catches(**sample):
        evaluator = evaluator_of(
            stocks=STOCK, rule="rfb", model=MODEL | {"discard_survival": survival} | sample
        )
        return evaluator.projector(0).trajectories(evaluator.search.default | {"exp_f": 2})["catch"]

    edit("assessed.yaml", "lc: 28", "lc: 10")  # so that the discards are measured
    assert catches(length_sample=10_000) == approx(catches(), rel=0.04)


def seen_in_the_first_year(stock, size, replicates, **model):
    """With exp_r and exp_b at 0, the advice gives away the mean length that the rule saw."""
    model |= CALM | {"replicates": replicates, "years": 3, "length_sample": size}
    fixed = {"exp_r": 0, "exp_b": 0, "interval": 2}
    evaluator = evaluator_of(stocks=stock, rule="rfb", model=model, set=fixed)
    scenario = scenario_of(evaluator)
    run = evaluator.projector(0).trajectories(evaluator.search.default)
    seen = run["advice"][2] / run["catch"][0] * scenario.references["reference_length"]
    at_age, numbers = scenario.at_age, np.vstack([run["recruits"][0], scenario.numbers[1:]])
    z = at_age.natural_mortality.T + at_age.selectivity.T * run["f"][0]
    return scenario, seen, numbers * at_age.selectivity.T / z * (1 - np.exp(-z))


def test_sampled_mean_length_converges_on_the_expected_mean():
    errors = {}
    for size in (25, 400, 6400):
        scenario, seen, caught = seen_in_the_first_year("pol", size, 300, length_spread=3)
        error = seen - scenario.length_key.mean_length(caught)
        errors[size] = error.std()
        assert abs(error.mean()) < 4 * error.std() / 300**0.5
        assert scenario.observed["length"][-1].std() == approx(error.std(), rel=0.25)
    assert errors[25] / errors[400] == approx(4, rel=0.2)
    assert errors[400] / errors[6400] == approx(4, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(("stock", "size"), [("pol", 30), ("pol", 100), ("pol", 200), ("her", 200)])
def test_the_means_of_samples_have_the_distribution_of_independent_fish(stock, size):
    """Each replicate's mean is placed in its exact distribution, which comes by convolution."""
    scenario, seen, caught = seen_in_the_first_year(stock, size, 1000)
    key, rng = scenario.length_key, np.random.default_rng(1)
    assert np.diff(key.lengths) == approx(1)
    shares = key.at_length(caught) / key.at_length(caught).sum(axis=0)
    transform = np.fft.rfft(shares, size * len(shares), axis=0)
    of_total = np.fft.irfft(transform**size, size * len(shares), axis=0)
    at = np.rint((seen - key.lengths[0]) * size).astype(int), np.arange(len(seen))
    places = np.cumsum(of_total, axis=0)[at] - rng.random(len(seen)) * of_total[at]
    distance = np.abs(np.sort(places) - np.linspace(0, 1, len(places))).max()
    assert distance < 1.63 * (1 / len(places) + 1 / SAMPLES_DRAWN) ** 0.5  # Kolmogorov's, at 1%


@pytest.mark.parametrize("decay", [0.05, 0.3, 0.8, 1.2])
def test_the_expansion_keeps_the_skew_of_a_catch_of_small_fish(decay):
    """Without sampling noise: its quantiles against those of the exact distribution."""
    lengths, size = np.arange(80.0), 100
    shares = np.exp(-decay * lengths) / np.exp(-decay * lengths).sum()
    exact = np.cumsum(np.fft.irfft(np.fft.rfft(shares, 80 * size) ** size))
    for chance in (0.001, 0.025, 0.2, 0.5, 0.8, 0.975, 0.999):
        z = NormalDist().inv_cdf(chance)
        total = size * sample_mean(lengths, np.cumsum(shares), np.zeros(size), z)
        found = np.interp(total, np.arange(len(exact)) + 0.5, exact)
        assert NormalDist().inv_cdf(found) == approx(z, abs=0.02)
