"""What every search method shares."""

import math
import random
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

Point = tuple[int, ...]  # along each tuned parameter, the position among its values
USUAL = {"population": 100, "generations": 1000, "stall": None, "evaluations": 15_000, "seed": 1}
_GENERATOR = threading.Lock()


@dataclass(frozen=True)
class Space:
    sizes: tuple[int, ...]
    default: Point  # the point nearest to the untuned rule
    suggestions: tuple[Point, ...] = ()

    def nearest(self, genes: Sequence[float]) -> Point:
        return tuple(map(round, genes))

    def random_genes(self) -> list[float]:
        return [random.uniform(0, size - 1) for size in self.sizes]


class Request(NamedTuple):
    """The points whose statistics a method wants, on all the replicates or on a few."""

    points: list[Point]
    screen: bool = False


class Scoring(Protocol):
    """Both take statistics by point, scenario and statistic. Higher is better."""

    def fitness(self, statistics: np.ndarray) -> np.ndarray: ...

    def criteria(self, statistics: np.ndarray) -> np.ndarray: ...


Steps = Generator[Request, np.ndarray, Any]  # is sent the statistics of each request


class Turn(Protocol):
    """A piece of a search that depends on nothing outside it, and so can go to any rank."""

    def steps(self, scoring: Scoring) -> Steps:
        """Yields what it wants to know, and returns what the method is to be told."""


class Method:
    """A way to search, and how far it has come: `ask` gives a turn, and `tell` takes its outcome.

    Only `tell` changes its state. Its limits decide only when it stops, never what it proposes. So
    a search that is resumed with higher limits equals one that had them from the start.
    """

    # Its settings, besides `method`, with their defaults. None is no limit.
    defaults: ClassVar[dict[str, int | None]] = USUAL
    # A method that screens has several turns under way, and is told of them in order. Any other
    # has one at a time, which makes one request.
    screens, side_by_side = False, 1

    def __init__(self, space: Space, settings: dict[str, Any], state: dict | None = None) -> None:
        self.space, self.settings = space, settings
        self.state: dict[str, Any] = state or {"generation": 0, "stalled": 0, "best": None}

    def ask(self, number: int) -> Turn:
        """Returns the next turn of one of those that go side by side."""
        raise NotImplementedError

    def tell(self, outcome: Any) -> None:
        raise NotImplementedError

    def go_on_from(self, best_points: list[Point]) -> bool:
        """Takes up these points, and returns True, if its stored state was of no use to it."""
        return False

    @property
    def turn(self) -> int:
        """The number of the turn that it is to be told of next."""
        return 0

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

    def _end_generation(self, gained: bool) -> None:
        self.state["stalled"] = 0 if gained else self.state["stalled"] + 1
        self.state["generation"] += 1


class Generation(NamedTuple):
    """A turn that evaluates these points."""

    points: list[Point]

    def steps(self, scoring: Scoring) -> Steps:
        statistics = yield Request(self.points)
        return scoring.fitness(statistics), scoring.criteria(statistics)


class Generational(Method):
    """Proposes a whole generation, and learns from its fitness."""

    def ask(self, number: int) -> Turn:
        with seeded(self.settings.get("seed"), self.generation, "ask"):
            return Generation(self.propose())

    def tell(self, outcome: tuple[np.ndarray, np.ndarray]) -> None:
        fitness, criteria = outcome
        with seeded(self.settings.get("seed"), self.generation, "tell"):
            gained = self.learn(fitness.tolist(), criteria)
        best = float(fitness.max())
        if self.state["best"] is None or best > self.state["best"]:
            self.state["best"], gained = best, True
        self._end_generation(gained)

    def propose(self) -> list[Point]:
        raise NotImplementedError

    def learn(self, fitness: list[float], criteria: np.ndarray) -> bool:
        """Updates the state. Returns True for a gain that the best fitness does not show."""
        return False


@contextmanager
def seeded(*parts: object) -> Iterator[None]:
    """DEAP draws from Python's one generator. This lends it to one thread, seeded by the parts."""
    with _GENERATOR:
        theirs = random.getstate()
        random.seed(" ".join(map(str, parts)))
        try:
            yield
        finally:
            random.setstate(theirs)
