"""Why the pure harvest rate of Fischer (2022), figure 9.4, is not mseopt's."""

import numpy as np
import pytest
from pytest import approx

from tests.helpers import evaluator_of, scenario_of
from tests.plain_model.loop import PlainModel


@pytest.mark.parametrize(
    ("stock", "published"),
    [
        ("whg", {0.075: 0.32, 0.275: 0.88}),  # the manual has the two higher rates, which miss
        ("san", {0.075: 0.02, 0.275: 0.07, 0.475: 0.11, 0.675: 0.16}),
    ],
)
def test_its_index_was_taken_after_fishing_at_fcrash(stock, published):
    model = {"replicates": 600, "index_sd": 0}
    evaluator = evaluator_of(stocks=stock, history="random", rule="harvest-rate", model=model)
    scenario, procedure = scenario_of(evaluator), evaluator.search.procedure
    points = scenario.points
    near_bmsy = np.abs(scenario.past["ssb"][-1] / points.bmsy - 1) < 0.5
    for rate, catch in published.items():

        def advise(plain, *_, rate=rate):
            return rate * plain.index(0.99 * points.fcrash, scenario.spawning_time)

        run = PlainModel(scenario, procedure.needs).project(procedure, {}, advise).trajectories()
        ours = np.median(np.median(run["catch"][:, near_bmsy], axis=0)) / points.msy
        assert ours == approx(catch, rel=0.1)
