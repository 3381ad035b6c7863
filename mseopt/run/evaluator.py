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
from mseopt.parallel.signals import stop_if_asked
from mseopt.run.scenarios import build_scenario
from mseopt.scoring.summary import Context, statistics_of
from mseopt.search.method import Point


def _simulated(search: Search) -> tuple:
    return search.procedure, search.operating_models


class Evaluator:
    def __init__(self, search: Search, last: "Evaluator | None" = None) -> None:
        self.search, self.period = search, search.period
        self._projectors: dict[int, Projector] = {}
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

    def projector_for(self, model: OperatingModel) -> Projector:
        """Keeps the latest one, for a task that comes back to it for each portion."""
        with self._building[-1]:
            if self._latest is None or self._latest[0] != model:
                self._latest = model, self.build(model)
            return self._latest[1]

    def build(self, model: OperatingModel) -> Projector:
        procedure = self.search.procedure
        return Projector(build_scenario(model, procedure), procedure, stop_if_asked)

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

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        scenario, position = divmod(item, len(self.points))
        parameters = evaluator.search.parameters_at(self.points[position])
        # As bytes, which cost almost nothing to send and to join.
        return np.array(evaluator.statistics(evaluator.projector(scenario), parameters)).tobytes()

    def assemble(self, results: list[bytes]) -> np.ndarray:
        """By point, scenario and statistic."""
        flat = np.frombuffer(b"".join(results))
        return flat.reshape(self.scenarios, len(self.points), -1).swapaxes(0, 1).copy()
