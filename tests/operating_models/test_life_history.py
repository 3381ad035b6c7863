"""A user's own stocks, and the assumptions that can be varied."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.operating_models.life_history.catalogue import CATALOGUE
from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.operating_models.life_history.equilibrium import unfished
from tests.helpers import evaluate, evaluator_of, records, write_job
from tests.operating_models.helpers import CALM


def test_linf_and_k_are_enough_and_the_defaults_are_named(mseopt):
    Path("mine.yaml").write_text("linf: 60\nk: 0.25")
    done = mseopt("stocks", "mine.yaml", "--json")
    assert done.json()["l50"] == approx(0.72 * 60**0.93) and done.json()["fmsy"] > 0
    assert "defaults for t0, a, b, l50" in done.err and done.err.count("\n") == 1
    listed = mseopt("stocks", "mine.yaml").out
    assert "Gislason et al. 2008" in listed and "0.75 (Fischer 2022)" in listed
    assert mseopt("simulate", "--stock", "mine.yaml", "--rule", "rfb").status == 0


def test_a_table_of_stocks_equals_the_catalogue(mseopt, reference):
    ours, theirs = (
        mseopt("stocks", name, "--json").json()["stocks"]
        for name in ("all", reference / "stocks.csv")
    )
    assert ours == theirs


def test_sweeping_over_a_table_of_stocks(mseopt):
    Path("mine.csv").write_text(
        "My stocks\nName;Linf (cm);K;L50\nsole é;42,5;0,3;NA\nb#2;60;0,2;30\n"
    )
    assert mseopt("run", write_job(sweep={"stocks": "each mine.csv"})).status == 0
    stocks = sorted(record["job"]["stocks"] for record in records("job.zarr").values())
    assert stocks == [["b#2"], ["sole é"]]
    Path("mine.csv").write_text(Path("mine.csv").read_text().replace("42,5", "43"))
    mseopt("run", "job.yaml").refused("linf is 43")


@pytest.mark.parametrize(
    ("figures", "named"),
    [
        ("linf: 60", "k: is missing"),
        ("linf: 60\nk: 0.2\nl50: 70", "no fish would mature"),
        ("linf: 60\nk: 0.2\na50: 40", "mature at age 40"),
        ("linf: 60\nk: 4", "oldest age"),
        ("linf: 60\nk: -0.2", "k: must be"),
        ("linf: 60\nk: 0.2\nt0: 1.3\na50: 3", "no length"),
        ("linf: 60\nk: 0.2\nfbar_max: 40", "fbar ages"),
        ("linf: 60\nk: 0.2\na50: 12\nfbar_min: 1\nfbar_max: 2", "hardly fished"),
        ("linf: 60\nk: 0.2\nlc: 260", "lc (260)"),
        ("linf: 60\nk: 0.2\nseasons: 2", "1 or 4"),
        ("linf: 60\nk: 0.2\nsteepnes: 0.7", "'steepness'"),
    ],
)
def test_impossible_biology_is_refused(mseopt, figures, named):
    Path("mine.yaml").write_text(figures)
    mseopt("run", write_job(stocks="mine.yaml")).refused("mine.yaml", named)


def test_any_stock_that_is_accepted_gives_finite_statistics():
    rng, accepted = np.random.default_rng(0), 0
    for _ in range(60):
        stock = {
            "linf": rng.uniform(10, 300),
            "k": 10 ** rng.uniform(-1.5, 0.3),
            "t0": rng.uniform(-2, 0.9),
        }
        stock |= {
            "selectivity_right": 10 ** rng.uniform(0, 4),
            "steepness": rng.uniform(0.25, 0.97),
        }
        stock |= {"selectivity_shift": rng.uniform(-2, 2), "seasons": rng.choice([1, 4])}
        try:
            run = api.simulate(
                stock, "harvest-rate", set={"harvest_rate": rng.random()}, model={"replicates": 8}
            )
        except api.InputError as error:
            assert "stock" in str(error)
            continue
        accepted += 1
        assert np.isfinite(run.to_array()).all(), stock
    assert accepted > 30


@pytest.mark.parametrize(
    "setting",
    [
        {"natural_mortality": 0.2},
        {"mortality_factor": 1.5},
        {"selectivity_shift": -1},
        {"selectivity_left": 1},
        {"selectivity_right": 4},
        {"index_power": 0.5},
        {"recruitment_failure": 3},
        *({"index": kind} for kind in ("total", "spawning", "commercial", "dome")),
    ],
    ids=str,
)
def test_each_assumption_matters_and_the_engine_carries_on_the_history(setting):
    """Under the history's own steady F, nothing may jump where the engine takes over."""
    assert evaluate(evaluator_of(stocks="tur", rule="rfb", model=setting)) != evaluate(
        evaluator_of(stocks="tur", rule="rfb")
    )
    calm = CALM | setting | {"recruitment_failure": 0}
    run = api.simulate("tur", "constant-f", set={"multiplier": 0.5}, model=calm, trajectories=True)
    for name in ("ssb", "catch", "index"):
        assert run[name].sel(year=200).item() == approx(run[name].sel(year=74).item(), rel=1e-4)


def test_the_spawning_index_is_ssb_and_a_hyperstable_one_its_root():
    model = CALM | {"index": "spawning", "index_power": 0.5}
    run = api.simulate("pol", "rfb", model=model, trajectories=True).sel(year=slice(50, None))
    assert run["index"].values == approx(run.ssb.values**0.5)


def test_a_history_that_ends_at_a_given_depletion():
    model = {"replicates": 30, "depletion": 0.3}
    run = api.simulate("pol", "rfb", history="depleted", model=model, trajectories=True)
    assert run.ssb.sel(year=100).values == approx(300, rel=1e-4)


def test_elasticity(mseopt):
    found = mseopt("stocks", "pol", "--elasticity", "--json").json()["elasticity"]
    pollack = CATALOGUE["pol"].stock
    before, after = (
        biology_and_points(replace(pollack, steepness=h))[1].fmsy for h in (0.75, 0.7575)
    )
    assert found["steepness"]["fmsy"] == approx(100 * (after / before - 1), rel=0.03)
    assert found["a"]["r0"] == approx(-1) and found["a"]["msy"] == approx(0, abs=1e-4)
    whole_a50 = mseopt("stocks", "had", "--elasticity", "--json").json()["elasticity"]["a50"]
    assert max(map(abs, whole_a50.values())) < 3
    assert "l50 stays as growth changes" in mseopt("stocks", "pol", "--elasticity").out


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("name,linf (m),k\ncod,1.2,0.2", "Give it in cm"),
        ("name,linf,k\n#1 sole,40,0.3\nplaice", "row 3: linf: is missing"),
        ("name,linf,k,steepnes\ncod,120,0.2,0.8", "'steepness'"),
    ],
)
def test_a_misleading_table_of_stocks(mseopt, text, named):
    Path("mine.csv").write_text(text)
    mseopt("stocks", "mine.csv").refused(named)


@pytest.mark.parametrize("factor", [0.7, 1.5])
def test_a_published_r0_does_not_resize_a_stock_with_other_mortality(factor):
    model = {"replicates": 2, "years": 5, "mortality_factor": factor}
    evaluator = evaluator_of(stocks="san-quarterly", rule="escapement", model=model)
    model = evaluator.search.operating_models[0]
    assert unfished(*biology_and_points(model.stock.assuming(model.options)))[1] == approx(1000)
