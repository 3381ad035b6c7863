"""The default search: islands that try most parameter sets on a few replicates only.

An island's generation depends on nothing but the island, so it can run on any rank and need not
wait for the others. The search hears of the islands in turn, so that no result depends on which
finishes first.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mseopt.search.climb import Island, Outcome
from mseopt.search.islands import island_sizes
from mseopt.search.method import Method, Space

BUDGET_PER_PROPOSAL = 40  # the default budget, for each one of `population`
# The cost of an island's generation, in evaluations. It grows with the number of islands, so that
# one leader can keep up with a rank for each.
LEAST_COST, MOST_COST = 20, 200
# The search may end after this share of its budget, once so many climbs from anywhere have ended
# this close to the best fitness.
LEAST_SHARE, AGREEING, CLOSE = 1 / 3, 3, 1e-3


class ScreenedIslands(Method):
    def __init__(self, space: Space, settings: dict[str, Any], state: dict | None = None) -> None:
        super().__init__(space, settings, state)
        start: dict[str, Any] = {
            "turn": 0,
            "cost": 0.0,
            "gained": False,
            "champion": [],
            "peaks": [],
        }
        self.state = start | self.state
        self.islands = list(map(Island.from_json, self.state.pop("islands", []))) or [
            Island(*pair) for pair in enumerate(island_sizes(settings["population"]))
        ]
        self.generation_cost = min(max(len(self.islands), LEAST_COST), MOST_COST)

    @property
    def turn(self) -> int:
        """The number of the island that it is to hear of next."""
        return self.state["turn"]

    def saved(self) -> dict[str, object]:
        return self.state | {"islands": [island.as_json() for island in self.islands]}

    def hear(self, outcome: Outcome) -> None:
        state, (found, point) = self.state, outcome.island.best_known()
        if found is not None and (state["best"] is None or found > state["best"]):
            state["best"], state["champion"], state["gained"] = found, point.tolist(), True
        state["peaks"] = sorted(state["peaks"] + outcome.peaks)[-AGREEING:]
        state["cost"] += outcome.cost
        news = {"record": state["best"], "champion": np.array(state["champion"])}
        self.islands[self.turn] = replace(outcome.island, **news)
        state["turn"] = (self.turn + 1) % len(self.islands)
        if self.turn == 0:
            state["stalled"] = 0 if state["gained"] else state["stalled"] + 1
            state["generation"], state["gained"] = state["generation"] + 1, False

    def reason_to_stop(self) -> str | None:
        peaks, spent = self.state["peaks"], self._share_spent()
        if spent >= 1:
            return "budget"
        agree = len(peaks) == AGREEING and peaks[0] >= self.state["best"] - CLOSE
        return "agreement" if agree and spent >= LEAST_SHARE else super().reason_to_stop()

    def share_done(self) -> float:
        return max(super().share_done(), self._share_spent())

    def _share_spent(self) -> float:
        return self.state["cost"] / (self.settings["budget"] or math.inf)


def widen_islands(saved: dict[str, Any], widened: Callable[[np.ndarray], np.ndarray]) -> None:
    """Gives the islands in any method's saved state a column for each statistic added since."""
    for island in saved.get("islands", ()):
        for name in filter(island.get, ("screened", "missed")):
            island[name] = widened(np.array(island[name])).tolist()
