"""Advice from the surplus-production model."""

import numpy as np
import pandas as pd
from pytest import approx

import mseopt as api
from tests.estimators.helpers import made_up
from tests.helpers import (
    write_job,
)


def test_made_up_data_are_recovered_and_accepted(mseopt):
    request = made_up()
    found = mseopt("advise", write_job(base=request), "--json").json()
    for name, truth in {"MSYd": 100, "K": 1000, "q1": 0.01, "q2": 3, "sdi2": 0.06}.items():
        estimate, _, high = found["estimates"][name].values()
        assert abs(np.log(estimate / truth)) < 3 * np.log(high / estimate) / 1.96, name
    assert found["accepted"] and len(found["criteria"]) == 7 and found["first_advice_year"] == 2025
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
    request = {"rule": "spict", "catch": file, "index": file}
    assert api.advise(request).value["advice"] == approx(19.3, rel=0.005)
    found = api.advise(request | {"spict": {"fixed": {"sdb": 0.1}, "priors": {"K": "off"}}}).attrs[
        "facts"
    ]
    assert found["objective"] == approx(5.8647409, abs=1e-4)
