"""A tuned procedure meets the same check in `simulate`, in a study and in advice."""

from pathlib import Path

import pytest
import yaml

from tests.helpers import write_job

SMALL = {"replicates": 3, "years": 2}
ON_XSA = {"rule": "ices-msy", "estimator": "xsa", "set": {"ftarget": 0.3, "btrigger": 3000}}


def variant(name, of, **changes):
    fields = yaml.safe_load(Path("made-up", of).read_text()) | changes
    Path("made-up", name).write_text(yaml.safe_dump(fields))
    return f"made-up/{name}"


def tune(mseopt, stock, **fields):
    job = {"stocks": stock, "model": SMALL, "objective": "msy", "trajectories": 0} | fields
    assert mseopt("run", write_job("earlier", job)).status == 0


def each_use(mseopt, stock, /, **advice):
    """Yields the outcomes of `simulate`, of a study and, if its keys are given, of advice."""
    size = [word for key, value in SMALL.items() for word in ("--model", f"{key}={value}")]
    yield mseopt("simulate", "--stock", stock, "--tuned", "earlier.zarr", *size)
    study = {"stocks": stock, "procedures": {"old": {"tuned": "earlier.zarr"}}, "model": SMALL}
    yield mseopt(
        "run", write_job(Path(stock).stem + "-study", study | {"validation": {"factor": 1}})
    )
    if advice:
        yield mseopt("advise", write_job("advice", {"tuned": "earlier.zarr"} | advice))


TABLES = {"catch": "made-up/catch.csv", "index": "made-up/index.csv"}


@pytest.mark.slow
def test_other_ages_are_refused_and_other_surveys_named(mseopt, made_up_data):
    tune(mseopt, "made-up/fitted.yaml", **ON_XSA)
    same = "made-up/fitted.yaml"
    for done in each_use(mseopt, same, stock=same):
        assert done.status == 0 and "not tuned with" not in done.err
    young = variant("young.yaml", "fitted.yaml", fbar_min=1, fbar_max=2)
    for done in each_use(mseopt, young, stock=young):
        done.refused("tuned: its F is the mean of ages 3-6, and here that is of ages 1-2")
    fit = {"fit": "sam", "data": "sam/", "set": {"surveys": ["Spring"]}}
    fewer = variant("fewer.yaml", "fitted.yaml", assessment=fit)
    for done in each_use(mseopt, fewer, stock=fewer):
        assert done.status == 0 and "not tuned with this set of surveys" in done.err


@pytest.mark.slow
def test_a_rule_that_was_tuned_on_the_dead_catch_advises_it(mseopt, made_up_data):
    stock = variant("dead.yaml", "fitted.yaml", assumed_discard_survival=0.5)
    tune(mseopt, stock, **ON_XSA)
    done = mseopt("advise", write_job("advice", {"tuned": "earlier.zarr", "stock": stock}))
    assert done.status == 0 and "dead catch" in done.out and "not tuned with" not in done.err
    done = mseopt(
        "advise", write_job("advice", {"tuned": "earlier.zarr", "stock": "made-up/fitted.yaml"})
    )
    assert "total catch" in done.out and "not tuned with this discard_survival" in done.err


def test_quarters_are_not_taken_for_years(mseopt, made_up_data):
    tune(mseopt, {"linf": 13, "k": 0.6, "seasons": 4}, rule="harvest-rate", set={"interval": 4})
    for done in each_use(mseopt, "her", **TABLES):
        done.refused("tuned: was tuned in quarterly steps, and here the steps are yearly")


def test_a_made_up_history_and_its_units_are_named(mseopt, made_up_data):
    tune(mseopt, "pol", rule="hr", set={"itrigger": 200, "harvest_rate": 0.1})
    for done in each_use(mseopt, "made-up/assessed.yaml", **TABLES):
        assert done.status == 0 and "tuned on a made-up history (one-way)" in done.err
        for name in ("itrigger", "harvest_rate"):
            assert f"{name} was tuned in the units of a simulated stock" in done.err
    assert not any("tuned" in done.err for done in each_use(mseopt, "pol"))


def test_other_references_are_named(mseopt, made_up_data):
    tune(mseopt, "made-up/assessed.yaml", rule="ices-chr")
    other = variant("other.yaml", "assessed.yaml", harvest_rate_years="2018-2020")
    for done in each_use(mseopt, other, harvest_rate_years="2018-2020", **TABLES):
        assert "not tuned with this harvest_rate_years (but with 2005-2008)" in done.err
