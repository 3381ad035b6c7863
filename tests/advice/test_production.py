"""Advice from the surplus-production model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import mseopt as api
from mseopt.advice import production
from mseopt.advice.production_data import ProductionData
from mseopt.advice.request import Request
from mseopt.assessments.laplace.optimiser import NoVariances
from mseopt.assessments.spict.acceptance import judge
from mseopt.assessments.spict.estimates import parameter_estimates
from mseopt.assessments.spict.fitting import fit
from mseopt.assessments.spict.management import Status, with_catches
from mseopt.assessments.spict.peels import peeled_fits
from mseopt.assessments.spict.problem import Index
from mseopt.observations.real.sheet import Sheet
from tests.advice.helpers import facts
from tests.assessments.helpers import ICES, made_up
from tests.helpers import (
    write_job,
)

pytestmark = pytest.mark.slow


def test_made_up_data_are_recovered_and_accepted(mseopt):
    request = made_up()
    found = mseopt("advise", write_job(base=request), "--json").json()
    for name, truth in {"MSYd": 100, "K": 1000, "q1": 0.01, "q2": 3, "sdi2": 0.06}.items():
        estimate, _, high = found["estimates"][name].values()
        assert abs(np.log(estimate / truth)) < 3 * np.log(high / estimate) / 1.96, name
    assert found["accepted"] and len(found["criteria"]) == 7 and found["first_advice_year"] == 2026
    sheet = api.advise(request | {"rule": "auto"})
    assert sheet.value["advice"] == found["advice"] and "method 1" in sheet.attrs["facts"]["why"]
    values = np.concatenate(
        [each["values"] for each in sheet.attrs["series"]["production"]["residuals"].values()]
    )
    assert values.std() == approx(1, abs=0.1)


def test_a_fit_that_fails_a_criterion_is_marked_and_auto_falls_back(mseopt):
    request = made_up()
    table = pd.read_csv("autumn.csv")
    table.assign(index=table["index"] * np.linspace(1, 3, len(table))).to_csv(
        "autumn.csv", index=False
    )
    done = mseopt("advise", write_job(base=request))
    assert done.status == 0 and "NOT ACCEPTED" in done.out and "residuals" in done.err
    fallen = api.advise(request | {"rule": "auto"}).attrs["facts"]
    assert fallen["rule"] == "ices-rb" and "not accepted, on residuals" in fallen["why"]


def test_a_fit_that_does_not_converge_gives_no_catch(mseopt):
    pd.DataFrame({"year": range(2000, 2020), "catch": 100, "index": 1}).to_csv(
        "flat.csv", index=False
    )
    done = mseopt(
        "advise", write_job(base={"rule": "spict", "catch": "flat.csv", "index": "flat.csv"})
    )
    done.refused("gives no catch", status=1)
    assert done.out == ""


def test_priors_from_an_advice_file(reference):
    file = reference / "spict/albacore.csv"
    request = {"rule": "spict", "catch": file, "index": file, "spict": {"management_year": 1990}}
    assert api.advise(request).value["advice"] == approx(19.3, rel=0.005)
    found = api.advise(request | {"spict": {"fixed": {"sdb": 0.1}, "priors": {"K": "off"}}}).attrs[
        "facts"
    ]
    assert found["objective"] == approx(5.8647409, abs=1e-4)


def problem_of(request):
    return ProductionData(Request(request, Path()), Sheet()).problem(2.0)


def with_settings(request, **spict):
    return request | {"spict": request["spict"] | spict}


def test_an_index_goes_to_the_nearest_step():
    request = made_up()
    steps = [
        problem_of(with_settings(request, index_time=t)).data.indices[0, 1] for t in (0.37, 0.38)
    ]
    assert steps == [1, 2]


def test_uncertainty_by_year_as_a_key_or_a_column():
    request = made_up()
    sdc = parameter_estimates(fit(problem_of(with_settings(request, priors={"beta": "off"}))))[
        "sdc"
    ]
    # The same factor in every year only rescales the estimate.
    doubled = with_settings(request, priors={"beta": "off"}, catch_sd_factor={"1980-2024": 2})
    assert parameter_estimates(fit(problem_of(doubled)))["sdc"].value == approx(
        sdc.value / 2, rel=0.01
    )
    by_key = problem_of(
        with_settings(request, catch_sd_factor={1981: 3}, index_sd_factor={1982: 4})
    )
    table = pd.read_csv("data.csv")
    table["catch_sd_factor"] = np.where(table.year == 1981, 3, np.nan)
    table.assign(cv=np.where(table.year == 1982, 4, 1)).to_csv("data.csv", index=False)
    by_column = problem_of(
        request | {"index": {"file": "data.csv", "columns": {"index_sd_factor": "cv"}}}
    )
    assert fit(by_key).objective == fit(by_column).objective != fit(problem_of(request)).objective
    with pytest.raises(api.InputError, match="such a column too"):
        problem_of(with_settings(request, catch_sd_factor={1981: 3}))


def test_priors_and_fixed_values_for_each_index():
    request = made_up()
    autumn = request["spict"]["more_indices"][0] | {"fixed": {"q": 2.5}}
    priors = {"sdi1": {"median": 0.2, "log_sd": 0.001}, "r": {"median": 0.5, "log_sd": 0.001}}
    fitted = fit(problem_of(with_settings(request, more_indices=[autumn], priors=priors)))
    found = {name: each.value for name, each in parameter_estimates(fitted).items()}
    assert [found[name] for name in ("q2", "sdi1", "r")] == approx([2.5, 0.2, 0.5], rel=0.005)
    assert found["sdi2"] < 0.1 and found["q1"] < 0.1
    with pytest.raises(api.InputError, match="unknown key 'q3'"):
        problem_of(with_settings(request, fixed={"q3": 1}))


def test_robust_errors_see_past_an_outlier():
    request = made_up()
    table = pd.read_csv("data.csv")
    table.loc[20, "index"] *= 6
    table.to_csv("data.csv", index=False)
    plain, robust = (
        parameter_estimates(fit(problem_of(with_settings(request, robust_index=chosen))))["sdi1"]
        for chosen in (False, True)
    )
    assert plain.value > 0.2 and robust.value == approx(0.06, abs=0.02)


def test_a_short_index_is_fitted_and_not_tested():
    request = made_up()
    pd.read_csv("autumn.csv").tail(3).to_csv("autumn.csv", index=False)
    found = facts(with_settings(request, intermediate_catch=90))
    residuals, retrospective = (
        found["criteria"][k] for k in ("residuals", "retrospective pattern")
    )
    assert residuals["passed"] and "index 2 not tested" in residuals["detail"]
    assert "of 5 peels" in retrospective["detail"] and retrospective["passed"]
    assert found["mase"]["index 2"] is None and found["mase"]["index 1"] > 0
    assert found["intermediate_2025"] == 90
    by_catch = sorted(found["scenarios"], key=lambda each: each["catch"])
    assert np.all(np.diff([each["b_over_bmsy"] for each in by_catch]) <= 0)


def test_what_cannot_be_tested_has_not_failed():
    problem = problem_of(with_settings(made_up(), more_indices=None))
    last = Index(*(values[-5:] for values in problem.indices[0][:2]))
    fitted = fit(
        replace(
            problem, indices=(last,), fixed={"n": 2, "K": 1000, "m": 100, "q": 0.01, "sdb": 0.04}
        )
    )
    verdicts = judge(fitted, peeled_fits(fitted), False)
    assert verdicts["residuals"].passed is verdicts["retrospective pattern"].passed is None


def test_a_failed_forecast_is_not_blamed_on_the_fit(monkeypatch):
    def fail(*_):
        raise NoVariances("a variance is not finite")

    monkeypatch.setattr(production, "with_catches", fail)
    with pytest.raises(production.NoAdvice, match="intermediate_catch: the model fits"):
        production._with_assumed(None, {30: 150.0})


def test_an_unusual_intermediate_catch_still_gives_a_forecast():
    fitted = fit(problem_of(made_up()))
    usual = fitted.problem.catch[-1]
    found = [Status(with_catches(fitted, {45: x * usual}), ICES) for x in (0.2, 1, 2.5)]
    low, middle, high = (each.f_over_fmsy for each in found)
    assert low < 0.4 * middle and high > 2 * middle
    assert all(0 < each.forecast(1.0) < np.inf for each in found)
