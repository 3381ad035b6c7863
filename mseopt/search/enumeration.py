"""Methods that do not learn: every point in turn, or points at random."""

import math
import random
from typing import ClassVar

import numpy as np

from mseopt.search.method import USUAL, Generational, Point


class Grid(Generational):
    defaults: ClassVar[dict[str, int | None]] = {"population": 100, "evaluations": 1_000_000}

    def propose(self) -> list[Point]:
        first = self.state.get("next", 0)
        last = min(first + self.settings["population"], math.prod(self.space.sizes))
        if not self.space.sizes:
            return [()]
        axes = np.unravel_index(np.arange(first, last), self.space.sizes)
        return list(zip(*(axis.tolist() for axis in axes), strict=True))

    def learn(self, fitness: list[float], criteria: np.ndarray) -> bool:
        self.state["next"] = self.state.get("next", 0) + len(fitness)
        return False

    def reason_to_stop(self) -> str | None:
        return None  # only once every point has been tried, which the caller sees


class RandomSearch(Generational):
    """Kell's random search: every parameter drawn uniformly from its values."""

    defaults = USUAL | {"generations": 10_000}

    def propose(self) -> list[Point]:
        count = self.settings["population"]
        return [tuple(map(random.randrange, self.space.sizes)) for _ in range(count)]
