"""Where a model is fitted, one projection takes minutes. So its replicates are shared out."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.engine.projector import Projection, Projector
from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.parallel.rank import Rank
from mseopt.parallel.scheduler import Task
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.validation import MOST_CANDIDATES
from mseopt.simd.blocks import portion_count

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ProjectPortions:
    """A task: one projection, a portion of the replicates at a time."""

    model: OperatingModel
    parameters: Mapping[str, Any]
    outputs: int

    def __len__(self) -> int:
        return portion_count(self.model.options.replicates)

    def __call__(self, evaluator: Evaluator, item: int) -> np.ndarray:
        projector = evaluator.projector_for(self.model).only_portion(item)
        return projector.project(self.parameters, self.outputs).by_replicate(projector.replicates)


class TeamProjector(Projector):
    def __init__(self, model: OperatingModel, search: Search, rank: Rank) -> None:
        super().__init__(build_scenario(model, search.procedure), search.procedure)
        self.model, self.rank = model, rank

    def project(self, parameters: Mapping[str, Any], outputs: int = 4) -> Projection:
        parts = self.rank.share_out(ProjectPortions(self.model, parameters, outputs))
        return Projection.from_replicates(np.hstack(parts), outputs)


class TeamEvaluator(Evaluator):
    """The leader's: it goes through a task's items in turn, with its whole team on each."""

    def __init__(self, search: Search, rank: Rank) -> None:
        super().__init__(search)
        self.rank = rank

    def build(self, model: OperatingModel) -> Projector:
        return TeamProjector(model, self.search, self.rank)

    def work_on(self, task: Task) -> list[Any]:
        portions = portion_count(self.search.operating_models[0].options.replicates)
        # Then whole items keep more of the team busy.
        if portions < self.rank.team_threads <= len(task):
            return self.rank.share_out(task)
        return [task(self, item) for item in range(len(task))]


def announce_time(searches: list[Search], workers: int) -> None:
    slow = [search for search in searches if search.procedure.fits_a_model]
    if fits := sum(map(_fits, slow)):
        seconds = sum(_fits(each) * each.procedure.estimator.seconds_per_fit for each in slow)
        minutes = seconds / workers / 60
        time = f"{minutes / 60:,.1f} hours" if minutes > 120 else f"{max(minutes, 1):.0f} min"
        log.info("This takes up to %s model fits: roughly %s on these cores.", f"{fits:,}", time)


def _fits(search: Search) -> int:
    projections = 1
    if search.tuned:
        generations = search.settings["population"] * search.settings.get("generations", 10**6)
        tried = min(search.point_count, search.settings["evaluations"] or generations, generations)
        profiles = min(22 * len(search.tuned), search.point_count - tried)
        screened = min(tried, MOST_CANDIDATES) * search.validation["enforce"]
        projections += tried + profiles + (1 + screened) * search.validation["factor"]
    projections += search.trajectories and 1 + search.trajectories * bool(search.tuned)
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
