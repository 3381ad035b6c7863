"""What each rank holds for one search: it projects and scores parameter sets."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mseopt.engine.projector import Projector
from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.reference_points import collapse_level
from mseopt.operating_models.scenario import Scenario
from mseopt.run.scenarios import build_scenario
from mseopt.scoring.figures import Figures
from mseopt.scoring.runs import Run, statistics_of, with_pooled
from mseopt.scoring.statistics import STATISTICS
from mseopt.scoring.tally import Context
from mseopt.search.method import Point
from mseopt.settings import Values, counted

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
        """Returns a scenario's projector, which is built when first needed, and once only."""
        if scenario not in self._projectors:
            with self._building[scenario]:
                if scenario not in self._projectors:
                    self._projectors[scenario] = self.build(self.search.operating_models[scenario])
        return self._projectors[scenario]

    def screen(self, scenario: int) -> Projector:
        """Returns a scenario's projector for a few replicates that stand for all."""
        if scenario not in self._screens:
            whole = self.projector(scenario)
            self._screens[scenario] = whole.only(self._typical_replicates(whole))
        return self._screens[scenario]

    def _typical_replicates(self, projector: Projector) -> np.ndarray:
        """Picks replicates evenly from the worst off to the best off under the default rule. A few
        at random would often lack the unlucky ones that decide the risk."""
        count = SCREEN * max(1, projector.replicates // 500)
        ssb = projector.trajectories(self.search.default)["ssb"][: self.period[1]]
        order = np.argsort(
            np.log(ssb + collapse_level(projector.points.b0)).sum(axis=0), kind="stable"
        )
        return order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]

    def projector_for(self, model: OperatingModel) -> Projector:
        """Builds a model's projector, and keeps the latest for the model's next portion."""
        with self._building[-1]:
            if self._latest is None or self._latest[0] != model:
                self._latest = model, self.build(model)
            return self._latest[1]

    def build(self, model: OperatingModel, scenario: Scenario | None = None) -> Projector:
        procedure = self.search.procedure
        return Projector(scenario or build_scenario(model, procedure), procedure)

    def context(self, projector: Projector, parameters: Values) -> Context:
        steps = projector.years * projector.seasons
        fits = len(range(0, steps, projector.procedure.interval(parameters)))
        interval = projector.years_between_advice(parameters)
        fishes, varying = projector.procedure.rule.fishes, projector.varying_points
        return Context(projector.points, self.period, interval, fits, fishes, varying)

    def statistics(self, projector: Projector, parameters: Values) -> tuple[float, ...]:
        """Projects and scores one parameter set."""
        context, projection = self.context(projector, parameters), projector.project(parameters)
        return statistics_of(projection, projector.last_catch, projector.replicates, context)

    def run(self, projector: Projector, parameters: Values) -> Run:
        context, projection = self.context(projector, parameters), projector.project(parameters)
        return Run.of(projection, projector.last_catch, projector.replicates, context)

    def scored(
        self,
        models: Sequence[OperatingModel],
        projectors: Iterable[Projector],
        parameters: Values,
        figures: Figures | None = None,
    ) -> bytes:
        """Returns these `figures`, or else the statistics of each model and of all pooled. They
        are bytes, which cost almost nothing to send and to join."""
        if len(models) == 1 and not figures:
            (projector,) = projectors
            return np.array(self.statistics(projector, parameters)).tobytes()
        runs = [self.run(projector, parameters) for projector in projectors]
        weights = self.search.objective.weights
        return (figures(runs) if figures else with_pooled(runs, weights)).tobytes()

    def evaluate(self, part: int, parameters: Values, screened: bool = False) -> bytes:
        """Returns the statistics in one of the search's `parts`."""
        numbers = self.search.parts[part]
        models = self.search.operating_models[numbers.start : numbers.stop]
        projectors = map(self.screen if screened else self.projector, numbers)
        return self.scored(models, projectors, parameters)

    def forget(self, models: Sequence[OperatingModel], parameters: Values) -> None:
        """Drops any projections that were kept for these models. Only a team keeps any."""


@dataclass(frozen=True)
class Evaluate:
    """A task: the statistics of each point in each of the search's `parts`."""

    points: list[Point]
    parts: int

    def __len__(self) -> int:
        return len(self.points) * self.parts

    @property
    def what(self) -> str:
        return counted(len(self.points), "evaluation")

    def key(self, item: int) -> object:
        return item // len(self.points), self.points[item % len(self.points)]

    def items_of(self, part: int) -> range:
        return range(part * len(self.points), (part + 1) * len(self.points))

    def parameters(self, search: Search, item: int) -> Values:
        return search.parameters_at(self.points[item % len(self.points)])

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        return evaluator.evaluate(item // len(self.points), self.parameters(evaluator.search, item))

    def assemble(self, results: list[bytes]) -> np.ndarray:
        """Joins the items' results into an array by point, scenario and statistic."""
        by_part = np.frombuffer(b"".join(results)).reshape(self.parts, len(self.points), -1)
        return by_part.swapaxes(0, 1).copy().reshape(len(self.points), -1, len(STATISTICS))


class Screen(Evaluate):
    """A task: the statistics on a few replicates. It is quick, so an item has several points."""

    POINTS = 9

    def __len__(self) -> int:
        return self._items_each * self.parts

    @property
    def _items_each(self) -> int:
        return -(-len(self.points) // self.POINTS)

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        part, position = divmod(item, self._items_each)
        points = self.points[position * self.POINTS :][: self.POINTS]
        sets = map(evaluator.search.parameters_at, points)
        return b"".join(evaluator.evaluate(part, each, screened=True) for each in sets)
