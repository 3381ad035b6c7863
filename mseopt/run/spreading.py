"""For a rule that fits a model, one projection takes minutes. So its replicates are shared out."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.engine.blocks import portion_count
from mseopt.engine.projector import Projection, Projector
from mseopt.job.search import Search
from mseopt.model.scenario import Recipe
from mseopt.parallel.rank import Rank, Task
from mseopt.run.bench import Bench
from mseopt.run.scenarios import build_scenario
from mseopt.run.validation import MOST_CANDIDATES

log = logging.getLogger(__name__)
FIT_SECONDS = 0.06  # a typical one, with its share of those that start cold


@dataclass(frozen=True)
class ProjectPortions:
    """A task: one projection, a portion of the replicates at a time."""

    recipe: Recipe
    parameters: Mapping[str, Any]
    outputs: int

    def __len__(self) -> int:
        return portion_count(self.recipe.options.replicates)

    def __call__(self, bench: Bench, item: int) -> np.ndarray:
        projector = bench.projector_for(self.recipe).only_portion(item)
        return projector.project(self.parameters, self.outputs).by_replicate(projector.replicates)


class SpreadProjector(Projector):
    def __init__(self, recipe: Recipe, search: Search, rank: Rank) -> None:
        super().__init__(build_scenario(recipe), search.rule, rule_kernel=object())
        self.recipe, self.rank = recipe, rank

    def project(self, parameters: Mapping[str, Any], outputs: int = 4) -> Projection:
        parts = self.rank.share_out(ProjectPortions(self.recipe, parameters, outputs))
        return Projection.from_replicates(np.hstack(parts), outputs)


class SpreadBench(Bench):
    """The leader's: it goes through a task's items in turn, with its whole team on each."""

    def __init__(self, search: Search, rank: Rank) -> None:
        super().__init__(search)
        self.rank = rank

    def build(self, recipe: Recipe) -> Projector:
        return SpreadProjector(recipe, self.search, self.rank)

    def work_on(self, task: Task) -> list[Any]:
        portions = portion_count(self.search.recipes[0].options.replicates)
        # Then whole items keep more of the team busy.
        if portions < self.rank.team_threads <= len(task):
            return self.rank.share_out(task)
        return [task(self, item) for item in range(len(task))]


def announce_time(searches: list[Search], workers: int) -> None:
    fits = sum(_fits(search) for search in searches if search.rule.fits_a_model)
    if fits:
        minutes = fits * FIT_SECONDS / workers / 60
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
    options = search.recipes[0].options
    interval = (
        search.tuned["interval"].values[0]
        if "interval" in search.tuned
        else search.default["interval"]
    )
    return projections * len(search.recipes) * options.replicates * -(-options.years // interval)
