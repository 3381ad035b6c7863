"""The short-term forecast against SAM's, and the procedures of Fischer (2022), chapter 11."""

import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from benchmarks.full_feedback import POINTS, SAM, beside_the_thesis, on_sam, published_row

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("in the loop")]


def sheet_for(reference, name):
    request = {"rule": "ices-msy", "estimator": SAM[name], "set": POINTS[name]}
    return api.advise(request | {"assessment": str(reference / "sam" / name)}).value


@pytest.mark.parametrize("name", ["plaice", "cod"])
def test_the_stochastic_forecast_is_sams(reference, name):
    """Theirs is the mean of four runs, each of which varies by about 1%."""
    table = pd.read_csv(reference / "sam/forecasts.csv").query("stock == @name and case == 'rule'")
    sheet = sheet_for(reference, name)
    assert sheet[["ssb", "f", "advice", "status_quo_catch"]].values == approx(
        table.value.values, rel=0.01
    )


def test_the_deterministic_forecast_of_herring(reference):
    sheet = sheet_for(reference, "herring")
    assert sheet[["ssb", "f", "advice"]].values == approx([1278411, 0.31, 527029], rel=1e-5)


def test_the_catch_of_cod_under_the_msy_rule(reference):
    """The benchmark has 1,000 replicates. These few can show the catch, but not the risk."""
    job = on_sam("cod")
    _, ours, published = next(beside_the_thesis(job, published_row(job, "ICES_SAM"), 96))
    assert ours == approx(published, rel=0.1)
