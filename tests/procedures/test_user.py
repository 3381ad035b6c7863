"""A user's own rule."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from tests.helpers import (
    MSEOPT,
    OWN,
    ROOT,
    assert_same_results,
    evaluator_of,
    mpirun,
    shell,
    write_job,
)
from tests.procedures.helpers import MODEL


def test_a_users_copy_of_rfb_gives_its_results():
    body = """r = seen.index[1:3].mean() / seen.index[3:6].mean()
    f = seen.length[1] / seen.reference_length if last > 0 else 1.0
    return last * r * f * helper(seen.index[1], 1.4 * seen.lowest_index) * p.gain

def helper(index, trigger):
    return min(1.0, index / trigger)"""
    Path("mine.py").write_text(OWN.format(body))
    table = api.simulate("pol", ["rfb", "mine.py"], set={"interval": 1}, model=MODEL).to_pandas()
    assert table.loc["mine"].values == approx(table.loc["rfb"].values, rel=1e-7)


def test_a_users_rule_sees_the_length_of_every_year():
    body = "return seen.recent_catch * 0.1 * seen.length[0:6].mean() / seen.reference_length"
    Path("mine.py").write_text(OWN.format(body).replace("))])", "))], interval=3)"))
    assert api.simulate("pol", "mine.py", model=MODEL).catch_rel.item() > 0


@pytest.mark.slow
def test_a_users_rule_runs_on_ranks_and_an_edit_refuses_a_resume(mseopt):
    Path("mine.py").write_text((ROOT / "jobs/my_rule.py").read_text())
    job = write_job(rule="mine.py", tune=["gain", "target"])
    assert mseopt("run", job).status == 0
    assert shell(*mpirun(2), *MSEOPT, "run", job, "--store", "ranks.zarr").status == 0
    assert_same_results("job.zarr", "ranks.zarr")
    Path("mine.py").write_text(Path("mine.py").read_text().replace("0.5 *", "0.6 *"))
    mseopt("run", job).refused("file has been edited")


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("return last *", "syntax"),
        ("return lats", "lats is not defined"),
        ("return last * p.gian", "no parameter gian"),
        ("return seen.ssb[0]", "`seen` has no ssb"),
        ("return seen.index[p.gain]", "must be whole"),
        ("seen.index[0] = 1; return last", "cannot be changed"),
        ("return float(open('x').read())", "open"),
    ],
)
def test_a_mistake_is_found_before_any_work(mseopt, line, named):
    Path("mine.py").write_text(OWN.format(line))
    mseopt("run", write_job(rule="mine.py", tune=["gain"])).refused("mine.py: line 5", named)
    assert not Path("job.zarr").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("return last - 50", "not negative"),
        ("return last / (p.gain - p.gain)", "inf"),
        ("return seen.fmsy", "nan"),
        ("return seen.index[500]", "IndexError"),
    ],
)
def test_bad_advice_is_an_error_and_never_a_result(mseopt, line, named):
    Path("mine.py").write_text(OWN.format(line))
    mseopt("run", write_job(rule="mine.py", tune=["gain"])).refused("mine.py: line 5", named)
    assert mseopt("show", "job.zarr", "--json").json()["searches"][0]["best"] is None


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("x = 1", "must define"),
        (OWN.format("last"), "must return"),
        (OWN.format("return last").replace('"mine"', '"rfb"'), "name of its own"),
        (OWN.format("return last").replace("1.0,", "'a',"), "parameter gain"),
    ],
)
def test_a_bad_declaration(mseopt, text, named):
    Path("mine.py").write_text(text)
    mseopt("simulate", "--stock", "pol", "--rule", "mine.py").refused("mine.py", named)


def test_a_rule_gets_every_series_whatever_its_text_names():
    """Neither this file nor its helper names the status, and another rule has run before it."""
    hidden = "return last * (0.8 + 0.2 * seen[4][1] + 0 * seen[1][1])"
    Path("hidden.py").write_text(OWN.format(hidden))
    Path("named.py").write_text(
        OWN.format(hidden.replace("[4]", ".status").replace("seen[1]", "seen.length"))
    )
    model = {"replicates": 20, "years": 10, "length_sample": 30}

    def catches(rule, **more):
        evaluator = evaluator_of(stocks="pol", rule=rule, model=model | more)
        return evaluator.projector(0).trajectories(evaluator.search.default)["catch"]

    expected = catches("named.py")
    catches("2-over-3", seed=3)
    assert np.array_equal(catches("hidden.py"), expected)
