"""One generation of one island of the `ga`.

An island climbs by differential evolution. When the climb levels off it refines its members, and
then it starts afresh, either anywhere or near the best point of all.

With screening, it climbs on predicted fitness. A proposal is projected on a few replicates, and its
statistics are corrected by what those missed at the nearest point that was evaluated in full. While
it refines, members have their true fitness, and screening only decides what is worth evaluating.
Without screening, every proposal is evaluated in full, and the prediction is the truth.
"""

import random
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np
from deap import tools

from mseopt.search.individuals import Individual
from mseopt.search.islands import Island
from mseopt.search.method import Point, Request, Scoring, Space, Steps, seeded
from mseopt.search.toolbox import Population, toolbox_for

POLISHERS = 0.25  # the share of a brood that are small steps from the island's best
LEADERS = 0.2  # the share of the members that the rest are drawn towards
SEEDED, FROM_THE_DEFAULT = 0.2, 0.6  # of a new island, and of their genes
SCREENING_COST = 1 / 12  # of an evaluation
ANCHORS = 12
# The climb ends when its middling member has gained less than this in so many broods, or at the
# latest after the last number.
CLIMB_GAIN, CLIMB_PATIENCE, LONGEST_CLIMB = 5e-3, 4, 40
# Refining ends after so many broods without such a gain: more, if it holds the best of all.
GAIN, PATIENCE, LEADERS_PATIENCE = 2e-4, 8, 16
# An island gives up when the best of all is this many times further above its best member than
# that is above its middling one. A predicted fitness is given the benefit of the doubt.
REACH, DOUBT = 2.0, 0.03
SLACK = 0.2  # a proposal predicted to lose by this share of the members' spread is still evaluated
# So is one predicted to lose by this many times the recent error of prediction. That error is large
# where about half the replicates collapse, since the medians then jump.
WARINESS = 2.0
DISTRUST = 4  # broods without a gain, after which the best island evaluates predicted losers too
MOST_EVALUATED = 10  # of a brood
NEARBY = 0.4  # the share of fresh starts that are near the best of all


class Outcome(NamedTuple):
    island: Island
    peaks: list[float]  # the fitness at which climbs from anywhere ended
    cost: float  # in evaluations


class IslandGeneration(NamedTuple):
    """A turn of one island. With screening it lasts until it has cost so many evaluations. Without,
    the cost is None, and it is one brood."""

    island: Island
    space: Space
    seed: int
    cost: float | None

    def steps(self, scoring: Scoring) -> Steps:
        return Climb(self, scoring).run()


