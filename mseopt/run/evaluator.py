"""What each rank holds for one search: it projects and scores parameter sets."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mseopt.engine.projector import Projector
from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.reference_points import collapse_level
from mseopt.operating_models.scenario import Scenario
from mseopt.run.scenarios import build_scenario
from mseopt.scoring.figures import Figures
from mseopt.scoring.runs import Run, statistics_of, with_pooled
from mseopt.scoring.tally import Context
from mseopt.settings import Values

SCREEN = 32  # replicates, for each 500
# In a study, a rank keeps projectors up to this size, and builds any others each time.
MOST_BYTES_KEPT = 120e6
MOST_REMEMBERED = 2**23  # bytes of statistics


class Replicates(NamedTuple):
    """Which replicates to project: by default those of the tuning."""

    screen: bool = False  # only a few that stand for all
    fresh_seed: int | None = None  # or others, on this noise


def _simulated(search: Search) -> tuple:
    return search.procedure, search.operating_models


class Evaluator:
    def __init__(self, search: Search, last: "Evaluator | None" = None) -> None:
        self.search, self.period = search, search.period
        self._projectors: dict[int, Projector] = {}
        self._screens: dict[int, Projector] = {}
        self._remembered: dict[object, bytes] = {}
        self._latest: tuple[OperatingModel, Projector] | None = None
        self._building: dict[int, threading.Lock] = defaultdict(threading.Lock)
        if last and _simulated(last.search) == _simulated(search):
            self._projectors = last._projectors  # as in a sweep over objectives or settings

    def model(self, number: int, replicates: Replicates) -> OperatingModel:
        model, seed = self.search.all_models[number], replicates.fresh_seed
        return model if seed is None else self.search.on_fresh_noise(model, seed)

    def projector(self, scenario: int) -> Projector:
        """Returns a scenario's projector, which is built when first needed."""
        if scenario not in self._projectors:
            with self._building[scenario]:
                return self._kept_in(self._projectors, scenario, self.search.all_models[scenario])
        return self._projectors[scenario]

    def _kept_in(self, kept: dict[int, Projector], number: int, model: OperatingModel) -> Projector:
        if number in kept:
            return kept[number]
        projector = self.build(model)
        size = sum(each.nbytes for each in (projector, *kept.copy().values()))
        if size <= MOST_BYTES_KEPT or not (kept and self.search.comparison):
            kept[number] = projector
        return projector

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

    def scores(
        self,
        numbers: range,
        sets: list[Values],
        replicates: Replicates,
        figures: Figures | None = None,
    ) -> bytes:
        """Returns what `scored` gives for each set in turn, in the models with these numbers."""
        models, fresh = (
            [self.model(number, replicates) for number in numbers],
            dict[int, Projector](),
        )

        def projectors() -> Iterator[Projector]:
            for number, model in zip(numbers, models, strict=True):
                if replicates.fresh_seed is None:
                    yield self.screen(number) if replicates.screen else self.projector(number)
                else:
                    yield self._kept_in(fresh, number, model) if sets[1:] else self.build(model)

        def score(parameters: Values) -> bytes:
            if figures or not self.search.settings.screen:
                return self.scored(models, projectors(), parameters, figures)
            # Islands come back to the same points, and do not know what the others have tried.
            key = numbers, replicates, *parameters.values()
            if (known := self._remembered.get(key)) is None:
                known = self.scored(models, projectors(), parameters)
                if len(self._remembered) * (len(known) + 300) > MOST_REMEMBERED:
                    self._remembered.clear()
                self._remembered[key] = known
            return known

        return b"".join(map(score, sets))

    def forget(self, models: Sequence[OperatingModel], parameters: Values) -> None:
        """Drops any projections that were kept for these models. Only a team keeps any."""
