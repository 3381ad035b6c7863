"""What every search method shares."""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

Point = tuple[int, ...]  # along each tuned parameter, the position among its values
USUAL = {"population": 100, "generations": 1000, "stall": None, "evaluations": 15_000, "seed": 1}


@dataclass(frozen=True)
class Space:
    sizes: tuple[int, ...]
    default: Point  # the point nearest to the untuned rule
    suggestions: tuple[Point, ...] = ()

    def nearest(self, genes: Sequence[float]) -> Point:
        return tuple(map(round, genes))

    def random_genes(self) -> list[float]:
        return [random.uniform(0, size - 1) for size in self.sizes]


class Method:
    """A way to search, and how far it has come.

    Its limits decide only when it stops, never what it proposes. So a search that is resumed
    with higher limits equals one that had them from the start.
    """

    # Its settings, besides `method`, with their defaults. None is no limit.
    defaults: ClassVar[dict[str, int | None]] = USUAL

    def __init__(self, space: Space, settings: dict[str, Any], state: dict | None = None) -> None:
        self.space, self.settings = space, settings
        self.state: dict[str, Any] = state or {"generation": 0, "stalled": 0, "best": None}

    @property
    def generation(self) -> int:
        """How many generations it has been told about."""
        return self.state["generation"]

    def saved(self) -> dict[str, object]:
        """Returns the method's whole state, as plain JSON."""
        return self.state

    def reason_to_stop(self) -> str | None:
        for limit, count in (("generations", "generation"), ("stall", "stalled")):
            if self.settings.get(limit) and self.state[count] >= self.settings[limit]:
                return limit
        return None

    def share_done(self) -> float:
        return self.generation / self.settings.get("generations", math.inf)


class AskAndTell(Method):
    """Proposes a whole generation, and learns from its fitness. Only `tell` changes its state."""

    def ask(self) -> list[Point]:
        with self._seeded("ask"):
            return self.propose()

    def tell(self, fitness: np.ndarray, criteria: np.ndarray) -> None:
        """Takes the fitness, and the criteria of a trade-off, of each point of the last `ask`."""
        with self._seeded("tell"):
            gained = self.learn(fitness.tolist(), criteria)
        best = float(fitness.max())
        if self.state["best"] is None or best > self.state["best"]:
            self.state["best"], gained = best, True
        self.state["stalled"] = 0 if gained else self.state["stalled"] + 1
        self.state["generation"] += 1

    def propose(self) -> list[Point]:
        raise NotImplementedError

    def learn(self, fitness: list[float], criteria: np.ndarray) -> bool:
        """Update the state. Return True for a gain that the best fitness does not show."""
        return False

    @contextmanager
    def _seeded(self, step: str) -> Iterator[None]:
        """DEAP draws from Python's shared generator: borrow it, seeded for this generation."""
        theirs = random.getstate()
        random.seed(f"{self.settings.get('seed')} {self.generation} {step}")
        try:
            yield
        finally:
            random.setstate(theirs)
