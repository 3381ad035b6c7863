"""The genetic algorithm: islands that each climb a peak, and then start afresh.

Many short, independent climbs find the highest peak more surely than one long one. An island's
generation depends on nothing but the island. With screening it can so run on any rank, and need not
wait for the others. The search hears of the islands in turn, so that no result depends on which
finishes first.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mseopt.search.climb import IslandGeneration, Outcome
from mseopt.search.islands import Island, island_sizes
from mseopt.search.method import Method, Point, Request, Scoring, Space, Steps, Turn

BUDGET_PER_PROPOSAL = 40  # the default budget, for each one of `population`
# With screening, the cost of an island's generation, in evaluations. It grows with the number of
# islands, so that one leader can keep up with a rank for each.
LEAST_COST, MOST_COST = 20, 200
# A screened search may end after this share of its budget, once so many climbs from anywhere have
# ended this close to the best fitness.
LEAST_SHARE, AGREEING, CLOSE = 1 / 3, 3, 1e-3


class Together(NamedTuple):
    """A turn of several islands, whose broods are evaluated as one."""

    turns: list[IslandGeneration]

    def steps(self, scoring: Scoring) -> Steps:
        each = [turn.steps(scoring) for turn in self.turns]
        broods = [next(steps).points for steps in each]
        statistics = yield Request([point for brood in broods for point in brood])
        outcomes = []
        for steps, brood in zip(each, broods, strict=True):
            try:
                steps.send(statistics[: len(brood)])
            except StopIteration as end:
                outcomes.append(end.value)
            statistics = statistics[len(brood) :]
        return outcomes


class GeneticAlgorithm(Method):
    def __init__(self, space: Space, settings: dict[str, Any], state: dict | None = None) -> None:
        super().__init__(space, settings, state)
        self.screens = bool(settings.get("screen"))
        stored = self.state.pop("islands", [])
        self.islands = [
            *map(Island.from_json, stored if self.state.get("screen") == self.screens else ())
        ]
        self._has_lost_its_islands = not self.islands and self.state["best"] is not None
        if not self.islands:
            fresh: dict[str, Any] = {
                "screen": self.screens,
                "turn": 0,
                "gained": False,
                "best": None,
                "champion": [],
                "peaks": [],
            }
            self.state = {"cost": 0.0} | self.state | fresh
            sizes = enumerate(island_sizes(settings["population"]))
            self.islands = [Island(number, size, self.generation) for number, size in sizes]
            for island in self.islands[1:2]:  # it starts from the rule's simpler forms
                island.start = list(dict.fromkeys(space.suggestions))
        self.side_by_side = len(self.islands) if self.screens else 1

    def go_on_from(self, best_points: list[Point]) -> bool:
        if self._has_lost_its_islands:
            self.islands[0].start = best_points[: self.islands[0].size]
        return self._has_lost_its_islands

    @property
    def turn(self) -> int:
        return self.state["turn"]

    def saved(self) -> dict[str, object]:
        return self.state | {"islands": [island.as_json() for island in self.islands]}

    def ask(self, number: int) -> Turn:
        seed = self.settings.get("seed", 0)
        if not self.screens:
            return Together([IslandGeneration(x, self.space, seed, None) for x in self.islands])
        cost = min(max(len(self.islands), LEAST_COST), MOST_COST)
        return IslandGeneration(self.islands[number], self.space, seed, cost)

    def tell(self, outcome: Outcome | list[Outcome]) -> None:
        for each in outcome if isinstance(outcome, list) else [outcome]:
            self._hear(each)

    def _hear(self, outcome: Outcome) -> None:
        state, (found, point) = self.state, outcome.island.best_known()
        if found is not None and (state["best"] is None or found > state["best"]):
            state["best"], state["champion"], state["gained"] = found, list(point), True
        state["peaks"] = sorted(state["peaks"] + outcome.peaks)[-AGREEING:]
        state["cost"] += outcome.cost * self.screens
        news = {"record": state["best"], "champion": tuple(state["champion"])}
        self.islands[self.turn] = replace(outcome.island, **news)
        state["turn"] = (self.turn + 1) % len(self.islands)
        if self.turn == 0:
            self._end_generation(state["gained"])
            state["gained"] = False

    def reason_to_stop(self) -> str | None:
        peaks, spent = self.state["peaks"], self._share_spent()
        if spent >= 1:
            return "budget"
        agree = len(peaks) == AGREEING and peaks[0] >= self.state["best"] - CLOSE
        return "agreement" if agree and spent >= LEAST_SHARE else super().reason_to_stop()

    def share_done(self) -> float:
        return max(super().share_done(), self._share_spent())

    def _share_spent(self) -> float:
        return self.state["cost"] / (self.settings.get("budget") or math.inf)


def widen_islands(saved: dict[str, Any], widened: Callable[[np.ndarray], np.ndarray]) -> None:
    """Gives the islands in any method's saved state a column for each statistic added since."""
    for island in saved.get("islands", ()):
        for each in (*island["members"], *island["anchors"]):
            for name in each.keys() & {"screened", "missed"}:
                each[name] = widened(np.array(each[name])).tolist()
