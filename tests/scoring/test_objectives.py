"""Users' objectives and limits, and the intervals of statistics."""

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.errors import InputError
from mseopt.scoring.intervals import with_intervals
from mseopt.scoring.labels import period_years
from mseopt.scoring.statistics import COLUMN, STATISTICS
from tests.helpers import (
    SMALL,
    evaluate,
    evaluator_of,
    open_search,
    write_job,
)
from tests.search.helpers import HR, SAFE_CATCH, run


@pytest.mark.parametrize("combine", ["sum", "worst"])
def test_a_users_objective_over_variants_of_the_model(mseopt, combine):
    objective = {
        "maximise": {"recruitment_rel": 2, "kobe_green": 1},
        "minimise": ["aav"],
        "target": {"f_rel": 1, "ssb_rel": {"value": 1.2, "weight": 0.5}},
        "combine": combine,
    }
    search, _ = run(mseopt, objective=objective, model=SMALL["model"] | {"steepness": [0.6, 0.9]})
    scenarios = search["best"]["scenarios"]
    assert [scenario["steepness"] for scenario in scenarios] == [0.6, 0.9]
    scores = [
        2 * s["recruitment_rel"]
        + s["kobe_green"]
        - s["aav"]
        - abs(s["f_rel"] - 1)
        - 0.5 * abs(s["ssb_rel"] - 1.2)
        for s in scenarios
    ]
    assert scores[0] != scores[1]
    assert search["best"]["fitness"] == approx({"sum": sum, "worst": min}[combine](scores))


def test_a_hard_limit_holds(mseopt):
    search, _ = run(mseopt, base=HR)
    table = open_search("job.zarr").statistics.isel(scenario=0).to_pandas()
    safest = table.catch_rel[table.risk_blim <= 0.05].max()
    assert search["best"]["scenarios"][0]["catch_rel"] == safest < table.catch_rel.max()


def test_no_optimum_is_shown_when_nothing_meets_the_limit(mseopt):
    search, done = run(mseopt, base=HR, objective=SAFE_CATCH | {"period": "1-2"})
    assert search["best"] is None and search["nearest_miss"]["scenarios"][0]["risk_blim"] > 0.05
    assert "no parameter set meets the limits" in done.err and "tuned" not in done.out
    assert list(open_search("job.zarr").individual) == ["default"]


def test_intervals_cover_the_truth_as_often_as_they_claim():
    fields = {"stocks": "pol", "rule": "rfb"}
    truth = evaluate(evaluator_of(**fields, model={"replicates": 60_000, "years": 20, "seed": 999}))
    covered = []
    for seed in range(1, 81):
        evaluator = evaluator_of(**fields, model={"replicates": 400, "years": 20, "seed": seed})
        run = evaluator.run(evaluator.projector(0), evaluator.search.default)
        ((_, low, high),) = with_intervals([run])
        covered.append([low[i] <= truth[name] <= high[i] for name, i in COLUMN.items()])
    shares = dict(zip(STATISTICS, np.mean(covered, axis=0), strict=True))
    assert min(shares.values()) >= 0.85 and np.mean(covered) < 0.99, shares


@pytest.mark.parametrize(
    "objective, is_set",
    [
        ({"maximise": "kobe_green"}, False),
        ({"name": "msy"}, False),
        ({"name": "msy-pa"}, True),
        ({"maximise": "kobe_green", "risk_limit": 0.02}, True),
    ],
)
def test_only_a_limit_that_the_job_set_is_called_its_limit(mseopt, objective, is_set):
    job = write_job(objective=objective, tune={"multiplier": [1.5, 2]}, search=None)
    done = mseopt("run", job)
    assert ("over the limit of" in done.err) == is_set
    assert ("over the usual 5%. The job sets no such limit" in done.err) != is_set
    assert ("the limit is on Prob1" in done.out) == is_set


@pytest.mark.parametrize("year, first_year, span", [(7, 101, (7, 7)), ("2037", 2025, (13, 13))])
def test_a_period_may_be_one_year(year, first_year, span):
    assert period_years(year, 20, first_year) == span
    with pytest.raises(InputError, match="does not lie within"):
        period_years(year, 5, first_year)


def test_one_year_is_read_in_a_job_a_study_and_a_simulation(mseopt):
    model = {"replicates": 8, "years": 12}
    alone = api.simulate("pol", "hr", model=model, period=7)
    assert alone.equals(api.simulate("pol", "hr", model=model, period="7-7"))
    job = {"stocks": "pol", "rule": "hr", "model": model, "objective": {"period": 7}}
    assert "for year 7 of the projection" in mseopt("run", write_job(base=job)).out
    assert mseopt("report", "job.zarr").status == 0
    table = api.compare(job | {"periods": 7}).query("model == 'baseline'")
    assert table.ssb_rel.item() == alone.ssb_rel.item()
