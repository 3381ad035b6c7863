"""Mean length from a sample of the catch."""

import numpy as np
import pytest
from pytest import approx

from tests.helpers import evaluator_of, scenario_of
from tests.made_up import MODEL, STOCK, edit
from tests.operating_models.helpers import CALM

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


def test_sampled_mean_length_converges_on_the_expected_mean():
    """With exp_r and exp_b at 0, the advice gives away the mean length that the rule saw."""
    errors = {}
    for size in (25, 400, 6400):
        model = CALM | {"replicates": 300, "years": 3, "length_sample": size, "length_spread": 3}
        fixed = {"exp_r": 0, "exp_b": 0, "interval": 2}
        evaluator = evaluator_of(stocks="pol", rule="rfb", model=model, set=fixed)
        scenario, run = (
            scenario_of(evaluator),
            evaluator.projector(0).trajectories(evaluator.search.default),
        )
        seen = run["advice"][2] / run["catch"][0] * scenario.references["reference_length"]
        at_age = scenario.at_age
        numbers = np.vstack([run["recruits"][0], scenario.numbers[1:]])
        z = at_age.natural_mortality.T + at_age.selectivity.T * run["f"][0]
        caught = numbers * at_age.selectivity.T / z * (1 - np.exp(-z))
        error = seen - scenario.length_key.mean_length(caught)
        errors[size] = error.std()
        assert abs(error.mean()) < 4 * error.std() / 300**0.5
        assert scenario.observed["length"][-1].std() == approx(error.std(), rel=0.25)
    assert errors[25] / errors[400] == approx(4, rel=0.2)
    assert errors[400] / errors[6400] == approx(4, rel=0.2)
