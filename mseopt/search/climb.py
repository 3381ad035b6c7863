"""One generation of one island of the screened search.

An island climbs by differential evolution, on predicted fitness. A proposal is screened on a few
replicates, and its statistics are corrected by what screening missed at the nearest point that
was evaluated in full. When the climb levels off, the island refines its members on their true
fitness, and screening only decides which proposals are worth evaluating. Then it starts afresh,
either anywhere or near the best point of all.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from mseopt.search.islands import LEADERS, POLISHERS
from mseopt.search.method import Point, Space
from mseopt.search.variation import genes_near, new_genes, small_steps, trials

SCREENING_COST = 1 / 12  # of an evaluation
ANCHORS = 12  # the best evaluated points of a climb, by which screening is corrected
# The climb on predicted fitness ends when its middling member has gained less than this in so
# many broods, or at the latest after the last number.
CLIMB_GAIN, CLIMB_PATIENCE, LONGEST_CLIMB = 5e-3, 4, 40
# Refining ends after so many broods without such a gain: more, if it holds the best of all.
GAIN, PATIENCE, LEADERS_PATIENCE = 2e-4, 8, 16
# An island gives up when the best of all is this many times further above its best member than
# that is above its middling one. A predicted fitness is given the benefit of the doubt.
REACH, DOUBT = 2.0, 0.03
SLACK = 0.2  # a proposal predicted to lose by this share of the members' spread is still evaluated
DISTRUST = 4  # broods without a gain, after which the best island evaluates predicted losers too
MOST_EVALUATED = 10  # of a brood
NEARBY = 0.4  # the share of fresh starts that are near the best of all

Fitness = Callable[[np.ndarray], np.ndarray]  # of statistics by point, scenario and statistic


class Request(NamedTuple):
    """The points whose statistics a climb wants, on a few replicates or on all."""

    points: list[Point]
    screen: bool


def _empty() -> np.ndarray:
    return np.zeros(0)


@dataclass
class Island:
    """An island's state. Its arrays are replaced and never changed, so a shallow copy will do."""

    number: int
    size: int  # proposals in a brood
    generation: int = 0
    record: float | None = None  # the best fitness of all islands, as it last heard
    champion: np.ndarray = field(default_factory=_empty)  # the point that has it
    nearby: bool = False  # this climb started near the champion
    refining: bool = False
    broods: int = 0  # in this climb
    stalled: int = 0
    level: float | None = None  # the fitness from which a gain is counted
    genes: np.ndarray = field(default_factory=_empty)  # of its members; none before a fresh start
    screened: np.ndarray = field(default_factory=_empty)  # statistics, while climbing
    tried: np.ndarray = field(default_factory=_empty)  # in full, in this climb
    anchors: np.ndarray = field(default_factory=_empty)  # best tried; members if refining
    fitness: np.ndarray = field(default_factory=_empty)  # of the anchors
    missed: np.ndarray = field(default_factory=_empty)  # their true statistics less the screened

    def as_json(self) -> dict[str, object]:
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(self).items()}

    @staticmethod
    def from_json(fields: dict[str, object]) -> "Island":
        read: Any = {name: np.array(v) if isinstance(v, list) else v for name, v in fields.items()}
        return Island(**read)

    @property
    def leads(self) -> bool:
        return self.record is None or bool(self.fitness.max() >= self.record)

    def best_known(self) -> tuple[float | None, np.ndarray]:
        if len(self.fitness) and self.leads:
            return float(self.fitness.max()), self.anchors[self.fitness.argmax()]
        return self.record, self.champion


class Outcome(NamedTuple):
    """The result of one island's generation."""

    island: Island
    peaks: list[float]  # the fitness at which climbs from anywhere ended
    cost: float  # in evaluations
    points: list[Point]  # that were evaluated in full
    statistics: np.ndarray


Steps = Generator[Request, np.ndarray, Any]


