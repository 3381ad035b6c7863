"""The surplus-production model: its checks, and its place in the loop."""

import sys
from dataclasses import replace
from pathlib import Path
from subprocess import TimeoutExpired

import numpy as np
import pytest
from pytest import approx

import mseopt as api
from mseopt.assessments.spict import acceptance, in_lanes, residuals
from mseopt.assessments.spict.fitting import fit
from mseopt.assessments.spict.peels import peeled_fits
from mseopt.assessments.spict.problem import Index, Problem
from mseopt.simd.compiler import run_compiled
from tests.assessments.helpers import ICES, hockey_stick, published
from tests.helpers import (
    MSEOPT,
    ask_to_stop,
    assert_same_results,
    ended,
    mpirun,
    shell,
    start,
    write_job,
)

pytestmark = pytest.mark.slow


def test_the_two_ramps():
    assert [hockey_stick(b, ICES) for b in (0.29, 0.4, 0.6)] == approx([0, 0.8, 1])
    assert [hockey_stick(b, ICES | {"ramp_from_limit": True}) for b in (0.29, 0.4, 0.6)] == approx(
        [0, 0.5, 1]
    )


def test_the_tests_of_residuals():
    """The expected values are SciPy's."""
    x = np.random.default_rng(0).gamma(3, size=25) - 2.5
    assert list(residuals.p_values(x).values()) == approx([0.29364, 0.43282, 0.04088], abs=1e-4)
    assert residuals.shapiro_wilk(x[:9]) == approx(0.28758, abs=1e-4)


def test_each_criterion_can_fail(reference):
    base = fit(published(reference, "albacore", 4))
    peels = peeled_fits(base)
    vague = replace(base, covariance=9 * base.covariance)
    assert acceptance._intervals(base, short_lived=False).passed  # though 0.3 to 4.9
    assert not acceptance._intervals(vague, short_lived=False).passed
    assert acceptance._intervals(vague, short_lived=True).passed
    assert [acceptance.orders_of_magnitude(*x) for x in ((0.11, 9.9), (0.9, 10))] == [1, 2]
    assert not acceptance._retrospective(base, peels, False).passed
    moved = replace(base, theta=base.theta + np.eye(8)[2] * 5)
    assert (
        not acceptance._production_curve(moved).passed
        and not acceptance._starting_values(moved).passed
    )


def test_the_loop_agrees_with_advise():
    model = {"replicates": 1, "years": 3, "index_sd": 0.1}
    run = api.simulate(
        "pol", "spict", set={"limit": 0}, history="roller-coaster", model=model, trajectories=True
    )
    assert run.failed_fits.item() == 0
    series = (
        run[["catch", "index"]]
        .isel(rule=0, replicate=0, drop=True)
        .sel(year=slice(50, 101))
        .to_pandas()
    )
    series.set_axis(series.index + 1900).to_csv("data.csv")
    request = {"rule": "spict", "catch": "data.csv", "index": "data.csv", "set": {"limit": 0}}
    sheet = api.advise(request | {"spict": {"steps_a_year": 4, "management_year": 2003}})
    assert sheet.value["advice"] == approx(run.advice.sel(year=103).item(), rel=0.005)


def test_a_failed_fit_keeps_the_last_advice_and_is_counted(caplog):
    model = {"replicates": 32, "years": 4}
    run = api.simulate("her", "spict", history="random", model=model, trajectories=True)
    advice = run.advice.values[0, -4:]
    kept = advice == np.vstack([run.catch.values[0, -5], advice[:-1]])
    assert 0 < (kept & (advice > 0)).mean() <= run.failed_fits.item() <= kept.mean()
    assert "of the fits failed" in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_the_loops_gradient_and_hessian_are_those_of_the_objective(seed):
    rng, years = np.random.default_rng(seed), 20
    catch, index = np.exp(rng.normal(0, 0.1, (2, years)).cumsum(axis=1)) * [[100], [3]]
    catch[7] = np.nan
    problem = Problem(catch, (Index(np.arange(years) + 0.3, index),), years + 2, 4)
    theta = problem.first_guess() + rng.normal(0, 0.1, 8)
    room = in_lanes.room_for(len(states := problem.first_states(theta)))
    room.best_states[:], room.descent.trial.parameters[:] = states[:, None], theta
    run_compiled(in_lanes._evaluate, in_lanes.Model(problem.data, 2.0, room), room.descent)

    def objective(*steps):
        return problem.objective(theta + sum(steps), states)

    steps, trial = 1e-3 * np.eye(8), room.descent.trial
    slopes = [(objective(h) - objective(-h)) / 2e-3 for h in steps]
    assert trial.gradient == approx(slopes, rel=1e-4, abs=1e-4)
    corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    bends = [
        [sum(a * b * objective(a * h, b * k) for a, b in corners) for h in steps] for k in steps
    ]
    assert trial.hessian == approx(np.array(bends) / 4e-6, rel=1e-2, abs=2e-2)


def test_replicates_are_spread_over_ranks_with_the_same_result(mseopt):
    changes = {
        "rule": "spict",
        "tune": {"fractile": [0.2, 0.35]},
        "search": None,
        "validation": {"factor": 0},
    }
    job = write_job(**changes, model={"replicates": 33, "years": 1}, trajectories=0)
    assert "model fits: roughly" in mseopt("run", job, "--threads", 1).err
    assert shell(*mpirun(3), *MSEOPT, "run", job, "--store", "ranks.zarr").status == 0
    assert_same_results("job.zarr", "ranks.zarr")
    low, high = api.open_store("job.zarr").evaluations().catch_rel
    assert low < high


def test_a_signal_stops_a_long_projection():
    process = start(*MSEOPT, "run", write_job(rule="spict", tune=None, search=None, model=None))
    while "model fits" not in process.stderr.readline():
        assert process.poll() is None
    with pytest.raises(TimeoutExpired):
        process.wait(3)
    ask_to_stop(process)
    ended(process).refused("stopped early", status=75)


def test_nothing_else_loads_its_numerics():
    code = "import sys, mseopt; mseopt.optimise('job.yaml'); "
    code += "sys.exit('mseopt.estimators.spict.fitting' in sys.modules)"
    assert write_job() == Path("job.yaml") and shell(sys.executable, "-c", code).status == 0
