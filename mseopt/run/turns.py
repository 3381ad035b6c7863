"""Runs the turns of a method that screens side by side, and gives their outcomes in order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import MseoptError
from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.parallel.scheduler import Results
from mseopt.parallel.signals import stop_if_asked
from mseopt.run.evaluator import Evaluator, Replicates
from mseopt.run.task import Task
from mseopt.search.method import Method, Point, Request, Steps, Turn

# With this many turns for each thread, whole turns are handed out. With fewer, the leader breeds
# for all the islands, and hands out their evaluations.
TURNS_PER_THREAD = 2
SCREENED_TOGETHER = 9  # screening is quick, so an item has several points


class SearchScoring(NamedTuple):
    search: Callable[[], Search]  # as it now stands, since an objective may rescale as it goes

    def fitness(self, statistics: np.ndarray) -> np.ndarray:
        """The ga's tolerances are for weights of about 1, so this is in that unit."""
        objective, method = self.search().objective, self.search().settings.method
        weights = [abs(term.weight) for term in objective.terms]
        unit = max(weights, default=0.0) if method == "ga" else 1.0
        return objective.fitness(statistics) / (unit or 1.0)

    def criteria(self, statistics: np.ndarray) -> np.ndarray:
        return self.search().criteria(statistics)


class Taken(NamedTuple):
    outcome: Any
    evaluated: dict[Point, np.ndarray]  # the statistics of the points that it evaluated in full


def _steps_of(turn: Turn, search: Search) -> Steps:
    """Passes on a turn's requests, and returns it as Taken."""
    steps, evaluated = turn.steps(SearchScoring(lambda: search)), dict[Point, np.ndarray]()
    try:
        request = next(steps)
        while True:
            statistics = yield request
            evaluated |= () if request.screen else zip(request.points, statistics, strict=True)
            request = steps.send(statistics)
    except StopIteration as end:
        return Taken(end.value, evaluated)


def _task_for(request: Request, search: Search) -> Task:
    together = SCREENED_TOGETHER if request.screen else 1
    return Task(
        search.parts, request.points, replicates=Replicates(request.screen), together=together
    )


@dataclass(frozen=True)
class WholeTurn:
    """One item of work, in which a rank breeds an island and does its tasks itself."""

    turn: Turn

    def __len__(self) -> int:
        return 1

    def __call__(self, evaluator: Evaluator, item: int) -> Taken:
        steps = _steps_of(self.turn, evaluator.search)
        try:
            request = next(steps)
            while True:
                stop_if_asked()
                task = _task_for(request, evaluator.search)
                request = steps.send(task.assemble([task(evaluator, n) for n in range(len(task))]))
        except StopIteration as end:
            return end.value


class Turns:
    def __init__(self, search: Search, method: Method, rank: Rank) -> None:
        self.search, self.method, self.rank = search, method, rank
        count = method.side_by_side
        self._to_start = [(method.turn + n) % count for n in range(count)]
        self._taken: dict[int, Taken | MseoptError] = {}

    def next(self) -> Taken:
        """Waits for the turn that is due, even if another has failed. The method must have been
        told the last outcome."""
        due = self.method.turn
        for number in self._to_start:
            self._start(number, self.method.ask(number))
        self._to_start = [due]
        self.rank.work_until(lambda: due in self._taken)
        if isinstance(taken := self._taken.pop(due), MseoptError):
            raise taken
        return taken

    def _start(self, number: int, turn: Turn) -> None:
        if self.method.side_by_side >= TURNS_PER_THREAD * self.rank.team_threads:
            self.rank.submit(WholeTurn(turn), partial(self._ended, number))
        else:
            steps = _steps_of(turn, self.search)
            self._ask(number, steps, next(steps))

    def _ended(self, number: int, results: Results) -> None:
        self._taken[number] = results if isinstance(results, MseoptError) else results[0]

    def _ask(self, number: int, steps: Steps, request: Request) -> None:
        task = _task_for(request, self.search)

        def answer(results: Results) -> None:
            if isinstance(results, MseoptError):
                return self._ended(number, results)
            try:
                self._ask(number, steps, steps.send(task.assemble(results)))
            except StopIteration as end:
                self._ended(number, [end.value])

        self.rank.submit(task, answer)
