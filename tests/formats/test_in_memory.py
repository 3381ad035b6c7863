"""A data frame, or an object from R, gives what its file would."""

import numpy as np
import pandas as pd
import pytest
import yaml

import mseopt as api
from mseopt.formats.assessments import read_assessment
from mseopt.formats.in_memory import plain
from tests.helpers import ROOT

MADE_UP, SAVED = ROOT / "jobs/made-up", ROOT / "tests/formats/saved"
TINY = {"replicates": 8.0, "years": 6.0}
STOCKS = pd.DataFrame({"name": ["brill", "þorskur"], "linf": [58, 90.5], "k": [0.38, 0.2]})
STOCKS["l50"] = [25, 40]


def frame(name):
    return pd.read_csv(MADE_UP / f"{name}.csv", comment="#")


def advice(**changes):
    request = {"rule": "ices-rfb", "stock": {"linf": 60, "k": 0.25}, "lengths": frame("length")}
    request |= {"catch": frame("catch"), "index": frame("index")}
    return api.advise(request | changes).value["advice"]


def test_advice_from_data_frames_in_each_layout():
    expected = api.advise(ROOT / "jobs/advice.yaml").value["advice"]
    renamed = {"file": frame("index").rename(columns={"index": "Q3"}), "columns": {"index": "Q3"}}
    by_year = {year: x.drop(columns="year") for year, x in frame("length").groupby("year")}
    assert advice() == advice(index=renamed) == advice(lengths=by_year) == expected
    assert advice(catch=frame("catch").set_index("year"), index=frame("index")[::-1]) == expected
    assert advice(itrigger_years=[2015.0, 2016.0]) == advice(itrigger_years="2015-2016")


def test_missing_values_and_faults():
    index = frame("index").round().astype(int)
    as_from_r, as_in_pandas, infinite = index.copy(), index.astype("Int64"), index.astype(float)
    as_from_r.loc[2, "index"], as_in_pandas.loc[2, "index"] = -(2**31), pd.NA
    assert advice(index=as_from_r) == advice(index=as_in_pandas) == advice(index=index.drop(2))
    infinite.loc[2, "index"] = np.inf
    with pytest.raises(api.InputError, match="index: row 3, column 'index': 'inf' is not a num"):
        advice(index=infinite)
    with pytest.raises(api.InputError, match="previous_advice: must be a number"):
        advice(previous_advice=np.inf)
    with pytest.raises(api.InputError, match="index: must be a data frame"):
        advice(index=(SAVED / "grams.rds").read_bytes())


def test_a_table_of_years_by_ages_keeps_its_row_labels():
    wide = frame("at-age").pivot(index="year", columns="age", values="f").rename_axis(index=None)
    for table in (wide, wide.T.rename_axis(index=None), wide.rename_axis("year").reset_index()):
        grid = read_assessment(plain({"f": table}), MADE_UP).grids["f"]
        assert list(grid.years) == wide.index.tolist()
        assert np.array_equal(grid.values, wide.values)


def test_an_assessed_stock_from_data_frames_or_from_r():
    stock = yaml.safe_load((MADE_UP / "assessed.yaml").read_text())
    stock |= {key: frame(stock[key].removesuffix(".csv")) for key in ("at_age", "surveys", "alk")}
    ours, theirs = (api.simulate(x, "hr", model=TINY) for x in (stock, MADE_UP / "assessed.yaml"))
    assert ours.identical(theirs)
    file = SAVED / "workspace.RData"
    assert api.assess(file.read_bytes(), "xsa").equals(api.assess(file, "xsa"))


def test_a_store_takes_the_same_data_frame_again_and_no_other():
    def run(stocks):
        job = {"sweep": {"stocks": {"each": stocks}}, "rule": "hr", "model": TINY}
        job["tune"] = {"multiplier": {"min": 0.5, "max": 1.0, "step": 0.5}}
        return api.optimise(job, "job.zarr", threads=1.0)

    first = run(STOCKS)
    assert first.stock.tolist() == ["brill", "þorskur"] and first.equals(run(STOCKS.copy()))
    with pytest.raises(api.InputError, match=r"brill\.k is 0\.39 in the job"):
        run(STOCKS.assign(k=[0.39, 0.2]))
