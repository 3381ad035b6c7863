"""What the statistics are told of the procedure and the stock, in `simulate` and in a study."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.operating_models.life_history.model import LifeHistoryModel
from tests.helpers import STUDY, evaluate, evaluator_of

SIZE = STUDY["model"]
PLAIN = {"stocks": "pol", "history": "random", "model": SIZE, "validation": {"factor": 2}}
PLAIN |= {"reference_set": {"baseline": {}, "steep": {"steepness": 0.9}}}


def test_no_fishing_has_no_catch_variability():
    alone = api.simulate("pol", "no-fishing", model=SIZE)
    assert alone.icv.item() == alone.aav.item() == alone.catch_rel.item() == 0
    api.optimise(PLAIN | {"procedures": {"closed": {"rule": "no-fishing"}}}, "job.zarr")
    table = api.open_store("job.zarr").comparison()
    assert (table[["icv", "aav", "fresh_icv", "fresh_aav_high"]] == 0).all(axis=None)


def test_a_rule_that_closes_the_fishery_gains_nothing_by_it():
    found = evaluate(evaluator_of(stocks="pol", rule="hr", model=SIZE), multiplier=0.0)
    assert (found["catch_rel"], found["icv"], found["aav"]) == (0, 1, 1)


@pytest.fixture
def varying_blim(monkeypatch):
    """Every other replicate is below Blim in the last quarter of the years, and only then."""
    build = LifeHistoryModel.scenario

    def with_varying_blim(self, *arguments):
        blim = np.zeros((self.options.years, self.options.replicates))
        blim[-self.options.years // 4 :, ::2] = 1e9
        varying = {"blim": blim} if self.options.steepness is None else {}
        return replace(build(self, *arguments), varying_points=varying)

    monkeypatch.setattr(LifeHistoryModel, "scenario", with_varying_blim)


def test_a_varying_reference_point_reaches_simulate_and_a_search(varying_blim):
    alone = api.simulate("pol", "rfb", model=SIZE)
    assert (alone.risk_blim.item(), alone.risk_blim_max.item()) == (1 / 8, 1 / 2)
    api.optimise({"stocks": "pol", "rule": "rfb", "model": SIZE}, "job.zarr")
    risk = api.open_store("job.zarr").dataset().risk[0, 0, -20:]
    assert risk.to_numpy().tolist() == [0] * 15 + [0.5] * 5


def test_a_study_keeps_a_varying_reference_point_with_its_runs(varying_blim):
    job = PLAIN | {"procedures": {"rfb": {"rule": "rfb"}}}
    for periods in ({"whole": "1-20"}, {"whole": "1-20", "late": "16-20"}):  # the runs are reused
        api.optimise(job | {"periods": periods}, "job.zarr")
        table = api.open_store("job.zarr").comparison().set_index(["period", "model"])
        risk = table.risk_blim["whole"]
        assert risk["baseline"] == 1 / 8 and 0 < risk["steep"] != 1 / 8
        assert risk["reference set"] == approx((1 / 8 + risk["steep"]) / 2)
    assert table.fresh_risk_blim["late", "baseline"] == 1 / 2
