"""A stock that is fitted to its catch and index."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from mseopt.assessments.stock_reduction import fitting
from mseopt.assessments.stock_reduction.sampler import Effort
from mseopt.job.stocks import StockReader
from mseopt.job.study import GENERIC, parse_study
from mseopt.run.validation import REPORTING_SEED
from tests.helpers import MSEOPT, evaluator_of, scenario_of, shell, write_job
from tests.made_up import DATA_LIMITED, data_limited, with_two_indices
from tests.made_up import made_up_table as table
from tests.plain_model.loop import PlainModel

SMALL = {"replicates": 40, "years": 6}


def scenario(stock=DATA_LIMITED, history="fitted", rule="ices-chr", **model):
    return scenario_of(evaluator_of(stocks=stock, history=history, rule=rule, model=SMALL | model))


def past_of(**changes):
    return StockReader(Path()).parse(data_limited(**changes))[0].stock.past


def saved(frame, name="changed.csv"):
    frame.to_csv(name)
    return name


def test_what_stocks_says_of_it(mseopt):
    done = mseopt("stocks", DATA_LIMITED, "--json")
    facts, catch = done.json(), table("catch").catch.dropna()
    past, histories = facts["past"], facts["histories"]
    assert facts["converged"] and past["years"] == list(range(2012, 2026))
    assert (np.diff([past["ssb_low"], past["ssb"], past["ssb_high"]], axis=0) > 0).all()
    assert past["catch"] == approx(catch.to_numpy(), rel=0.15)
    rise, real = (np.mean(x[-5:]) / np.mean(x[:5]) for x in (past["ssb"], table("index").values))
    assert rise == approx(real, rel=0.15) and real > 1.3
    assert (
        facts["blim"] < facts["bmsy"] < facts["b0"] and catch.min() < facts["msy"] < 2 * catch.max()
    )
    for name, (low, median, high) in facts["status"].items():
        plain, heavy = (histories[x][name][1] for x in ("fitted", "heavy-fishing"))
        assert low < min(plain, heavy) < median < max(plain, heavy) < high
        assert (heavy > plain) == (name == "f_over_fmsy")
    assert "do not determine: the stock's size" in mseopt("stocks", DATA_LIMITED).out


@pytest.mark.parametrize("rule", ["ices-rfb", "ices-chr", "ices-rb", "hr"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"discard_survival": 0.5, "previous_advice": 1000},
        {"iloss": "20%", "harvest_rate_years": "last5", "m_over_k": 1.2},
        {"itrigger": 100, "harvest_rate": 15},
        {"iloss": "mean", "index": "two"},
    ],
    ids=str,
)
def test_the_rules_first_advice_is_that_of_the_sheet(rule, changes):
    stock = data_limited(**changes) | (
        {"index": with_two_indices()["index"]} if "index" in changes else {}
    )
    sheet = api.advise({"rule": rule, "stock": stock}).attrs["facts"]
    run = api.simulate(stock, rule, model=SMALL, trajectories=True).squeeze("rule")
    first = run.advice.sel(year=sheet["first_advice_year"]).values
    assert first == approx(sheet.get("advice_dead", sheet["advice"]), rel=1e-9)
    assert np.isnan(run.advice.sel(year=sheet["first_advice_year"] - 1)).all()


def test_without_advice_for_the_next_year_the_rule_begins_in_it():
    stock = data_limited(catch=saved(table("catch").drop(columns="advice")))
    made = scenario(stock)
    assert len(made.past["ssb"]) == 14 and len(scenario().past["ssb"]) == 15
    assert scenario().past["catch"][-1] == approx(1440, rel=1e-9)
    assert made.observed["advice"][-1] == approx(table("catch").catch.dropna().iloc[-3:].mean())
    assert made.observed["index"][-14:, 7] == approx(table("index")["index"].to_numpy())


def test_the_future_goes_on_from_each_draw():
    model, real = {"replicates": 1600, "years": 2}, table("index")["index"]
    run = api.simulate(DATA_LIMITED, "constant-catch", model=model, trajectories=True).squeeze(
        "rule"
    )
    assert run.ssb.sel(year=2025).std() > 0.3 * run.ssb.sel(year=2025).mean()
    for year in (2026, 2027):
        assert np.median(run.ssb.sel(year=year) / run.ssb.sel(year=year - 1)) == approx(1, abs=0.1)
        assert np.median(run["index"].sel(year=year)) == approx(real.iloc[-2:].mean(), rel=0.1)
    lengths = api.simulate(
        DATA_LIMITED, "rfb", model=model, trajectories=True
    ).mean_length.squeeze()
    assert np.median(lengths.sel(year=2027)) == approx(np.median(lengths.sel(year=2025)), rel=0.05)


def test_each_replicate_stays_at_its_own_msy_under_its_own_fmsy():
    made = scenario(years=200)
    made.noise.recruitment[:] = 1
    plain = PlainModel(made, None)
    for _ in range(200):
        plain.recruit()
        plain.fish(made.point("fmsy")[0])
    assert plain.true["ssb"][-1] == approx(made.point("bmsy")[0], rel=1e-3)
    assert plain.true["catch"][-1] == approx(made.point("msy")[0], rel=1e-3)


def test_recent_recruitment_shares_the_draws_and_reverts_to_their_last_ten_years():
    plain, recent = (scenario(history=x, years=40) for x in ("fitted", "recent-recruitment"))
    assert np.array_equal(plain.past["ssb"][:14], recent.past["ssb"][:14])
    recruits, ssb, curve = plain.past["recruits"][4:14], plain.past["ssb"][3:13], plain.recruitment
    usual = np.log(recruits / curve.expected(ssb)).mean(axis=0)
    assert np.log(recent.noise.recruitment / plain.noise.recruitment)[-1] == approx(usual, abs=1e-3)


def test_fresh_noise_takes_other_draws():
    evaluator = evaluator_of(stocks=DATA_LIMITED, history="fitted", rule="hr", tune="multiplier")
    (model,), needs = evaluator.search.operating_models, evaluator.search.procedure.needs
    fresh = evaluator.search.on_fresh_noise(model, REPORTING_SEED)
    tuned_on, others = (set(x.scenario(needs, None).past["ssb"][0]) for x in (model, fresh))
    # A chain that stays where it is gives the same draw twice.
    assert len(tuned_on) > 480 and len(others) > 2000 and len(tuned_on & others) < 150


def test_gaps_an_early_index_and_years_without_discards(caplog):
    catch = table("catch").drop(columns="catch")
    catch.loc[[2012, 2013], "discards"] = catch.loc[2019, "landings"] = np.nan
    stock = data_limited(catch=saved(catch), index=saved(table("index").drop(2023), "index.csv"))
    run = api.simulate(stock, "ices-rb", model=SMALL, trajectories=True).squeeze("rule")
    assert run.year[0] == 2012 and np.isfinite(run.catch).all() and np.isfinite(run["index"]).all()
    assert "no discards for 2012-2013" in caplog.text and "no index for 2023" in caplog.text
    assert past_of(catch="changed.csv", discard_rate=0.1).catch[2012] == catch.landings[2012] / 0.9


def test_row_names_from_r_are_years():
    index, usual = table("index")["index"], past_of().indices
    Path("csv.csv").write_text('"","SSB"\n' + "".join(f'"{y}",{x}\n' for y, x in index.items()))
    Path("table.txt").write_text(
        '"SSB" "sd"\n' + "".join(f'"{y}" {x} 1\n' for y, x in index.items())
    )
    assert past_of(index="csv.csv").indices == past_of(index="table.txt").indices == usual
    frame = index.rename_axis(None).to_frame()
    sheet = api.advise({"rule": "ices-rb", "stock": data_limited(index=frame)})
    assert sheet.value["latest_index"] == index.iloc[-1]


def test_lengths_in_mm_and_a_table_of_mean_lengths():
    usual, lengths = past_of(), table("lengths")
    in_mm = past_of(lengths=saved(lengths.assign(length=10 * lengths.length)))
    assert in_mm.mean_length == approx(usual.mean_length) and "in mm" in in_mm.warnings[0]
    means = pd.Series(usual.mean_length, name="mean_length").rename_axis("year")
    given = past_of(lengths=None, mean_length=saved(means), lc=usual.lc)
    assert given.mean_length == approx(usual.mean_length)
    assert given.references == approx(usual.references)
    assert past_of(length_years=3).mean_length == usual.mean_length


def zero_in(name, *years):
    frame = table(name).drop(columns=["landings", "discards"], errors="ignore")
    frame.loc[list(years), name] = 0
    return saved(frame)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda: {"catch": zero_in("catch", 2013, 2014)}, ["0 in 2013-2014", "first_year", "NA"]),
        (lambda: {"index": zero_in("index", 2020)}, ["0 in 2020", "write NA"]),
        (lambda: {"s50": 26}, ["s50: is an age"]),
        (lambda: {"first_year": 2017}, ["9 years (2017-2025)", "needs 10", "life history"]),
        (lambda: {"index": saved(table("index").iloc[-4:])}, ["4 years (2022-2025)", "needs 5"]),
        (lambda: {"index": None}, ["index: is missing"]),
        (lambda: {"catch": None}, ["catch: is missing"]),
        (lambda: {"catch": saved(table("catch")[["catch"]].add_suffix(" (kg)"))}, ["in tonnes"]),
        (lambda: {"reference_points": {"blim": 5}}, ["blim_share"]),
        (lambda: {"seasons": 4}, ["yearly steps"]),
        (lambda: {"priors": {"k": {"median": 0.4}}}, ["two ways"]),
        (lambda: {"priors": {"kk": {"log_sd": 0.4}}}, ["priors", "Did you mean 'k'"]),
        (lambda: {"priors": {"k": {"sd": 0.4}}}, ["priors: k", "log_sd"]),
        (lambda: {"year_weights": {1990: 0}}, ["do not reach 1990"]),
        (lambda: {"harvest_rate_years": "2001-2013"}, ["missing in 2001-2011"]),
        (lambda: {"lengths": None}, ["no target harvest rate", "harvest_rate_years"]),
        (lambda: {"lengths": None, "mean_length": 30}, ["a table by year"]),
        (lambda: {"index": [{"file": "a.csv", "weight": 1}, "b.csv"]}, ["Give one to each"]),
        (lambda: {"index": {"file": "a.csv", "measures": "total"}}, ["spawning, fishable"]),
    ],
)
def test_what_cannot_be_fitted_is_refused_before_any_fit(mseopt, changes, words):
    done = mseopt(
        "simulate", "--stock", write_job("stock", data_limited(**changes())), "--rule", "hr"
    )
    done.refused(*words)
    assert "Fitting" not in done.err


def test_a_zero_stops_no_advice_and_no_weight_hides_it_from_the_rule():
    stock = data_limited(index=zero_in("index", 2013), itrigger_years="2014-2025")
    assert api.advise({"rule": "ices-rb", "stock": stock}).value["advice"] > 0
    with pytest.raises(api.InputError, match="is 0 in 2013"):
        scenario(stock | {"year_weights": {2013: 0}})


def test_a_catch_in_kg_is_warned_of():
    catch = table("catch")[["catch"]]
    catch.loc[2015] *= 1000
    (model,) = StockReader(Path()).parse(data_limited(catch=saved(catch)))
    assert "the catch of 2015 is over 50 times" in " ".join(model.cautions())


def test_a_robustness_model_leaves_the_generic_rule_and_missing_histories_are_noted():
    notes, sets = [], {"reference_set": {"base": {}}, "robustness_set": {"slow": {"k": 0.1}}}
    study = {"stocks": data_limited(k=0.35), "procedures": {"mine": "ices-rb"}}
    searches = parse_study(study | sets, StockReader(Path()), notes)
    assert searches[GENERIC].procedure.name == "ices-chr"
    assert "no model has the history heavy-fishing or recent-recruitment" in " ".join(notes)


@pytest.fixture
def no_convergence(monkeypatch, tmp_path):
    """Any fit with a catch_sd of 0.123 gets chains that are far too short, and is not cached."""
    real = fitting.fit

    def fit(problem, starting):
        is_short = problem.figures.catch_sd == 0.123
        return real(problem, starting, [Effort((1, 2), (1, 2), 20)]) if is_short else real(problem)

    monkeypatch.setattr(fitting, "fit", fit)
    monkeypatch.setattr("mseopt.operating_models.catch_and_index.fits._save", lambda *_: None)
    return str(write_job("unsound", data_limited(catch_sd=0.123, name="unsound")))


def test_a_fit_that_has_not_converged_tunes_nothing(mseopt, no_convergence):
    done = mseopt("stocks", no_convergence, "--json")
    assert done.json()["converged"] is False and "has not converged" in done.err
    job = {"stocks": no_convergence, "rule": "hr", "tune": {"multiplier": [0.5, 1]}, "model": SMALL}
    mseopt("run", write_job("job", job)).refused("has not converged", "first_year")
    assert not Path("job.zarr").exists()
    mseopt("simulate", "--stock", no_convergence, "--rule", "hr").refused("has not converged")
    swept = write_job("job", job, sweep={"stocks": [no_convergence, DATA_LIMITED]})
    mseopt("run", swept).refused("1 of 2 searches failed", "has not converged", status=1)
    assert list(api.open_store("job.zarr").optima().state.unique()) == ["failed", "finished"]


@pytest.mark.slow
def test_the_same_file_gives_the_same_bits_whatever_the_threads(monkeypatch):
    monkeypatch.setenv("MSEOPT_CACHE", "cache")
    outputs = []
    for threads in "12":
        stock = write_job(f"stock{threads}", data_limited(k=0.5, catch_sd=0.11))
        done = shell(*MSEOPT, "stocks", stock, "--json", OPENBLAS_NUM_THREADS=threads)
        assert "Fitting flatfish (heavy-fishing)" in done.err
        outputs.append(done.json())
        for file in Path("cache").glob("fit-*"):
            file.write_bytes(file.read_bytes()[:1000])  # a torn one is made again
    assert outputs[0] == outputs[1]
