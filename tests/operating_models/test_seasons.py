"""Stocks in quarterly steps."""

import pytest
from pytest import approx

import mseopt as api
from tests.helpers import ROOT


@pytest.mark.parametrize("lag", [0, 4, 8])
def test_the_lag_counts_quarters(lag):
    parameters, model = {"lag": lag, "interval": 4}, {"replicates": 5, "years": 6}
    run = api.simulate(
        "san-quarterly", "harvest-rate", set=parameters, model=model, trajectories=True
    )
    assert run.advice.values[0, 101:] == approx(0.4 * run["index"].values[0, 101 - lag // 4 :][:6])


def test_the_seasons_job_shows_what_a_lag_costs():
    api.optimise(
        ROOT / "jobs/published/sandeel-seasons.yaml",
        search="escapement_interval=4_lag=0,escapement_interval=4_lag=4",
    )
    fresh, stale = (
        api.open_store("sandeel-seasons.zarr").optima().dropna(subset="fitness").itertuples()
    )
    assert stale.catch_rel < fresh.catch_rel / 2 and stale.risk_blim > fresh.risk_blim


def test_a_yearly_rule_is_refused_for_a_quarterly_stock(mseopt):
    mseopt("simulate", "--stock", "san-quarterly", "--rule", "rfb").refused("quarterly")
