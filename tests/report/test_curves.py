"""Maps between the parameter sets that were tried, and results by starting status."""

import numpy as np
from pytest import approx

import mseopt as api
from mseopt.report.curves import Along, smoothed


def test_smoothing_gives_a_plane_back_and_invents_no_extreme():
    values = np.random.default_rng(1).uniform([0, 10], [1, 50], (400, 2))
    plane, step = values @ [2.0, -0.1], 1.0 * (values[:, 0] > 0.5)
    grid = smoothed(Along(("a", "b"), values, step[:, None, None], plane))
    inside = (np.abs(grid.values - [0.5, 30]) < [0.4, 16]).all(axis=1)
    assert grid.fitness[inside] == approx((grid.values @ [2.0, -0.1])[inside])
    assert (grid.statistics.min(), grid.statistics.max()) == (0, 1)


def test_the_classes_of_starting_status_add_up_to_the_whole():
    job = {"stocks": "pol", "history": "random", "rule": "rfb", "objective": {"period": "3-12"}}
    whole = api.optimise(job | {"model": {"replicates": 200, "years": 12}}, "job.zarr")
    classes = api.open_store("job.zarr").table("status").query("individual == 'default'")
    assert classes.replicates.sum() == 200
    assert np.average(classes.risk_blim, weights=classes.replicates) == approx(whole.risk_blim[0])
    assert classes.risk_blim.iloc[0] > 0.2 > classes.query("start_from >= 2").risk_blim.max()
