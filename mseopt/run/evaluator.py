"""What each rank holds for one search: it projects and scores parameter sets."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.engine.projector import Projector
from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.run.scenarios import build_scenario
from mseopt.scoring.statistics import COLLAPSED_SSB
from mseopt.scoring.summary import Context, statistics_of
from mseopt.search.method import Point
from mseopt.settings import counted

SCREEN = 32  # replicates, for each 500


def _simulated(search: Search) -> tuple:
    return search.procedure, search.operating_models


class Evaluator:
    def __init__(self, search: Search, last: "Evaluator | None" = None) -> None:
        self.search, self.period = search, search.period
        self._projectors: dict[int, Projector] = {}
        self._screens: dict[int, Projector] = {}
        self._latest: tuple[OperatingModel, Projector] | None = None
        self._building: dict[int, threading.Lock] = defaultdict(threading.Lock)
        if last and _simulated(last.search) == _simulated(search):
            self._projectors = last._projectors  # as in a sweep over objectives or settings

    def projector(self, scenario: int) -> Projector:
        """Built when first needed, and once only."""
        if scenario not in self._projectors:
            with self._building[scenario]:
                if scenario not in self._projectors:
                    self._projectors[scenario] = self.build(self.search.operating_models[scenario])
        return self._projectors[scenario]

    def screen(self, scenario: int) -> Projector:
        """For a few replicates that stand for all."""
        if scenario not in self._screens:
            whole = self.projector(scenario)
            self._screens[scenario] = whole.only(self._typical_replicates(whole))
        return self._screens[scenario]

    def _typical_replicates(self, projector: Projector) -> np.ndarray:
        """Evenly spread from the worst off to the best off, under the default rule. Any few
        at random would often lack the unlucky ones that decide the risk."""
        count = SCREEN * max(1, projector.replicates // 500)
        ssb = projector.trajectories(self.search.default)["ssb"][: self.period[1]]
        order = np.argsort(np.log(ssb + COLLAPSED_SSB).sum(axis=0), kind="stable")
        return order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]

    def projector_for(self, model: OperatingModel) -> Projector:
        """Keeps the latest one, for a task that comes back to it for each portion."""
        with self._building[-1]:
            if self._latest is None or self._latest[0] != model:
                self._latest = model, self.build(model)
            return self._latest[1]

    def build(self, model: OperatingModel) -> Projector:
        procedure = self.search.procedure
        return Projector(build_scenario(model, procedure), procedure)

    def statistics(
        self, projector: Projector, parameters: dict[str, Any], summary: Callable = statistics_of
    ) -> Any:
        """One evaluation."""
        steps = projector.years * projector.seasons
        fits = len(range(0, steps, projector.procedure.interval(parameters)))
        interval = projector.years_between_advice(parameters)
        context = Context(projector.points, self.period, interval, fits)
        projection = projector.project(parameters)
        return summary(projection, projector.last_catch, projector.replicates, context)


@dataclass(frozen=True)
class Evaluate:
    """A task: the statistics of each point in each scenario."""

    points: list[Point]
    scenarios: int

    def __len__(self) -> int:
        return len(self.points) * self.scenarios

    @property
    def what(self) -> str:
        return counted(len(self.points), "evaluation")

    def key(self, item: int) -> object:
        return item // len(self.points), self.points[item % len(self.points)]

    def items_of(self, scenario: int) -> range:
        return range(scenario * len(self.points), (scenario + 1) * len(self.points))

    def parameters(self, search: Search, item: int) -> dict[str, Any]:
        return search.parameters_at(self.points[item % len(self.points)])

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        projector = evaluator.projector(item // len(self.points))
        # As bytes, which cost almost nothing to send and to join.
        return np.array(
            evaluator.statistics(projector, self.parameters(evaluator.search, item))
        ).tobytes()

    def assemble(self, results: list[bytes]) -> np.ndarray:
        """By point, scenario and statistic."""
        flat = np.frombuffer(b"".join(results))
        return flat.reshape(self.scenarios, len(self.points), -1).swapaxes(0, 1).copy()


class Screen(Evaluate):
    """The same on a few replicates. That is so quick that an item holds several points."""

    POINTS = 9

    def __len__(self) -> int:
        return self._items_each * self.scenarios

    @property
    def _items_each(self) -> int:
        return -(-len(self.points) // self.POINTS)

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        scenario, position = divmod(item, self._items_each)
        projector, points = evaluator.screen(scenario), self.points[position * self.POINTS :]
        sets = map(evaluator.search.parameters_at, points[: self.POINTS])
        return np.array([evaluator.statistics(projector, each) for each in sets]).tobytes()
