"""The model against the published figures of Fischer et al. (2021, 2022)."""

from functools import cache

import pytest
from pytest import approx

from mseopt.operating_models.life_history.catalogue import CATALOGUE, GROUPS
from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.procedures.rules import RULES
from mseopt.settings import checked
from tests.helpers import evaluate, evaluator_of, read_csv, write_job

TIGHT = ("risk_blim", "risk_collapse", "ssb_rel", "f_rel", "catch_rel", "icv")


def test_pollack_reference_points(mseopt):
    pollack = mseopt("stocks", "pol", "--json").json()
    published = {"fmsy": 0.115575439, "fcrash": 0.357833772, "blim": 162.790718}
    assert {name: pollack[name] for name in published} == approx(published, rel=1e-5)


@pytest.mark.parametrize(
    ("rule", "objective", "optimum", "fitness"),
    [
        ("rfb", "msy", "0 2 3 0.9 0.4 0.5 2 1.03", -0.432356),
        ("rfb", "msy-pa", "0 2 3 1.3 0.6 1.7 2 0.94", -1.478717),
        ("hr", "msy", "0 5 1 1 1.27 0.5", -0.261680),
    ],
)
def test_fitness_of_published_pollack_optima(mseopt, rule, objective, optimum, fitness):
    fixed = dict(zip((p.name for p in RULES[rule].parameters), optimum.split(), strict=False))
    job = write_job(base={"stocks": "pol"}, rule=rule, set=fixed, objective=objective)
    assert mseopt("run", job).status == 0
    (search,) = mseopt("show", "job.zarr", "--json").json()["searches"]
    assert search["best"]["fitness"] == approx(fitness, abs=1e-3)


def test_catalogue(reference):
    rows = read_csv(reference / "stocks.csv")
    assert [row["stock"] for row in rows] == GROUPS["all"]
    for row in rows:
        assert row["stock"] in GROUPS[row["group"]]
        for name in ("linf", "k", "t0", "a", "b", "l50", "a50", "fbar_min", "fbar_max", "lc"):
            expected = float(row[name]) if row[name] else -0.1 if name == "t0" else None
            assert getattr(CATALOGUE[row["stock"]].stock, name) == expected


def test_schedules_at_age(reference):
    rows = read_csv(reference / "at_age.csv")
    assert {row["stock"] for row in rows} == set(GROUPS["all"])
    for row in rows:
        (biology,), _ = biology_and_points(CATALOGUE[row["stock"]].stock)
        assert biology.spawning_time == approx(float(row["spawning_time"]), abs=1e-12)
        for name in ("weight", "natural_mortality", "maturity", "selectivity"):
            ours = getattr(biology, name)[int(row["age"]) - 1]
            assert ours == approx(float(row[name]), rel=1e-12, abs=0), (row, name)


def test_reference_points(reference):
    rows = read_csv(reference / "reference_points.csv")
    assert len(rows) == 29
    for row in rows:
        (biology,), points = biology_and_points(CATALOGUE[row["stock"]].stock)
        assert len(biology.ages) == int(row["max_age"])
        for name in ("alpha", "beta", "f_msy", "msy", "b_msy", "f_crash", "b_lim"):
            assert getattr(points, name.replace("_", "")) == approx(float(row[name]), rel=1e-5)


def test_every_published_run(reference):
    @cache
    def evaluator(stock, history, rule, rho):
        return evaluator_of(
            stocks=stock, history=history, rule=rule, model={"observation_rho": rho}
        )

    rows = read_csv(reference / "published_runs.csv")
    assert [sum(row["match"] == kind for row in rows) for kind in ("tight", "loose")] == [882, 415]
    for row in rows:
        declared = RULES[row["rule"]].parameters
        parameters = checked({p.name: row[p.name] for p in declared if row.get(p.name)}, declared)
        scenario = evaluator(row["stock"], row["history"], row["rule"], row["observation_rho"])
        ours = evaluate(scenario, **parameters)
        names, tolerance = (TIGHT, 1e-3) if row["match"] == "tight" else (["risk_blim"], 0.05)
        for name in names:
            assert ours[name] == approx(float(row[name]), abs=tolerance), (row, name)
