"""The quarterly sandeel, against chapter 10 of Fischer (2022)."""

from pytest import approx

import mseopt as api
from mseopt.operating_models.life_history.catalogue import CATALOGUE, GROUPS
from mseopt.operating_models.life_history.conditioning import biology_and_points
from tests.helpers import read_csv
from tests.operating_models.helpers import CALM


def test_quarterly_sandeel_reference_points(mseopt):
    sandeel = mseopt("stocks", "san-quarterly", "--json").json()
    assert (sandeel["fmsy"], sandeel["msy"]) == approx((1.600873, 457.1125), rel=1e-5)
    assert all("san-quarterly" not in members for members in GROUPS.values())
    at_fmsy = api.simulate("san-quarterly", "constant-f", model=CALM, period="last10")
    assert (at_fmsy.catch_rel.item(), at_fmsy.ssb_rel.item()) == approx((1, 1), rel=1e-6)


def test_quarterly_schedules(reference):
    seasons, _ = biology_and_points(CATALOGUE["san-quarterly"].stock)
    for row in read_csv(reference / "seasonal/at_age_season.csv"):
        season, age = seasons[int(row["season"]) - 1], int(row["age"])
        ours = (season.weight, season.catch_weight, season.natural_mortality, season.maturity)
        published = [float(row[name]) for name in ("stock_wt", "catch_wt", "m", "mat")]
        assert [values[age] for values in ours] == approx(published, abs=3e-7)


def test_quarterly_rules(reference):
    rows = read_csv(reference / "seasonal/recomputed_rules.csv")
    assert len(rows) == 26
    for row in rows:
        parameters = {row["rule"]: row["target"], "interval": row["interval_seasons"]}
        rule = row["rule"].replace("_", "-")
        run = api.simulate("san-quarterly", rule, set=parameters, model=CALM, trajectories=True)
        ours = [
            run[name].sel(year=slice(191, 200)).median().item()
            for name in ("catch", "ssb", "index")
        ]
        assert ours == approx([float(row[name]) for name in ("catch", "ssb", "tsb")], rel=1e-3), row
