"""What follows from a life history, and the figures that a stock file may add."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from mseopt.operating_models.life_history.biology import seasons_of
from mseopt.operating_models.life_history.catalogue import CATALOGUE
from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.operating_models.life_history.derived import derived
from mseopt.operating_models.life_history.equilibrium import yield_per_recruit
from mseopt.operating_models.life_history.stock import Stock
from tests.helpers import write_job

POLLACK = CATALOGUE["pol"].stock


@pytest.mark.parametrize(
    "stock",
    [POLLACK, CATALOGUE["her"].stock, replace(POLLACK, seasons=4, selectivity_right=3)],
    ids=["pol", "her", "seasons"],
)
def test_f01_and_the_growth_rates(stock):
    found, seasons = derived(stock), seasons_of(stock)
    f = np.array([0, 1e-5, found["f01"] - 5e-6, found["f01"] + 5e-6])
    at_origin, there = np.diff(yield_per_recruit(seasons, f))[::2]
    assert there == approx(at_origin / 10, rel=1e-3)
    assert found["r"] > found["rc"] > 0 and found["tsb0"] > 1000


def test_lopt():
    constant = replace(POLLACK, natural_mortality=0.3)
    assert derived(constant)["lopt"] == approx(85.6 * 3.069 / (3.069 + 0.3 / 0.19))
    age = np.arange(1, 30, 1e-3)
    length = 85.6 * (1 - np.exp(-0.19 * (age + 0.1)))
    m = math.exp(0.55) * length**-1.61 * 85.6**1.44 * 0.19
    biomass = length**3.069 * np.exp(-np.cumsum(m) * 1e-3)
    assert derived(POLLACK)["lopt"] == approx(length[biomass.argmax()], abs=0.01)


def test_k_from_linf_is_asked_for(mseopt):
    Path("mine.yaml").write_text("linf: 60\nk: from-linf")
    assert mseopt("stocks", "mine.yaml", "--json").json()["k"] == approx(3.15 * 60**-0.64)
    Path("mine.yaml").write_text("linf: 60")
    mseopt("stocks", "mine.yaml").refused("k: from-linf")


def test_the_width_of_the_maturity_curve(mseopt):
    stock = Stock("wide", 60, 0.2, a50=4, maturity_width=2)
    assert seasons_of(stock)[0].maturity[[1, 3, 5]] == approx([0.05, 0.5, 0.95])
    assert biology_and_points(stock)[1] != biology_and_points(replace(stock, maturity_width=1))[1]
    assert "maturity_width" not in POLLACK.resolved()
    job = {"stocks": {"linf": 60, "k": 0.2}, "rule": "rfb", "model": {"replicates": 8}}
    for width, status in ((None, 0), (1, 0), (2, 2)):
        job["stocks"]["maturity_width"] = width
        assert mseopt("run", write_job(base=job)).status == status


@pytest.mark.parametrize(
    ("stock", "usual", "other"), [("pol", "l50", "a50"), ("had", "a50", "l50")]
)
def test_either_measure_of_maturity_can_be_held(mseopt, stock, usual, other):
    first, second = (
        mseopt("stocks", stock, "--elasticity", "--json", *hold).json()
        for hold in ((), ("--hold", other))
    )
    assert (first["elasticity_holds"], second["elasticity_holds"]) == (usual, other)
    assert first["elasticity"]["b"] == approx(second["elasticity"]["b"], abs=1e-3)
    assert first["elasticity"]["k"]["msy"] != approx(second["elasticity"]["k"]["msy"], abs=0.1)
    mseopt("stocks", stock, "--hold", other).refused("--elasticity")
