"""The search methods."""

import json
import random

import numpy as np
import pytest
from pytest import approx

from mseopt.search.method import Space
from mseopt.search.published_ga import scaled_fitness
from mseopt.search.registry import METHODS
from tests.helpers import (
    EIGHT,
    MSEOPT,
    SMALL,
    assert_same_results,
    mpirun,
    open_search,
    shell,
)
from tests.search.helpers import HR, run


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("population", [2, 3, 7, 70])
def test_a_method_stays_in_its_space_and_resumes_from_json(name, population):
    space = Space((1, 2, 5, 201, 402), (0, 1, 2, 100, 401))
    settings = METHODS[name].defaults | {"population": population}
    unbroken, state = METHODS[name](space, settings), None
    random.seed(0)
    theirs = random.getstate()
    for _ in range(45):
        resumed = METHODS[name](space, settings, state)
        points = unbroken.ask()
        assert resumed.ask() == points and len(points) == population
        assert np.all((np.array(points) >= 0) & (np.array(points) < space.sizes))
        criteria = -np.abs(np.array(points)[:, 3:] - 50.0) // 10
        for method in (unbroken, resumed):
            method.tell(criteria.sum(axis=1), criteria)
        state = json.loads(json.dumps(resumed.state, allow_nan=False))
    assert random.getstate() == theirs


def test_linear_scaling():
    assert scaled_fitness([9, 10, 14]) == approx([1 / 3, 2 / 3, 2])
    assert scaled_fitness([-9, -2, -1]) == approx([0, 1.4, 1.6])
    assert scaled_fitness([-1, -1]) == [1, 1]


def test_the_published_algorithm_starts_from_its_35_suggestions(mseopt):
    run(mseopt, search={"method": "published-ga", "generations": 1})
    tried = open_search("job.zarr").parameters.sel(parameter=EIGHT).values.tolist()
    assert len(tried) == 100 and tried[0] == [1, 2, 3, 1, 1, 1, 2, 1]
    assert tried[34] == [0, 1, 1, 0, 0, 0, 2, 1]


@pytest.mark.slow
def test_the_default_search_beats_the_published_optimum_for_pollack(mseopt):
    search, _ = run(mseopt, search={"evaluations": 6000}, model=None, trajectories=0)
    assert search["best"]["fitness"] > -0.37  # published: -0.432


def test_a_small_space_is_enumerated_also_once_the_budget_allows(mseopt):
    run(mseopt, base=HR, search={"evaluations": 30})
    search, _ = run(mseopt, base=HR, search={"evaluations": 300})
    grid, _ = run(mseopt, "grid", base=HR, search={"method": "grid"})
    assert search["evaluations"] == grid["evaluations"] == 201
    assert search["stopped_by"] == "exhausted"
    assert search["best"]["parameters"] == grid["best"]["parameters"]


def test_pareto_traces_the_trade_off(mseopt):
    traded = ["catch_rel", "risk_blim"]
    settings = {"population": 40, "evaluations": 1500}
    search, done = run(mseopt, search=settings | {"method": "pareto", "statistics": traded})
    run(mseopt, "random", search=settings | {"method": "random"})
    ours, drawn = (
        open_search(store).statistics.sel(statistic=traded).values[:, 0] * [1, -1]
        for store in ("job.zarr", "random.zarr")
    )
    marked = open_search("job.zarr").on_front.values

    def beaten(scores, by):
        return ((by >= scores[:, None]).all(2) & (by > scores[:, None]).any(2)).any(1)

    assert set(map(tuple, ours[marked])) == set(map(tuple, ours[~beaten(ours, ours)]))
    assert search["front"]["size"] == marked.sum() > 20 and "Pareto front" in done.out
    assert beaten(ours[marked], drawn).mean() < beaten(drawn[~beaten(drawn, drawn)], ours).mean()


def test_pareto_and_the_checks_are_the_same_on_three_ranks(mseopt):
    search = SMALL["search"] | {"method": "pareto"}
    run(mseopt, search=search, stocks=["pol", "had"], validation={"enforce": True})
    assert shell(*mpirun(3), *MSEOPT, "run", "job.yaml", "--store", "ranks.zarr").status == 0
    assert_same_results("job.zarr", "ranks.zarr")
