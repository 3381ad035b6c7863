"""The thesis's chapter 8, and the history for Kell's study."""

import pytest
import yaml
from pytest import approx

import mseopt as api
from mseopt.operating_models.kinds import GROUPS
from tests.helpers import ROOT, evaluator_of, scenario_of


@pytest.mark.slow
def test_the_generic_multipliers():
    job = yaml.safe_load((ROOT / "jobs/published/generic-multipliers.yaml").read_text())
    job |= {"tune": {"multiplier": {"min": 0.86, "max": 0.99}}, "trajectories": 0}
    found = api.optimise(job, "job.zarr").groupby("search", sort=False).multiplier.first()
    assert list(found) == approx([0.95, 0.90], abs=0.0101)


def test_the_ices_bands_part_the_catalogue():
    bands = [GROUPS[f"ices-{band}-k"] for band in ("low", "medium", "high", "very-high")]
    assert sorted(name for band in bands for name in band) == sorted(GROUPS["all"])
    assert "tur" in bands[2] and "tur" in GROUPS["medium-k"]  # its k is 0.32


def test_other_definitions_of_blim():
    def points(**model):
        return scenario_of(
            evaluator_of(stocks="pol", rule="rfb", model={"replicates": 1} | model)
        ).points

    usual, half = points(), points(blim_share=0.5, blim_of="r0")
    assert points(blim_share=0.7, blim_of="r0").blim == approx(usual.blim)
    assert half.alpha * half.blim / (half.beta + half.blim) == approx(0.5 * usual.r0)
    assert points(blim_share=0.5, blim_of="bmsy").blim == approx(usual.bmsy / 2)


def test_every_stock_is_overfished_and_then_rebuilt():
    model = {"replicates": 1, "years": 1, "recruitment_sd": 0}
    for stock in GROUPS["all"]:
        s = scenario_of(evaluator_of(stocks=stock, rule="rfb", history="rebuilt", model=model))
        status = s.past["ssb"][:, 0] / s.points.bmsy
        assert status.min() < 0.54 and status[-1] > 1.24, stock
