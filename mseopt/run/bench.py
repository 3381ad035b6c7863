"""A rank's workbench for one search: it projects and scores parameter sets."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.engine.projector import Projector
from mseopt.job.search import Search
from mseopt.model.scenario import Recipe
from mseopt.run.scenarios import build_scenario
from mseopt.scoring.summary import Context, statistics_of
from mseopt.search.method import Point


class Bench:
    def __init__(self, search: Search, last: "Bench | None" = None) -> None:
        self.search, self.period = search, search.period
        self._projectors: dict[int, Projector] = {}
        self._latest: tuple[Recipe, Projector] | None = None
        self._building: dict[int, threading.Lock] = defaultdict(threading.Lock)
        if last and last.search.rule == search.rule and last.search.recipes == search.recipes:
            self._projectors = last._projectors  # as in a sweep over objectives or settings

    def projector(self, scenario: int) -> Projector:
        """Built when first needed, and once only."""
        if scenario not in self._projectors:
            with self._building[scenario]:
                if scenario not in self._projectors:
                    self._projectors[scenario] = self.build(self.search.recipes[scenario])
        return self._projectors[scenario]

    def projector_for(self, recipe: Recipe) -> Projector:
        """Keeps the latest one, for a task that comes back to it for each portion."""
        with self._building[-1]:
            if self._latest is None or self._latest[0] != recipe:
                self._latest = recipe, self.build(recipe)
            return self._latest[1]

    def build(self, recipe: Recipe) -> Projector:
        scenario, rule = build_scenario(recipe), self.search.rule
        if rule.fits_a_model:
            from mseopt.spict.in_loop import Refitter

            return Projector(scenario, rule, Refitter(rule, scenario.index_time))
        return Projector(scenario, rule)

    def statistics(
        self, projector: Projector, parameters: dict[str, Any], summary: Callable = statistics_of
    ) -> Any:
        """One evaluation."""
        steps = projector.years * projector.seasons
        fits = len(range(0, steps, projector.steps_between_advice(parameters)))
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

    def __call__(self, bench: Bench, item: int) -> bytes:
        scenario, position = divmod(item, len(self.points))
        parameters = bench.search.parameters_at(self.points[position])
        # As bytes, which cost almost nothing to send and to join.
        return np.array(bench.statistics(bench.projector(scenario), parameters)).tobytes()

    def assemble(self, results: list[bytes]) -> np.ndarray:
        """By point, scenario and statistic."""
        flat = np.frombuffer(b"".join(results))
        return flat.reshape(self.scenarios, len(self.points), -1).swapaxes(0, 1).copy()
