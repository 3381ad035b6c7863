"""Plaice, cod and herring, against ICES and Fischer (2022)."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from benchmarks.assessed import (
    as_in_the_study,
    fitted_fields,
    points_beside_published,
    rules_beside_published,
    stock_fields,
)
from mseopt.operating_models.assessed.conditioning import point_fit
from tests.made_up import read

pytestmark = pytest.mark.slow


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
    rows = list(
        rules_beside_published(
            reference, as_in_the_study(stock_fields(reference, name), Path.cwd())
        )
    )
    assert len(rows) == 12
    for what, ours, published in rows:
        near = approx(published, abs=0.05) if "risk" in what else approx(published, rel=0.15)
        assert ours == near, what


def assert_near_the_published(points):
    for what, ours, published in points:  # the yield curve is flat
        assert ours == approx(published, rel=0.06 if what in ("b0", "msy") else 0.25), what


@pytest.mark.parametrize(
    ("name", "missed"),
    [("plaice", ["2over3 default"]), ("cod", []), ("herring", ["hr all"])],
)
def test_from_the_raw_inputs(reference, name, missed):
    """The manual gives the causes of the two risks that are missed."""
    stock = as_in_the_study(fitted_fields(reference, name), Path.cwd())
    assert_near_the_published(points_beside_published(reference, stock))
    for what, ours, published in rules_beside_published(reference, stock):
        if "catch" in what:
            assert ours == approx(published, rel=0.1), what
        elif what.partition(":")[0] not in missed:
            assert ours == approx(published, abs=0.03), what


def test_another_m_and_one_that_depends_on_density(reference):
    plaice, cod = fitted_fields(reference, "plaice"), fitted_fields(reference, "cod")
    low = points_beside_published(reference, plaice, "M_low", refit=True, mortality_factor=0.5)
    assert_near_the_published(low)
    cod["predation"] = str(reference / "conditioned/cod/predation.csv")
    cod["other_mortality"] = [0.2, 0.2, *[0.3625] * 4]
    assert_near_the_published(points_beside_published(reference, cod, "M_dd"))
