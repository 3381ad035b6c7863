"""What sets the operating models of a benchmark apart, and what a rule gets to see of that."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import mseopt as api
from mseopt.engine.projector import Projector
from mseopt.operating_models.assessed import conditioning, msy
from mseopt.run.scenarios import charts_of
from tests.engine.test_against_plain_model import assert_agrees
from tests.helpers import ROOT, evaluator_of, scenario_of, write_job
from tests.made_up import MODEL, read
from tests.operating_models.test_fitted import FITTED, PREDATORS

pytestmark = pytest.mark.usefixtures("made_up_data")
POINTS = {"fmsy": 0.5, "msy": 1700, "bmsy": 4200, "blim": 1500, "b0": 20000, "r0": 9000}
LENGTHS = {"alk": "made-up/alk.csv", "lc": 28, "linf": 60, "harvest_rate_years": "2005-2008"}
OWN_POINTS = FITTED | LENGTHS
STOCK = OWN_POINTS | {"reference_points": POINTS}
LATER = STOCK | {"intermediate_catch": 1500}
DEAD = LATER | {"assumed_discard_survival": 0.5}
TABLES = yaml.safe_load((ROOT / "jobs/made-up/assessed.yaml").read_text())
TABLES |= {key: f"made-up/{TABLES[key]}" for key in ("at_age", "surveys", "alk")}


def scenario(stock, rule="hr", estimator=None, **model):
    fields = {"stocks": stock, "rule": rule, "estimator": estimator, "model": MODEL | model}
    return scenario_of(evaluator_of(**fields))


def simulate(stock, rule="hr", values=None, estimator=None, **model):
    settings = {"set": values, "estimator": estimator, "model": MODEL | model}
    return api.simulate(stock, rule, trajectories=True, **settings).squeeze("rule")


@pytest.mark.parametrize("rule", ["rfb", "ices-msy"])
@pytest.mark.parametrize("kind", ["dead catch", "predation", "tables"])
def test_the_intermediate_year_is_a_year_of_the_engine(monkeypatch, kind, rule):
    Path("predators.csv").write_text(PREDATORS)
    stock = {
        "dead catch": DEAD | {"steepness_as_exponent": True},
        "predation": LATER | {"predation": "predators.csv", "other_mortality": 0.2},
        "tables": TABLES | {"intermediate_catch": 1500},
    }[kind]
    before, a_year_on = [], conditioning._a_year_on
    monkeypatch.setattr(conditioning, "_a_year_on", lambda *x: before.append(x[0]) or a_year_on(*x))
    after, fixed = scenario(stock, rule), evaluator_of(stocks=stock, rule="constant-catch")
    longer = replace(after.options, years=after.options.years + 1, index_sd=0)
    noise = replace(conditioning.noise_for(longer), recruitment=before[-1].noise.recruitment)
    whole = replace(before[-1], options=longer, noise=noise)
    whole = conditioning._as_the_rule_begins(whole, read(STOCK), assessing=False)
    in_one, in_two = (
        Projector(each, fixed.search.procedure).trajectories({"catch": 1500, "multiplier": 1})
        for each in (whole, after)
    )
    for name in ("ssb", "f", "catch", "recruits", *["index"] * (rule == "rfb")):
        assert np.vstack([after.past[name][-1], in_two[name]]) == approx(in_one[name], rel=1e-5)


@pytest.mark.parametrize("size", [None, 200])
def test_the_engine_agrees_with_the_plain_model(size):
    model = MODEL | {"discard_survival": 0.1, "catch_factor": 1.2, "length_sample": size}
    stock = DEAD | {"steepness_as_exponent": True}
    assert_agrees(np.random.default_rng(0), model, stocks=stock, rule="rfb")
    model = MODEL | {"catch_factor": 0.8, "recruitment_factor": 1.2}
    assert_agrees(np.random.default_rng(0), model, stocks="pol", rule="rfb")


def test_the_rule_begins_after_the_intermediate_year():
    run = simulate(LATER, "ices-chr", catch_factor=1.1, recruitment_failure=1)
    usual = simulate(LATER, "ices-chr")
    assert run.year[-MODEL["years"]] == 2027 and run.catch.sel(year=2026).values == approx(1500)
    assert run.advice.sel(year=2026).isnull().all() and run.advice.sel(year=2027).notnull().all()
    assert (run.recruits / usual.recruits).sel(year=[2026, 2027]).mean(
        "replicate"
    ).values == approx([1, 0.1])
    s = scenario(LATER, length_sample=2000)
    assert s.references["harvest_rate"] == approx(scenario(STOCK).references["harvest_rate"])
    assert s.references["lowest_index"] == approx(np.nanmin(s.observed["index"], axis=0))
    assert s.observed["length"][-1] == approx(scenario(LATER).observed["length"][-1], rel=0.05)
    assert scenario(LATER | {"advice": 1400}).observed["advice"][-1] == approx(1400)
    assert scenario(STOCK | {"intermediate_catch": 1e5}).past["f"][-1] == approx(5)
    assert charts_of(evaluator_of(stocks=LATER, rule="hr").search.operating_models[0])


@pytest.mark.parametrize("estimator", ["sam", {"name": "xsa", "qage": 3}])
@pytest.mark.slow
def test_an_assessment_in_the_loop_gets_the_intermediate_years_data(estimator):
    """With a lag of a year, they come in at the second advice."""
    job = {"stocks": DEAD, "rule": "ices-msy", "estimator": estimator}
    evaluator = evaluator_of(**job, model={"replicates": 3, "years": 3, "catch_factor": 1.5})
    s, search = scenario_of(evaluator), evaluator.search
    data, dead = s.observed_at_age, read(DEAD).tables.catch_weight[-2]
    assert dead @ data.before[0, 0] == approx(s.observed["catch"][-1], rel=0.05)
    doubled = replace(s, observed_at_age=data._replace(before=data.before * [1, 1, 2]))
    usual, changed = (
        Projector(each, search.procedure).trajectories(search.default)["advice"]
        for each in (s, doubled)
    )
    assert np.array_equal(usual[0], changed[0]) and np.array_equal(usual[:, :2], changed[:, :2])
    assert changed[1, 2] > 1.05 * usual[1, 2]


@pytest.mark.slow
def test_spict_in_the_loop_follows_an_intermediate_year():
    assert simulate(LATER, "spict", replicates=2, years=2).advice[-2:].notnull().all()


@pytest.mark.parametrize("stock", [STOCK, LATER])
def test_survival_noise_comes_after_the_catch_and_before_the_ssb(stock):
    calm, noisy = (
        simulate(stock | {"process_sd": sd}, "constant-catch", {"catch": 1500}, replicates=200)
        for sd in (0, 0.3)
    )
    ratio = (noisy / calm).sel(year=2026)
    assert ratio.f.values == approx(1) and ratio.recruits.values == approx(1)
    assert np.log(ratio.ssb).std() > 0.1 and np.log(ratio["index"]).std() > 0.1
    assert np.log(noisy.f / calm.f).sel(year=2027).std() > 0.1


@pytest.mark.parametrize("stock", [STOCK, STOCK | {"assumed_discard_survival": 0.5}])
def test_every_model_shows_the_rule_the_same_past(stock):
    path = Path("made-up/sam/survey.dat")  # with a gap, which a fit fills in
    lines = path.read_text().splitlines()
    lines[10] = " ".join([*lines[10].split()[:-1], "-1"])
    path.write_text("\n".join(lines))
    changes = [{}, {"discard_survival": 0.9}, {"discard_survival": 0.9, "refit": True}]
    changes.append({"mortality_factor": 2, "refit": True})
    usual, *others = (scenario(stock, **each) for each in changes)
    for other in others:
        for name in ("catch", "index", "length", "advice"):
            assert other.observed[name] == approx(usual.observed[name], nan_ok=True)
        assert other.references["harvest_rate"] == approx(usual.references["harvest_rate"])


def test_dead_catch_as_it_is_and_as_the_rule_counts_it():
    t, stock = read(STOCK).tables, DEAD | {"catch_sd": 0}
    caught, discarded = (t.catch_numbers * t.catch_weight)[:-1], t.discard_share[:-1]
    s = scenario(stock, discard_survival=0.9, refit=True)
    assert s.past["catch"][:-1, 0] == approx((caught * (1 - 0.9 * discarded)).sum(axis=1))
    counted = (caught * (1 - 0.5 * discarded)).sum(axis=1)
    assert s.observed["catch"][-22:-1, 0] == approx(counted)
    target = np.mean(counted[:4] / s.past["index"][:4, 0])
    assert s.references["harvest_rate"] == approx(target)
    over = (1 - 0.5 * discarded[-1]) / (1 - 0.9 * discarded[-1])
    assert s.catch_errors.mean(axis=(0, 2)) == approx(over, rel=0.02)
    assert s.observed["catch"][-1].mean() > 1.01 * s.past["catch"][-1].mean()
    ahead = scenario(stock, discard_survival=0.9).at_age.selectivity
    assert (ahead / scenario(stock).at_age.selectivity)[0, :, 0] == approx(1 / over, rel=0.01)


def test_a_true_mortality_is_kept_from_the_assessor():
    stock = STOCK | {"true_mortality": [0.6] * 7}
    for refit in (False, True):
        s = scenario(stock, "ices-msy", "sam", refit=refit)
        doubled = scenario(STOCK, "ices-msy", "sam", mortality_factor=2, refit=refit)
        assert s.past["ssb"] == approx(doubled.past["ssb"], rel=1e-4)
        assert s.at_age.natural_mortality == approx(0.6)
        assert s.design.records.data.grids["m"].values == approx(0.3)


@pytest.mark.parametrize("stock", ["pol", OWN_POINTS | {"intermediate_catch": 1500}])
def test_recruitment_factor_and_blim_share(stock):
    usual, more = (simulate(stock, recruitment_factor=x).recruits for x in (1, 1.2))
    first = -MODEL["years"]
    assert (more / usual)[first - 1].values == approx(1) and (more / usual)[first].values == approx(
        1.2
    )
    points = scenario(stock, recruitment_factor=1.2, blim_share=0.15).points
    assert 1.15 < points.msy / scenario(stock).points.msy < 1.6
    assert points.blim == 0.15 * points.b0


def test_an_autocorrelation_overrides_the_fitted_one(monkeypatch):
    monkeypatch.setattr(conditioning, "autocorrelation", lambda residuals: 0.5)
    for given, expected in ((None, 0.5), (0, 0), (0.8, 0.8)):
        logs = np.log(scenario(STOCK, recruitment_rho=given, years=300).noise.recruitment)
        assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == approx(expected, abs=0.05)


@pytest.mark.parametrize("stock", ["pol", STOCK])
def test_the_rule_does_not_see_a_catch_factor(stock):
    """Without its ratios, rfb repeats the catch that it sees."""
    values = {"exp_r": 0, "exp_f": 0, "exp_b": 0, "interval": 1, "catch_lag": 0, "multiplier": 0.5}
    stock = stock if stock == "pol" else stock | {"catch_sd": 0}
    run = simulate(stock, "rfb", values, catch_factor=1.1, years=3)
    assert run.catch[-3:].values == approx(1.1 * run.advice[-3:].values)
    assert run.advice[-2:].values == approx(0.5 * run.advice[-3:-1].values)


def test_index_sd_factor_leaves_the_past_of_a_life_history():
    usual, wide = (scenario("pol", index_sd_factor=x).noise.observation.survey for x in (1, 2))
    assert np.array_equal(wide[:51], usual[:51]) and wide[51:] == approx(usual[51:] ** 2)


def test_index_sd_factor_scales_every_survey_from_the_intermediate_year():
    def seen(factor):
        s = scenario(LATER, "ices-msy", "sam", index_sd_factor=factor)
        data = s.observed_at_age
        return np.concatenate([data.before, data.factors])[:, 1:, 2], s.at_age.index_weight[:, 2]

    for exact, usual, wide in zip(*map(seen, (0, 1, 2)), strict=True):
        assert wide / exact == approx((usual / exact) ** 2, rel=1e-5) and np.all(usual != exact)


def test_the_choice_of_survey_changes_only_the_index():
    chosen, usual = (simulate(LATER, "constant-f", survey=x) for x in ("autumn", None))
    assert np.array_equal(chosen.ssb, usual.ssb)
    in_the_file = simulate(LATER | {"survey": "Autumn"}, "constant-f")["index"]
    assert chosen["index"].equals(in_the_file) and not chosen["index"].equals(usual["index"])
    one, other = (scenario(LATER, "ices-msy", "sam", survey=x) for x in ("Autumn", None))
    assert np.array_equal(one.observed_at_age.factors, other.observed_at_age.factors)


def test_another_survey_of_a_table(mseopt):
    first = pd.read_csv("made-up/survey.csv", comment="#").assign(survey="A")
    second = first.assign(survey="B", index=3 * first["index"])
    pd.concat([first, second]).to_csv("both.csv", index=False)
    stock = TABLES | {"surveys": "both.csv", "survey": "A", "survey_sd": 0.1}
    usual, chosen = (scenario(stock, survey=x).references["harvest_rate"] for x in (None, "B"))
    assert chosen == approx(usual / 3)
    job = write_job(stocks=stock, model=MODEL | {"survey": "B"})
    assert "survey_sd" in mseopt("run", job).err
    pd.concat([first, second[:-1]]).to_csv("both.csv", index=False)
    mseopt("run", job).refused("surveys_digest")


def test_mean_survey_weights():
    table = pd.read_csv("made-up/survey.csv", comment="#")
    table.assign(wt=1.0 + (table.year == 2025)).to_csv("made-up/survey.csv", index=False)
    drawn, mean = (scenario(TABLES | {"mean_survey_weights": x}).at_age for x in (False, True))
    ratios = mean.index_weight[:, 0] / drawn.index_weight[:, 0]
    assert set(ratios.round(4).ravel()) == {0.6, 1.2}


def test_the_steepness_as_an_exponent():
    s = scenario(STOCK | {"steepness_as_exponent": True})
    unfished, beta = 2 * s.past["ssb"].mean(axis=0), s.recruitment.beta
    assert s.recruitment.exponent == approx((unfished + beta) / (unfished + 5 * beta))
    assert np.all(beta >= unfished / 3995.001) and scenario(STOCK).recruitment.exponent is None


def test_blim_from_a_years_median_ssb():
    s = scenario(OWN_POINTS | {"blim_year": 2010}, replicates=1000)
    assert s.points.blim == np.median(s.past["ssb"][5])


def test_models_share_their_fit_and_their_search_for_fmsy():
    scenario(OWN_POINTS)
    searches = msy.searched.cache_info().misses
    alike = OWN_POINTS | {"name": "other", "survey": "Autumn", "blim": 900}
    assert scenario(alike, "rfb", catch_factor=2, recruitment_failure=3).points.blim == 900
    given = {name: POINTS[name] for name in ("fmsy", "msy", "bmsy")}
    points = scenario(OWN_POINTS | {"reference_points": given}, mortality_factor=1.01).points
    assert points.b0 == approx(scenario(OWN_POINTS).points.b0, rel=0.1) and points.fcrash is None
    assert msy.searched.cache_info().misses == searches and read(alike).fit is read(STOCK).fit
    assert scenario(OWN_POINTS | {"recent_years": 2010}).points != scenario(OWN_POINTS).points


def test_a_study_with_points_that_were_given_for_a_model(mseopt):
    models = {"its own": {"mortality_factor": 2, "reference_points": POINTS}}
    job = {"stocks": STOCK, "rule": "hr", "model": MODEL, "reference_set": models}
    done = mseopt("run", write_job(base=job, robustness_set={"other": {"recruitment_factor": 2}}))
    assert done.status == 0 and "recruitment_factor would change the reference points" in done.err
    assert "mortality_factor" not in done.err


def test_a_life_history_with_given_points(mseopt):
    stock = {"linf": 60, "k": 0.2}
    given = stock | {"reference_points": {"blim": 300, "fmsy": 0.1}}
    assert scenario(given).points.blim == 300
    assert np.array_equal(scenario(given).past["ssb"], scenario(stock).past["ssb"])
    job = write_job(stocks=given, model=MODEL | {"steepness": 0.6, "blim_share": 0.2})
    said = mseopt("run", job).err
    assert "steepness would change the reference points" in said and "overrides the blim" in said


@pytest.mark.parametrize(
    ("stock", "model", "named"),
    [
        ("pol", {"survey": "Spring"}, "survey: does not apply"),
        ("pol", {"recruitment_factor": 0.1, "steepness": 0.5}, "recruitment_factor"),
        (STOCK, {"survey": "Winter"}, "Autumn"),
        (STOCK | {"blim_year": 1990}, {}, "blim_year: must lie within"),
        (STOCK | {"true_mortality": [0.2, 0.3]}, {}, "true_mortality: give one"),
        (STOCK | {"past_catch_weights": "model"}, {}, "needs `assumed_discard_survival`"),
        (STOCK | {"steepness_as_exponent": True, "recruitment": "hockey-stick"}, {}, "beverton"),
    ],
)
def test_bad_input(mseopt, stock, model, named):
    mseopt("run", write_job(stocks=stock, model=MODEL | model)).refused(named)
    assert not Path("job.zarr").exists()
