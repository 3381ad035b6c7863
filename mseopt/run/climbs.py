"""Runs the islands of a screened search side by side, and gives their outcomes in turn."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mseopt.errors import MseoptError
from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.parallel.scheduler import Results
from mseopt.parallel.signals import stop_if_asked
from mseopt.run.evaluator import Evaluate, Evaluator, Screen
from mseopt.search.climb import Climb, Island, Outcome, Request, Steps
from mseopt.search.screened import ScreenedIslands

# With this many islands for each thread, whole generations are handed out. With fewer, the leader
# breeds for all the islands, and hands out their evaluations.
ISLANDS_PER_THREAD = 2


@dataclass(frozen=True)
class IslandGeneration:
    """A task of one item."""

    island: Island
    cost: float

    def __len__(self) -> int:
        return 1

    def steps(self, search: Search) -> Steps:
        # The climb's tolerances are for weights of about 1.
        unit = max((abs(term.weight) for term in search.objective.terms), default=0.0) or 1.0

        def fitness_of(statistics: np.ndarray) -> np.ndarray:
            return search.objective.fitness(statistics) / unit

        climb = Climb(self.island, search.space(), search.settings.seed or 0, fitness_of)
        return climb.run(self.cost)

    def __call__(self, evaluator: Evaluator, item: int) -> Outcome:
        steps = self.steps(evaluator.search)
        try:
            request = next(steps)
            while True:
                stop_if_asked()
                task = _task_for(request, evaluator.search)
                request = steps.send(task.assemble([task(evaluator, n) for n in range(len(task))]))
        except StopIteration as end:
            return end.value


def _task_for(request: Request, search: Search) -> Evaluate:
    return (Screen if request.screen else Evaluate)(request.points, len(search.parts))


class Climbs:
    def __init__(self, search: Search, method: ScreenedIslands, rank: Rank) -> None:
        self.search, self.method, self.rank = search, method, rank
        count = len(method.islands)
        self._to_start = [(method.turn + n) % count for n in range(count)]
        self._outcomes: dict[int, Outcome | MseoptError] = {}

    def next_outcome(self) -> Outcome:
        """Waits for the island whose turn it is, even if another has failed. The method must have
        heard the last outcome."""
        turn = self.method.turn
        for number in self._to_start:
            self._start(self.method.islands[number])
        self._to_start = [turn]
        self.rank.work_until(lambda: turn in self._outcomes)
        if isinstance(outcome := self._outcomes.pop(turn), MseoptError):
            raise outcome
        return outcome

    def _start(self, island: Island) -> None:
        generation = IslandGeneration(island, self.method.generation_cost)
        if len(self.method.islands) >= ISLANDS_PER_THREAD * self.rank.team_threads:
            self.rank.submit(generation, partial(self._ended, island.number))
        else:
            steps = generation.steps(self.search)
            self._ask(island.number, steps, next(steps))

    def _ended(self, number: int, results: Results) -> None:
        self._outcomes[number] = results if isinstance(results, MseoptError) else results[0]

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