class Climb:
    def __init__(self, island: Island, space: Space, seed: int, fitness_of: Fitness) -> None:
        self.island, self.space, self.fitness_of = replace(island), space, fitness_of
        self.rng = np.random.default_rng([seed, island.number, island.generation])
        self.top = np.array(space.sizes) - 1.0
        self.peaks: list[float] = []
        self.cost, self.evaluated = 0.0, dict[Point, np.ndarray]()

    def run(self, cost: float) -> Steps:
        """Yields what it wants to know until it has cost this much, and returns its Outcome."""
        while self.cost < cost:
            island = self.island
            if len(island.genes):
                yield from self._refine() if island.refining else self._climb()
            elif len(island.champion) and self.rng.random() < NEARBY:
                yield from self._start_nearby()
            else:
                yield from self._start_anywhere()
        self.island.generation += 1
        statistics = np.array(list(self.evaluated.values()))
        return Outcome(self.island, self.peaks, self.cost, list(self.evaluated), statistics)

    def _start_anywhere(self) -> Steps:
        island = self.island
        is_first = not (island.generation or self.cost)
        first_of_all = is_first and island.number == 0
        genes = new_genes(self.rng, self.top, np.array(self.space.default), island.size)
        if first_of_all:  # so that the result is never worse than the default rule
            genes[0] = self.space.default
        elif is_first and island.number == 1:  # the rule's simpler forms
            simpler = list(dict.fromkeys(self.space.suggestions))
            genes = np.vstack([*simpler, genes[len(simpler) :]])
        screened = yield from self._screen(genes)
        best = self._settle(genes, screened)
        chosen = list(dict.fromkeys([0, best] if first_of_all else [best]))
        yield from self._anchor(genes[chosen], screened[chosen])

    def _start_nearby(self) -> Steps:
        island = self.island
        genes, island.nearby = genes_near(self.rng, self.top, island.champion, island.size), True
        self._settle(genes, (yield from self._screen(genes)))
        yield from self._begin_refining()

    def _settle(self, genes: np.ndarray, screened: np.ndarray) -> int:
        """The best of them become its members. Returns the place of the very best."""
        order = np.argsort(-self.fitness_of(screened), kind="stable")
        kept = order[: max(2, round((1 - POLISHERS) * self.island.size))]
        self.island.genes, self.island.screened = genes[kept], screened[kept]
        return int(order[0])

    def _brood(self, fitness: np.ndarray) -> np.ndarray:
        """A trial for each member, then small steps from the best."""
        genes = self.island.genes
        leaders = genes[np.argsort(-fitness, kind="stable")[: max(2, round(LEADERS * len(genes)))]]
        steps = small_steps(self.rng, self.top, leaders[0], self.island.size - len(genes))
        return np.vstack([trials(self.rng, self.top, genes, leaders), steps])

    def _climb(self) -> Steps:
        island = self.island
        held = self._predicted(island.genes, island.screened)
        brood = self._brood(held)
        screened = yield from self._screen(brood)
        predicted = self._predicted(brood, screened)
        kept = _survivors(held, predicted)
        island.genes = _joined(island.genes, brood)[kept]
        island.screened = _joined(island.screened, screened)[kept]
        fitness = _joined(held, predicted)[kept]
        if chosen := self._promising(island.genes, fitness - island.fitness.max(), 1):
            yield from self._anchor(island.genes[chosen], island.screened[chosen])
        self._note_progress(_middle(fitness), CLIMB_GAIN)
        if island.stalled >= CLIMB_PATIENCE or island.broods >= LONGEST_CLIMB:
            yield from self._end_climb(fitness)

    def _end_climb(self, predicted: np.ndarray) -> Steps:
        island = self.island
        if self._is_out_of_reach(max(predicted.max(), island.fitness.max()), predicted, DOUBT):
            return self._start_afresh()
        is_worst = np.arange(len(predicted))[:, None] == predicted.argmin()
        island.genes = np.where(is_worst, island.anchors[island.fitness.argmax()], island.genes)
        island.screened = yield from self._screen(island.genes)
        yield from self._begin_refining()

    def _begin_refining(self) -> Steps:
        island = self.island
        statistics = yield from self._evaluate(island.genes)
        island.anchors, island.fitness = np.rint(island.genes), self.fitness_of(statistics)
        island.missed, island.screened = statistics - island.screened, _empty()
        island.refining, island.stalled, island.level = True, 0, None

    def _refine(self) -> Steps:
        """Breeds once. A proposal takes its rival's place only on its true fitness."""
        island, held = self.island, self.island.fitness
        brood = self._brood(held)
        screened = yield from self._screen(brood)
        fitness, missed = np.full(len(brood), -np.inf), np.zeros_like(screened)
        if chosen := self._worth_evaluating(brood, screened):
            statistics = yield from self._evaluate(brood[chosen])
            fitness[chosen] = self.fitness_of(statistics)
            missed[chosen] = statistics - screened[chosen]
        kept = _survivors(held, fitness)
        island.genes = _joined(island.genes, brood)[kept]
        island.anchors, island.fitness = np.rint(island.genes), _joined(held, fitness)[kept]
        island.missed = _joined(island.missed, missed)[kept]
        self._note_progress(float(island.fitness.max()), GAIN)
        if island.stalled >= (LEADERS_PATIENCE if island.leads else PATIENCE) or (
            island.stalled >= 2 and self._is_out_of_reach(island.fitness.max(), island.fitness)
        ):
            self._start_afresh()

    def _worth_evaluating(self, brood: np.ndarray, screened: np.ndarray) -> list[int]:
        island, held = self.island, self.island.fitness
        rivals = _joined(held, np.full(len(brood) - len(held), held.max()))
        distrusts = island.leads and island.stalled >= DISTRUST
        slack = np.inf if distrusts else SLACK * (held.max() - _middle(held))
        gain = self._predicted(brood, screened) - rivals
        return self._promising(brood, gain, MOST_EVALUATED, slack)

    def _note_progress(self, fitness: float, gain: float) -> None:
        island = self.island
        island.broods, island.stalled = island.broods + 1, island.stalled + 1
        if island.level is None or fitness > island.level + gain:
            island.level, island.stalled = fitness, 0

    def _is_out_of_reach(self, best: float, members: np.ndarray, doubt: float = 0.0) -> bool:
        record = self.island.record
        return record is not None and best + REACH * (best - _middle(members) + doubt) < record

    def _start_afresh(self) -> None:
        island = self.island
        if not island.nearby:
            self.peaks.append(float(island.fitness.max()))
        self.island = Island(island.number, island.size, island.generation, *island.best_known())

    def _screen(self, genes: np.ndarray) -> Steps:
        points = _points(genes)
        rows = {point: row for row, point in enumerate(dict.fromkeys(points))}
        self.cost += SCREENING_COST * len(rows)
        statistics = yield Request(list(rows), screen=True)
        return statistics[[rows[point] for point in points]]

    def _predicted(self, genes: np.ndarray, screened: np.ndarray) -> np.ndarray:
        """Returns the predicted fitness. It is the true one for an anchor."""
        island = self.island
        apart = np.abs(np.rint(genes)[:, None] - island.anchors) / np.maximum(self.top, 1)
        nearest = apart.sum(axis=2).argmin(axis=1)
        return self.fitness_of(np.maximum(screened + island.missed[nearest], 0))

    def _promising(
        self, genes: np.ndarray, gain: np.ndarray, most: int, slack: float = 0.0
    ) -> list[int]:
        """The places of the untried points with the highest predicted gain."""
        places = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > -slack)]
        tried, first = set(_points(self.island.tried)), dict[Point, int]()
        for place, point in zip(places.tolist(), _points(genes[places]), strict=True):
            if point not in tried:
                first.setdefault(point, place)
        return list(first.values())[:most]

    def _evaluate(self, genes: np.ndarray) -> Steps:
        points = _points(genes)
        distinct = list(dict.fromkeys(points))
        self.cost += len(distinct)
        statistics = yield Request(distinct, screen=False)
        self.evaluated |= zip(distinct, statistics, strict=True)
        self.island.tried = _joined(self.island.tried, np.array(distinct))
        return np.array([self.evaluated[point] for point in points])

    def _anchor(self, genes: np.ndarray, screened: np.ndarray) -> Steps:
        """Evaluate them, and keep the best of all that this climb has evaluated."""
        island, statistics = self.island, (yield from self._evaluate(genes))
        fitness = _joined(island.fitness, self.fitness_of(statistics))
        best = np.argsort(-fitness, kind="stable")[:ANCHORS]
        island.anchors = _joined(island.anchors, np.rint(genes))[best]
        island.fitness = fitness[best]
        island.missed = _joined(island.missed, statistics - screened)[best]


def _survivors(held: np.ndarray, brood: np.ndarray) -> np.ndarray:
    """Places among the members and then the brood, from their fitness. A trial's rival is its
    parent, and that of the best small step is the best member."""
    count, both = len(held), _joined(held, brood)
    kept = np.arange(count) + count * (brood[:count] >= held)
    if len(brood) > count and brood[count:].max() >= both[kept].max():
        kept[both[kept].argmax()] = 2 * count + brood[count:].argmax()
    return kept


def _middle(fitness: np.ndarray) -> float:
    return float(np.sort(fitness)[len(fitness) // 2])


def _points(genes: np.ndarray) -> list[Point]:
    return list(map(tuple, np.rint(genes).astype(int).tolist()))


def _joined(held: np.ndarray, new: np.ndarray) -> np.ndarray:
    return np.concatenate([held, new]) if len(held) else new
