"""A slow procedure takes minutes for one projection, so its replicates are shared out."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mseopt.engine.projector import Projection, Projector
from mseopt.engine.tables import WITH_WORKING
from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.scenario import Scenario
from mseopt.parallel.rank import Rank
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.task import Scores, Task
from mseopt.run.team import SavedWork, T, Team, Work
from mseopt.run.validation import MOST_CANDIDATES
from mseopt.run.work_in_hand import WorkInHand
from mseopt.scoring.figures import Figures
from mseopt.settings import Value, Values, counted, duration_text
from mseopt.simd.blocks import portion_count

PORTIONS_EACH = 4  # evaluations go side by side, until each thread has about so many portions

log = logging.getLogger(__name__)


def _key(model: OperatingModel, parameters: Values, part: object) -> object:
    return model.resolved(), model.history, model.options, sorted(parameters.items()), part


@dataclass(frozen=True)
class ProjectPortions:
    """A task's projections of one model, cut into portions of the replicates."""

    model: OperatingModel
    sets: list[Values]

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
        projection = projector.project(self.sets[item // self._portions], WITH_WORKING)
        return projection.by_replicate(projector.replicates).T.tobytes()


class TeamProjector(Projector):
    def __init__(
        self, model: OperatingModel, scenario: Scenario, search: Search, team: Team
    ) -> None:
        super().__init__(scenario, search.procedure)
        self.model, self.team = model, team
        del self._arrays  # they can be large, and whoever projects has its own
        self.nbytes = 0

    def project(self, parameters: Mapping[str, Value], outputs: int = 4) -> Projection:
        parts = self.team.share_out(ProjectPortions(self.model, [dict(parameters)]))
        rows = np.frombuffer(b"".join(parts)).reshape(self.replicates, -1).T
        return Projection.from_replicates(
            np.vstack([rows[: outputs * self.years], rows[-1]]), outputs
        )


class TeamEvaluator(Evaluator):
    """The leader's evaluator, which keeps a projection's statistics in place of its portions."""

    def __init__(self, search: Search, team: Team) -> None:
        super().__init__(search)
        self.team = team

    def build(self, model: OperatingModel, scenario: Scenario | None = None) -> Projector:
        scenario = scenario or build_scenario(model, self.search.procedure)
        return TeamProjector(model, scenario, self.search, self.team)

    def scored(
        self,
        models: Sequence[OperatingModel],
        projectors: Iterable[Projector],
        parameters: Values,
        figures: Figures | None = None,
    ) -> bytes:
        in_hand, key = self.team.in_hand, [_key(each, parameters, figures) for each in models]
        if (known := in_hand.get(key)) is None:
            in_hand.put(key, known := super().scored(models, projectors, parameters, figures))
            # With nothing to tune, the same projection goes on to give the stored trajectories.
            is_needed_again = self.search.trajectories and not (figures or self.search.tuned)
            if not is_needed_again:
                self.forget(models, parameters)
        return known

    def forget(self, models: Sequence[OperatingModel], parameters: Values) -> None:
        for portions in (ProjectPortions(model, [parameters]) for model in models):
            self.team.in_hand.drop(map(portions.key, range(len(portions))))


class SpreadingTeam(Team):
    """Goes through a task's items in turn, with the whole team on each."""

    def __init__(
        self, search: Search, rank: Rank, in_hand: WorkInHand, save_if_due: Callable[[], None]
    ) -> None:
        super().__init__(rank, in_hand, save_if_due)
        self.search, self.evaluator = search, TeamEvaluator(search, self)

    def map_unsaved(self, task: Work[T]) -> list[T]:
        return [task(self.evaluator, item) for item in range(len(task))]

    def map(self, task: SavedWork) -> list[bytes]:
        results = self.in_hand.of(task)
        for items in self._side_by_side(task, results):
            for item in items:
                results[item] = task(self.evaluator, item)
                self.in_hand.add(task, {item: results[item]})
            self.save_if_due()
        return [results[item] for item in range(len(task))]

    def _side_by_side(self, task: SavedWork, done: Mapping[int, bytes]) -> Iterable[list[int]]:
        """Yields the items that are left. Evaluations come a few at a time, already projected."""
        if not (isinstance(task, Task) and task.result == Scores()):
            yield from ([item] for item in range(len(task)) if item not in done)
            return
        models = self.search.operating_models
        count = -(-PORTIONS_EACH * self.threads // portion_count(models[0].options.replicates))
        for group, numbers in enumerate(task.groups):
            items = [item for item in task.items_of(group) if item not in done]
            for some in (items[first : first + count] for first in range(0, len(items), count)):
                sets = [each for item in some for each in task.item(self.search, item).sets]
                for number in numbers:
                    self.share_out(ProjectPortions(models[number], sets))
                yield some


def team_for(search: Search, rank: Rank, in_hand: WorkInHand, save: Callable[[], None]) -> Team:
    return (
        SpreadingTeam(search, rank, in_hand, save) if search.is_slow else Team(rank, in_hand, save)
    )


def announce_time(searches: list[Search], workers: int) -> None:
    slow = [search for search in searches if search.is_slow]
    if fits := sum(map(_fits, slow)):
        seconds = sum(map(fitting_seconds, slow))
        time = duration_text(seconds / workers)
        log.info("This takes up to %s model fits: roughly %s on these cores.", f"{fits:,}", time)


def fitting_seconds(search: Search) -> float:
    return _fits(search) * search.procedure.seconds_per_advice


def _fits(search: Search) -> int:
    projections = projections_of(search) * len(search.operating_models)
    if search.comparison:
        projections += (1 + search.validation.factor) * len(search.comparison.models)
    lowest = search.parameters_at((0,) * len(search.tuned))  # with the shortest interval
    options, interval = search.operating_models[0].options, search.procedure.interval(lowest)
    return projections * options.replicates * -(-options.years // interval)


def projections_of(search: Search) -> int:
    """Returns the most projections that a scenario takes, apart from a study's comparison."""
    if not search.tuned:
        return int(not search.comparison)
    generations = search.settings.population * (search.settings.generations or 10**6)
    tried = min(search.point_count, search.settings.evaluations or generations, generations)
    tried = min(tried, search.settings.budget or tried)
    profiles = min(22 * len(search.tuned), search.point_count - tried)
    checks = min(tried, MOST_CANDIDATES) * search.validation.enforce + (not search.comparison)
    kept = (1 + search.trajectories) * bool(search.trajectories)
    return 1 + tried + profiles + checks * search.validation.factor + kept
