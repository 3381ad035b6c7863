"""Several operating models as one sample."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from mseopt.scoring.pooling import with_pooled
from mseopt.scoring.runs import Run
from mseopt.scoring.statistics import COLUMN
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
