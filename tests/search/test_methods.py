"""The search methods."""

import json
import pickle
import random
from contextlib import suppress
from unittest.mock import Mock

import numpy as np
import pytest
from deap import tools
from pytest import approx

from mseopt.search.method import Space
from mseopt.search.published_ga import scaled_fitness
from mseopt.search.registry import METHODS
from mseopt.search.toolbox import toolbox_for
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


class Bowl:
    """A surface with one top. Screening puts that in the wrong place, and too high."""

    SPACE, TOP = Space((101, 11, 201, 3, 1), (0, 0, 0, 0, 0)), [31, 7, 60, 2, 0]

    @staticmethod
    def statistics(points, screen=False):
        apart = np.abs(np.array(points) - Bowl.TOP - 4 * screen)
        return (250 + 10 * screen - apart[:, None, :4]) / 100

    @staticmethod
    def fitness(statistics):
        return statistics[:, 0].sum(axis=1)

    @staticmethod
    def criteria(statistics):
        return statistics[:, 0]


def take_a_turn(method):
    """Returns the requests, as it would make them on another rank."""
    steps, requests = pickle.loads(pickle.dumps(method.ask(method.turn))).steps(Bowl), []
    with pytest.raises(StopIteration) as end:
        requests.append(next(steps))
        while True:
            requests.append(steps.send(Bowl.statistics(*requests[-1])))
    method.tell(end.value.value)
    return requests


def evaluated_in(requests):
    return [point for points, screen in requests if not screen for point in points]


EVERY_METHOD = [(name, {}) for name in METHODS] + [("ga", {"screen": True})]


@pytest.mark.parametrize(("name", "settings"), EVERY_METHOD)
@pytest.mark.parametrize("population", [2, 3, 7, 70])
def test_a_method_stays_in_its_space_and_resumes_from_json(name, settings, population):
    settings = METHODS[name].defaults | settings | {"population": population}
    unbroken, state = METHODS[name](Bowl.SPACE, settings), None
    random.seed(0)
    theirs = random.getstate()
    for _ in range(45):
        resumed, requests = METHODS[name](Bowl.SPACE, settings, state), take_a_turn(unbroken)
        assert take_a_turn(resumed) == requests
        points = np.array([point for request in requests for point in request.points])
        assert np.all((points >= 0) & (points < Bowl.SPACE.sizes))
        assert unbroken.screens or (len(requests) == 1 and len(points) <= population)
        state = json.loads(json.dumps(resumed.saved(), allow_nan=False))
    assert random.getstate() == theirs


@pytest.mark.parametrize(("name", "settings"), EVERY_METHOD)
def test_asking_changes_nothing(name, settings):
    method = METHODS[name](Bowl.SPACE, METHODS[name].defaults | settings)
    for _ in range(4):
        take_a_turn(method)
    before = json.dumps(method.saved())
    steps = method.ask(0).steps(Bowl)
    with suppress(StopIteration):
        steps.send(Bowl.statistics(*next(steps)))
    assert json.dumps(method.saved()) == before


@pytest.mark.parametrize("screen", [False, True])
@pytest.mark.parametrize("population", [33, 100])
def test_the_ga_finds_the_true_top_with_deaps_operators(monkeypatch, screen, population):
    toolbox_for.cache_clear()
    for name in (operators := ("selBest", "cxUniform", "mutGaussian", "initRepeat")):
        monkeypatch.setattr(tools, name, Mock(wraps=getattr(tools, name)))
    method = METHODS["ga"](Bowl.SPACE, {"population": population, "screen": screen})
    tried = [point for _ in range(120) for point in evaluated_in(take_a_turn(method))]
    toolbox_for.cache_clear()
    assert tried[0] == Bowl.SPACE.default and method.state["champion"] == Bowl.TOP
    assert method.state["best"] == Bowl.fitness(Bowl.statistics(tried)).max()
    assert all(getattr(tools, name).called for name in operators)


def test_a_screened_ga_stops_once_its_climbs_agree():
    method = METHODS["ga"](Bowl.SPACE, {"population": 100, "screen": True, "budget": 4000})
    while not method.reason_to_stop():
        take_a_turn(method)
    assert method.reason_to_stop() == "agreement" and 4000 / 3 <= method.state["cost"] < 4000


def test_pareto_crowds_on_all_four_statistics():
    method = METHODS["pareto"](Bowl.SPACE, METHODS["pareto"].defaults | {"population": 10})
    method.ask(0)
    rising = np.arange(10.0)
    fourth = np.array([0, 1, 2, 3, 99, 5, 6, 7, 8, 9.0])  # only this one makes the fifth an end
    method.tell((rising, np.column_stack([rising, -rising, rising, fourth])))
    crowding = dict(
        zip((row[0] for row in method.state["criteria"]), method.state["crowding"], strict=True)
    )
    assert [at for at in range(10) if crowding[at] == 1e9] == [0, 4, 9]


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