class Climb:
    def __init__(self, turn: IslandGeneration, scoring: Scoring) -> None:
        self.turn, self.island, self.screens = turn, turn.island.copy(), turn.cost is not None
        self.toolbox, self.scoring = toolbox_for(turn.space), scoring
        self.spans = np.maximum(np.array(turn.space.sizes) - 1.0, 1)
        self.peaks: list[float] = []
        self.cost, self.draws = 0.0, 0

    def run(self) -> Steps:
        while not self.cost or self.cost < (self.turn.cost or 0):
            if not self.island.members:
                yield from self._start()
            else:
                yield from self._refine() if self.island.refining else self._climb()
        self.island.generation += 1
        return Outcome(self.island, self.peaks, self.cost)

    def _drawing(self) -> AbstractContextManager[None]:
        self.draws += 1
        return seeded(self.turn.seed, self.island.number, self.island.generation, self.draws)

    def _start(self) -> Steps:
        island, toolbox, is_given = self.island, self.toolbox, bool(self.island.start)
        is_first_of_all = not (island.number or island.generation or self.cost)
        with self._drawing():
            island.nearby = is_given or bool(island.champion and random.random() < NEARBY)
            population = self._near() if island.nearby else self._anywhere(is_first_of_all)
        population = list(map(toolbox.repair, population))
        yield from self._screen(population)
        if is_given:  # screening is not trusted to choose among these
            yield from self._evaluate(population)
        else:
            self._score(population, np.array([each.screened for each in population]))
        island.members = toolbox.select(population, max(2, round((1 - POLISHERS) * island.size)))
        if island.nearby:
            yield from self._begin_refining(is_given)
        else:  # the default rule too, so that the result is never worse
            first = [*population[:is_first_of_all], island.members[0]]
            yield from self._anchor(list({each.point: each for each in first}.values()))

    def _near(self) -> Population:
        island = self.island
        given, island.start = island.start[: None if self.screens else island.size], []
        others = self.toolbox.scatter(island.champion or given[0], n=island.size - len(given))
        return [*map(Individual, given), *others]

    def _anywhere(self, with_the_default: bool) -> Population:
        default, size = self.turn.space.default, self.island.size
        population = self.toolbox.population(n=size)
        for each in population[: round(SEEDED * size)]:
            tools.cxUniform(each, list(default), indpb=FROM_THE_DEFAULT)
        return [Individual(default), *population[1:]] if with_the_default else population

    def _brood(self) -> Population:
        """Returns a trial for each member, then small steps from the best."""
        toolbox, members = self.toolbox, self.island.members
        leaders = toolbox.select(members, max(2, round(LEADERS * len(members))))
        with self._drawing():
            brood = [toolbox.mate(toolbox.mutate(x, leaders, members), list(x))[0] for x in members]
            brood += [toolbox.step(leaders[0]) for _ in range(self.island.size - len(members))]
        return list(map(toolbox.repair, brood))

    def _replace_members(self, brood: Population) -> None:
        """A trial's rival is its parent, and that of the best small step is the best member."""
        members = self.island.members
        members[:] = [
            x if x.fitness >= at.fitness else at for at, x in zip(members, brood, strict=False)
        ]
        if steps := brood[len(members) :]:
            best = max(range(len(members)), key=lambda at: members[at].score)
            members[best] = max(*steps, members[best], key=lambda each: each.score)

    def _climb(self) -> Steps:
        island = self.island
        self._predict(island.members)
        brood = self._brood()
        yield from self._screen(brood)
        self._predict(brood)
        self._replace_members(brood)
        best = island.best
        yield from self._anchor(self._promising(island.members, [best] * len(island.members), 1))
        self._note_progress(_middle(island.members), CLIMB_GAIN)
        if island.stalled >= CLIMB_PATIENCE or island.broods >= LONGEST_CLIMB:
            yield from self._end_climb()

    def _end_climb(self) -> Steps:
        island = self.island
        best = max(island.best, *(each.score for each in island.members))
        if self._is_out_of_reach(best, DOUBT * self.screens):
            return self._start_afresh()
        island.members = [
            island.anchors[0],
            *self.toolbox.select(island.members, len(island.members) - 1),
        ]
        yield from self._begin_refining()

    def _begin_refining(self, are_evaluated: bool = False) -> Steps:
        island = self.island
        yield from self._evaluate([] if are_evaluated else island.members)
        island.anchors, island.refining, island.stalled, island.level = [], True, 0, None

    def _refine(self) -> Steps:
        """Breeds once. A proposal takes its rival's place only on its true fitness."""
        island, brood = self.island, self._brood()
        yield from self._screen(brood)
        yield from self._evaluate_the_promising(brood) if self.screens else self._evaluate(brood)
        self._replace_members(brood)
        self._note_progress(island.best, GAIN)
        if island.stalled >= (LEADERS_PATIENCE if island.leads else PATIENCE) or (
            island.stalled >= 2 and self._is_out_of_reach(island.best)
        ):
            self._start_afresh()

    def _evaluate_the_promising(self, brood: Population) -> Steps:
        """The others lose to any rival."""
        island, chosen = self.island, self._worth_evaluating(brood)
        predicted = [each.score for each in chosen]
        for each in brood:
            each.score = -np.inf
        yield from self._evaluate(chosen)
        if errors := sorted(abs(x.score - p) for x, p in zip(chosen, predicted, strict=True)):
            island.misjudged = (island.misjudged + min(errors[len(errors) // 2], 1)) / 2

    def _worth_evaluating(self, brood: Population) -> Population:
        island, best = self.island, self.island.best
        rivals = [each.score for each in island.members] + [best] * (
            len(brood) - len(island.members)
        )
        distrusts = island.leads and island.stalled >= DISTRUST
        slack = (
            np.inf
            if distrusts
            else SLACK * (best - _middle(island.members)) + WARINESS * island.misjudged
        )
        self._predict(brood)
        return self._promising(brood, rivals, MOST_EVALUATED, slack)

    def _promising(
        self, among: Population, rivals: list[float], most: int, slack: float = 0.0
    ) -> Population:
        """Returns the untried points that are predicted to gain most on their rivals."""
        losses = [rival - each.score for each, rival in zip(among, rivals, strict=True)]
        first: dict[Point, Individual] = {}
        for at in sorted(range(len(among)), key=losses.__getitem__):
            if len(first) == most or not losses[at] < slack:
                break
            if (point := among[at].point) not in self.island.tried:
                first.setdefault(point, among[at])
        return list(first.values())

    def _note_progress(self, fitness: float, gain: float) -> None:
        island = self.island
        island.broods, island.stalled = island.broods + 1, island.stalled + 1
        if island.level is None or fitness > island.level + gain:
            island.level, island.stalled = fitness, 0

    def _is_out_of_reach(self, best: float, doubt: float = 0.0) -> bool:
        record, middle = self.island.record, _middle(self.island.members)
        return record is not None and best + REACH * (best - middle + doubt) < record

    def _start_afresh(self) -> None:
        island = self.island
        if not island.nearby:
            self.peaks.append(island.best)
        self.island = Island(island.number, island.size, island.generation, *island.best_known())

    def _score(self, population: Population, statistics: np.ndarray) -> None:
        for each, fitness in zip(
            population, self.scoring.fitness(statistics).tolist(), strict=True
        ):
            each.fitness.wvalues = (fitness,)

    def _statistics(self, population: Population, screen: bool) -> Steps:
        points = [each.point for each in population]
        rows = {point: row for row, point in enumerate(dict.fromkeys(points))}
        self.cost += len(rows) * (SCREENING_COST if screen else 1)
        statistics = yield Request(list(rows), screen)
        return statistics[[rows[point] for point in points]]

    def _screen(self, population: Population) -> Steps:
        statistics = yield from self._statistics(population, self.screens)
        for each, own in zip(population, statistics, strict=True):
            each.screened = own

    def _predict(self, population: Population) -> None:
        """Gives each its predicted fitness, which is the true one for an anchor."""
        statistics, anchors = (
            np.array([each.screened for each in population]),
            self.island.evaluated,
        )
        if self.screens:
            apart = np.abs(np.rint(population)[:, None] - np.rint(anchors)) / self.spans
            missed = np.array([each.missed for each in anchors])[apart.sum(axis=2).argmin(axis=1)]
            statistics = np.maximum(statistics + missed, 0)
        self._score(population, statistics)

    def _evaluate(self, population: Population) -> Steps:
        """Gives each its true fitness."""
        if not population:
            return
        statistics = np.array([each.screened for each in population])
        if self.screens:
            screened, statistics = statistics, (yield from self._statistics(population, False))
            for each, missed in zip(population, statistics - screened, strict=True):
                each.missed = missed
            self.island.tried.update(each.point for each in population)
        self._score(population, statistics)

    def _anchor(self, population: Population) -> Steps:
        """Evaluates copies of them, and keeps the best of all that this climb has evaluated."""
        if copies := list(map(self.toolbox.clone, population)):
            yield from self._evaluate(copies)
            self.island.anchors = self.toolbox.select(self.island.anchors + copies, ANCHORS)


def _middle(population: Population) -> float:
    return sorted(each.score for each in population)[len(population) // 2]
