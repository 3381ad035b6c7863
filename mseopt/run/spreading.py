"""Where a model is fitted, one projection takes minutes. So its replicates are shared out."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.engine.projector import Projection, Projector
from mseopt.engine.tables import OUTPUTS
from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.parallel.scheduler import Task
from mseopt.run.evaluator import Evaluate, Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.team import Team
from mseopt.run.validation import MOST_CANDIDATES
from mseopt.scoring.statistics import STATISTICS
from mseopt.scoring.summary import statistics_of
from mseopt.settings import counted, duration_text
from mseopt.simd.blocks import portion_count

PORTIONS_EACH = 4  # evaluations go side by side, until each thread has about so many portions

log = logging.getLogger(__name__)


def _key(model: OperatingModel, parameters: Mapping[str, Any], part: object) -> object:
    return model.name, model.history, model.options, sorted(parameters.items()), part


@dataclass(frozen=True)
class ProjectPortions:
    """A task: one model under each set of parameters, a portion of the replicates at a time."""

    model: OperatingModel
    sets: list[Mapping[str, Any]]

    def __len__(self) -> int:
        return len(self.sets) * self._portions

    @property
    def _portions(self) -> int:
        return portion_count(self.model.options.replicates)

    @property
    def what(self) -> str:
        replicates = counted(self.model.options.replicates, "replicate")
        return f"{counted(len(self.sets), 'projection')} of {replicates}"

    def key(self, item: int) -> object:
        return _key(self.model, self.sets[item // self._portions], item % self._portions)

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        projector = evaluator.projector_for(self.model).only_portion(item % self._portions)
        projection = projector.project(self.sets[item // self._portions], len(OUTPUTS))
        return projection.by_replicate(projector.replicates).T.tobytes()


class TeamProjector(Projector):
    def __init__(self, model: OperatingModel, search: Search, team: Team) -> None:
        super().__init__(build_scenario(model, search.procedure), search.procedure)
        self.model, self.team = model, team
        self._arrays = {}  # they can be large, and whoever projects has its own

    def project(self, parameters: Mapping[str, Any], outputs: int = 4) -> Projection:
        parts = self.team.share_out(ProjectPortions(self.model, [parameters]))
        rows = np.frombuffer(b"".join(parts)).reshape(self.replicates, -1).T
        return Projection.from_replicates(
            np.vstack([rows[: outputs * self.years], rows[-1]]), outputs
        )


class TeamEvaluator(Evaluator):
    """The leader's. A projection's statistics are kept in place of its portions."""

    def __init__(self, search: Search, team: Team) -> None:
        super().__init__(search)
        self.team = team

    def build(self, model: OperatingModel) -> Projector:
        return TeamProjector(model, self.search, self.team)

    def statistics(
        self, projector: Any, parameters: dict[str, Any], summary: Callable = statistics_of
    ) -> Any:
        in_hand, key = self.team.in_hand, _key(projector.model, parameters, summary.__name__)
        if (known := in_hand.get(key)) is None:
            known = np.array(super().statistics(projector, parameters, summary)).tobytes()
            in_hand.put(key, known)
            if self.search.tuned or not self.search.trajectories:  # or else they are needed next
                portions = ProjectPortions(projector.model, [parameters])
                in_hand.drop(map(portions.key, range(len(portions))))
        return np.frombuffer(known).reshape(-1, len(STATISTICS)).squeeze()


class SpreadingTeam(Team):
    """Goes through a task's items in turn, with the whole team on each."""

    def __init__(self, search: Search, *others: Any) -> None:
        super().__init__(*others)
        self.search, self.evaluator = search, TeamEvaluator(search, self)

    def map(self, task: Task) -> list[Any]:
        if not isinstance(task, Evaluate):
            return [task(self.evaluator, item) for item in range(len(task))]
        results = self.in_hand.of(task)
        for scenario, model in enumerate(self.search.operating_models):
            items = [item for item in task.items_of(scenario) if item not in results]
            while items:
                count = -(-PORTIONS_EACH * self.threads // portion_count(model.options.replicates))
                some, items = items[:count], items[count:]
                self.share_out(
                    ProjectPortions(model, [task.parameters(self.search, n) for n in some])
                )
                for item in some:
                    results[item] = task(self.evaluator, item)
                    self.in_hand.add(task, {item: results[item]})
                self.save_if_due()
        return [results[item] for item in range(len(task))]


def team_for(search: Search, *arguments: Any) -> Team:
    return SpreadingTeam(search, *arguments) if search.procedure.fits_a_model else Team(*arguments)


def announce_time(searches: list[Search], workers: int) -> None:
    slow = [search for search in searches if search.procedure.fits_a_model]
    if fits := sum(map(_fits, slow)):
        seconds = sum(_fits(each) * each.procedure.estimator.seconds_per_fit for each in slow)
        time = duration_text(seconds / workers)
        log.info("This takes up to %s model fits: roughly %s on these cores.", f"{fits:,}", time)


def _fits(search: Search) -> int:
    projections = 1
    if search.tuned:
        generations = search.settings["population"] * search.settings.get("generations", 10**6)
        tried = min(search.point_count, search.settings["evaluations"] or generations, generations)
        profiles = min(22 * len(search.tuned), search.point_count - tried)
        screened = min(tried, MOST_CANDIDATES) * search.validation["enforce"]
        projections += tried + profiles + (1 + screened) * search.validation["factor"]
    projections += (1 + search.trajectories) * bool(search.tuned and search.trajectories)
    options = search.operating_models[0].options
    interval = (
        search.tuned["interval"].values[0]
        if "interval" in search.tuned
        else search.procedure.interval(search.default)
    )
    return (
        projections
        * len(search.operating_models)
        * options.replicates
        * -(-options.years // interval)
    )
