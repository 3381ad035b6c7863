"""Several operating models as one sample."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mseopt.scoring.runs import Run, summarised, with_pooled
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.scoring.weighted import median_along, percentiles
from tests.helpers import evaluator_of


def run_of(stock, interval=2, period="4-15", **model):
    fields = {"stocks": stock, "rule": "rfb", "history": "random", "set": {"interval": interval}}
    fields |= {"model": {"replicates": 37, "years": 15} | model, "objective": {"period": period}}
    evaluator = evaluator_of(**fields)
    return evaluator.run(evaluator.projector(0), evaluator.search.default)


@pytest.mark.parametrize("interval, period", [(1, "all"), (2, "4-15"), (3, "first10")])
def test_pooling_equals_one_run_with_all_the_replicates(interval, period):
    """Some of these collapse. With the same reference points, the compiled count is the check."""
    runs = [run_of("her", interval, period, seed=seed) for seed in (1, 2, 3)]
    parts = zip(*((run.series, run.last_catch, run.failed_fits) for run in runs), strict=True)
    whole = Run(*(np.concatenate(part, axis=-1) for part in parts), runs[0].context).statistics()
    assert 0 < whole[COLUMN["risk_collapse"]] < 1
    assert with_pooled(runs, ())[-1] == approx(whole, rel=1e-12)


@pytest.mark.parametrize("interval, period", [(1, "all"), (2, "4-15"), (3, "first10")])
def test_the_compiled_tally_equals_the_declarations(interval, period):
    run = replace(run_of("her", interval, period), failed_fits=np.arange(37.0) % 3)
    assert summarised([run], [1.0], {}) == approx(run.statistics(), rel=1e-12)


def test_reference_points_by_year_and_replicate():
    """Two replicates over three years, of which the last two are scored."""
    ssb, f = [[9, 9], [10, 30], [20, 40]], [[1, 1], [0.1, 0.3], [0.2, 0.1]]
    catch, recruits = [[2, 8], [4, 8], [3, 12]], [[1, 1], [5, 10], [15, 30]]
    varying = {
        "blim": [[0, 0], [11, 31], [19, 41]],
        "bmsy": [[1], [20], [10]],
        "fmsy": [[0.4, 0.2]],
        "msy": [[2, 8]],
        "r0": [[10, 20]],
    }
    context = run_of("pol").context._replace(period=(2, 3), interval=1)
    context = context._replace(varying_points={k: np.array(x, float) for k, x in varying.items()})
    run = Run(np.array([ssb, f, catch, recruits], float), np.ones(2), np.zeros(2), context)
    assert dict(zip(STATISTICS, run.statistics(), strict=True)) == approx(
        {
            "risk_blim": 3 / 4,
            "risk_bmsy": 1 / 4,
            "risk_half_bmsy": 0,
            "risk_collapse": 0,
            "risk_blim_max": 1,
            "ssb_rel": (30 / 20 + 20 / 10) / 2,
            "f_rel": 0.5,
            "catch_rel": 1.5,
            "icv": (1 / 4 + 1 / 2) / 2,
            "recruitment_rel": 1,
            "kobe_green": 2 / 4,
            "aav": (3 / 2 + 4 / 8) / (7 / 2 + 20 / 8),
            "failed_fits": 0,
        }
    )
    second = run.only(np.array([1])).statistics()
    assert (second[COLUMN["risk_blim"]], second[COLUMN["f_rel"]]) == approx((1, 1))


def test_each_replicate_is_measured_against_its_own_reference_points():
    run = run_of("pol")
    run = replace(run, series=run.series + 1)  # a collapse is at the same SSB in any stock
    points = run.context.points
    larger = replace(points, **{k: 7 * getattr(points, k) for k in ("blim", "bmsy", "msy", "r0")})
    scale = np.array([7, 1, 7, 7])[:, None, None]
    context = run.context._replace(points=larger)
    twin = Run(run.series * scale, 7 * run.last_catch, run.failed_fits, context)
    assert with_pooled([run, twin], ())[-1] == approx(run.statistics(), rel=1e-9)


def test_a_weight_of_two_is_a_second_copy():
    first, second = run_of("pol"), run_of("her")
    weighted = with_pooled([first, second], (1.0, 0.5))[-1]
    assert weighted == approx(with_pooled([first, first, second], ())[-1], rel=1e-12)
    assert weighted != approx(with_pooled([first, second], ())[-1])


def test_a_pooled_risk_on_the_limit_keeps_it():
    """The mean of these models' shares is 0.05000000000000001."""
    base, runs = run_of("pol", replicates=100), []
    for below in (5, 5, 5):
        series = np.full_like(base.series, 900.0)
        series[0, :, :below] = 2.0
        runs.append(replace(base, series=series))
    pooled = with_pooled(runs, ())[-1]
    assert pooled[COLUMN["risk_blim"]] == pooled[COLUMN["risk_blim_max"]] == 0.05


@pytest.mark.parametrize("seed", range(20))
def test_weighted_percentiles_are_those_of_repeated_samples(seed):
    rng = np.random.default_rng(seed)
    copies = rng.integers(1, 4, 3)
    samples = [rng.normal(size=(2, rng.integers(1, 9))).round(1) for _ in copies]
    repeated = np.hstack([np.tile(x, n) for x, n in zip(samples, copies, strict=True)])
    expected = np.percentile(repeated, [25, 50, 75], axis=1, method="averaged_inverted_cdf").T
    assert percentiles(samples, list(copies / 10), [25, 50, 75]) == approx(expected)
    assert median_along(repeated, (), 1) == approx(np.median(repeated, axis=1))
