"""A user's own stocks, the assumptions that can be varied, seasons, and length samples."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.operating_models.life_history.catalogue import CATALOGUE, GROUPS
from mseopt.operating_models.life_history.equilibrium import unfished
from mseopt.operating_models.life_history.conditioning import operating_model
from mseopt.run.scenarios import build_scenario
from tests.helpers import ROOT, evaluator_of, evaluate, read_csv, records, write_job

CALM = {"replicates": 1, "years": 100, "recruitment_sd": 0, "index_sd": 0}


def test_linf_and_k_are_enough_and_the_defaults_are_named(mseopt):
    Path("mine.yaml").write_text("linf: 60\nk: 0.25")
    done = mseopt("stocks", "mine.yaml", "--json")
    assert done.json()["l50"] == approx(0.72 * 60**0.93) and done.json()["fmsy"] > 0
    assert "Gislason et al. 2008" in done.err and "steepness: 0.75" in done.err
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
    before, after = (operating_model(replace(pollack, steepness=h))[1].fmsy for h in (0.75, 0.7575))
    assert found["steepness"]["fmsy"] == approx(100 * (after / before - 1), rel=0.03)
    assert found["a"]["r0"] == approx(-1) and found["a"]["msy"] == approx(0, abs=1e-4)
    whole_a50 = mseopt("stocks", "had", "--elasticity", "--json").json()["elasticity"]["a50"]
    assert max(map(abs, whole_a50.values())) < 3
    assert "Elasticity" in mseopt("stocks", "pol", "--elasticity").out


# Seasons


def test_quarterly_sandeel_reference_points(mseopt):
    sandeel = mseopt("stocks", "san-quarterly", "--json").json()
    assert (sandeel["fmsy"], sandeel["msy"]) == approx((1.600873, 457.1125), rel=1e-5)
    assert all("san-quarterly" not in members for members in GROUPS.values())
    at_fmsy = api.simulate("san-quarterly", "constant-f", model=CALM, period="last10")
    assert (at_fmsy.catch_rel.item(), at_fmsy.ssb_rel.item()) == approx((1, 1), rel=1e-6)


def test_quarterly_schedules(reference):
    seasons, _ = operating_model(CATALOGUE["san-quarterly"].stock)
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


# Length samples


def test_sampled_mean_length_converges_on_the_expected_mean():
    """With exp_r and exp_b at 0, the advice gives away the mean length that the rule saw."""
    errors = {}
    for size in (25, 400, 6400):
        model = CALM | {"replicates": 300, "years": 3, "length_sample": size, "length_spread": 3}
        fixed = {"exp_r": 0, "exp_b": 0, "interval": 2}
        evaluator = evaluator_of(stocks="pol", rule="rfb", model=model, set=fixed)
        scenario, run = (
            build_scenario(evaluator.search.operating_models[0]),
            evaluator.projector(0).trajectories(evaluator.search.default),
        )
        seen = run["advice"][2] / run["catch"][0] * scenario.references["reference_length"]
        at_age = scenario.at_age
        numbers = np.vstack([run["recruits"][0], scenario.numbers[1:]])
        z = at_age.natural_mortality.T + at_age.selectivity.T * run["f"][0]
        caught = numbers * at_age.selectivity.T / z * (1 - np.exp(-z))
        error = seen - scenario.length_key.mean_length(caught)
        errors[size] = error.std()
        assert abs(error.mean()) < 4 * error.std() / 300**0.5
        assert scenario.observed["length"][-1].std() == approx(error.std(), rel=0.25)
    assert errors[25] / errors[400] == approx(4, rel=0.2)
    assert errors[400] / errors[6400] == approx(4, rel=0.2)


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
    recipe = evaluator.search.operating_models[0]
    assert unfished(*operating_model(recipe.stock.assuming(recipe.options)))[1] == approx(1000)
