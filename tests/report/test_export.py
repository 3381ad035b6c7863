"""The exported tables."""

import csv
from pathlib import Path

import pandas as pd
from pytest import approx

import mseopt as api
from tests.helpers import SMALL, write_job
from tests.report.helpers import NAME


def test_export(mseopt):
    stock = {"name": NAME + ";@x", "linf": 50, "k": 0.3}
    job = write_job(stocks=[stock, "pol"], tune=["multiplier"], sweep={"rule": ["hr", "rfb"]})
    mseopt("run", job)
    tables = {}
    for what in ("optima", "evaluations", "trajectories"):
        assert mseopt("export", "job.zarr", "-o", f"{what}.csv", "--what", what).status == 0
        tables[what] = pd.read_csv(f"{what}.csv")
        assert set(tables[what].stock) == {"pol", f"'{NAME};'@x"}
        assert (
            len({len(row) for row in csv.reader(Path(f"{what}.csv").read_text().splitlines())}) == 1
        )
    store = api.open_store("job.zarr")
    assert list(tables["optima"].fresh_risk_blim_high) == approx(
        list(store.optima().fresh_risk_blim_high)
    )
    assert (
        len(tables["evaluations"]) == len(store.evaluations()) == tables["optima"].evaluations.sum()
    )
    assert (
        tables["evaluations"].groupby("search").fitness.max().tolist()
        == tables["optima"].fitness[::2].tolist()
    )
    one = tables["trajectories"].query(
        "search == 'rfb' and individual == 'best' and stock == 'pol'"
    )
    stored = store.dataset("rfb").catch.sel(individual="best", scenario="pol one-way")
    assert one.catch.values == approx(stored.values.ravel())
    mseopt("export", "job.zarr", "-o", "job.yaml").refused(".csv")


def test_a_varied_setting_that_shares_a_name_with_a_trajectory(mseopt):
    mseopt("run", write_job(model=SMALL["model"] | {"index": ["total", "dome"]}))
    assert mseopt("export", "job.zarr", "-o", "t.csv", "--what", "trajectories").status == 0
    assert {"index", "model.index"} <= set(pd.read_csv("t.csv"))


def test_damage_is_never_exported(mseopt):
    mseopt("run", write_job())
    next(Path().glob("job.zarr/*/statistics/c*")).unlink()
    mseopt("export", "job.zarr", "-o", "x.csv", "--what", "evaluations").refused("torn", status=1)
    mseopt("report", "job.zarr").refused("torn", status=1)
    assert sorted(file.name for file in Path().iterdir()) == ["job.yaml", "job.zarr"]
