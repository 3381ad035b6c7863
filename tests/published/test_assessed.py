"""Cod and herring, against ICES and Fischer (2022)."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from benchmarks.assessed import (
    as_in_the_study,
    points_beside_published,
    rules_beside_published,
    stock_fields,
)
from mseopt.operating_models.assessed.conditioning import point_fit
from tests.made_up import read


@pytest.mark.parametrize("name", ["cod", "herring"])
def test_historical_ssb_is_that_of_ices(reference, name):
    stock = read(stock_fields(reference, name))
    summary = pd.read_csv(reference / "conditioned" / name / "ices_summary.csv").set_index("year")
    assert point_fit(stock)[2] == approx(summary.ssb[stock.tables.years[:-1]].values, rel=1e-4)


@pytest.mark.parametrize("name", ["cod", "herring"])
def test_reference_points_are_near_the_published(reference, name):
    for what, ours, published in points_beside_published(reference, stock_fields(reference, name)):
        assert ours == approx(published, rel=0.15), what


@pytest.mark.parametrize("name", ["cod", "herring"])
def test_catch_and_risk_are_near_the_published(reference, name):
    rows = list(rules_beside_published(reference, as_in_the_study(stock_fields(reference, name), Path.cwd())))
    assert len(rows) == 12
    for what, ours, published in rows:
        near = approx(published, abs=0.05) if "risk" in what else approx(published, rel=0.15)
        assert ours == near, what
