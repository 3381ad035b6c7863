"""Differential evolution on islands that polish their best, and start afresh.

The fitness of a harvest rule has several peaks, and the highest tends to lie against the cliff
at the risk limit. Differential variation follows such a ridge, small steps on the grid find its
top, and many short, independent climbs find the right peak more surely than one long one.
"""

import math
import random
from typing import TypedDict

import numpy as np
from deap import tools

from mseopt.search.individuals import individuals
from mseopt.search.method import AskAndTell, Point

ISLAND_SIZE = 33  # proposals in a generation
POLISHERS = 0.25  # the share of them that are small steps from the island's best
LEADERS = 0.2  # the share of an island that the rest are drawn towards
SEEDED = 0.2  # the share of a new island that starts near the default rule
CROSSOVER = 0.9
PATIENCE = 15  # generations without a gain, after which an island only polishes
LAST_POLISH = 8  # for this long if it holds the best of all, and then it starts afresh
GAIN = 1e-4

Genes = list[float]


class Island(TypedDict, total=False):
    """An island's members. It is empty when it is to start afresh."""

    genes: list[Genes]
    fitness: list[float]
    stalled: int


def island_sizes(population: int) -> list[int]:
    count = max(1, round(population / ISLAND_SIZE))
    return [len(range(island, population, count)) for island in range(count)]


class Islands(AskAndTell):
    def propose(self) -> list[Point]:
        self.offspring = [
            self._breed(island, size) if island else self._settle(size)
            for island, size in zip(
                self._islands(), island_sizes(self.settings["population"]), strict=True
            )
        ]
        if not self.generation:
            self.offspring[0][0] = list(self.space.default)
        return [self.space.nearest(genes) for brood in self.offspring for genes in brood]

    def learn(self, fitness: list[float], criteria: np.ndarray) -> bool:
        scores = iter(fitness)
        self.state["islands"] = [
            self._survivors(island, brood, [next(scores) for _ in brood])
            for island, brood in zip(self._islands(), self.offspring, strict=True)
        ]
        return False

    def _islands(self) -> list[Island]:
        return self.state.get("islands") or [{} for _ in island_sizes(self.settings["population"])]

    def _settle(self, size: int) -> list[Genes]:
        # Half a step beyond each end, so that the ends are drawn as often as any other value.
        brood = [
            self._inside([random.uniform(-0.5, n - 0.5) for n in self.space.sizes])
            for _ in range(size)
        ]
        for genes in brood[: round(SEEDED * size)]:
            tools.cxUniform(genes, list(self.space.default), indpb=0.6)
        return brood

    def _breed(self, island: Island, size: int) -> list[Genes]:
        members = individuals(island["genes"], island["fitness"])
        leaders = tools.selBest(members, max(2, round(LEADERS * len(members))))
        evolving = members if island["stalled"] < PATIENCE else []
        trials = [self._trial(member, leaders, members) for member in evolving]
        return trials + [self._small_step(leaders[0]) for _ in range(size - len(trials))]

    def _trial(self, member: Genes, leaders: list, members: list) -> Genes:
        """Moves a member towards a leader, plus the difference between two members."""
        leader, (one, other) = random.choice(leaders), random.sample(members, 2)
        scale = random.uniform(0.4, 0.95)
        parents = zip(member, leader, one, other, strict=True)
        trial = [x + scale * (lead - x + a - b) for x, lead, a, b in parents]
        tools.cxUniform(trial, list(member), indpb=1 - CROSSOVER)
        return self._inside(trial)

    def _small_step(self, genes: Genes) -> Genes:
        """Moves mostly two or three parameters, since along a ridge one alone does worse."""
        stepped: Genes = list(self.space.nearest(genes))
        count = min(random.choice((1, 2, 2, 3, 3, 4)), len(genes))
        for gene in random.sample(range(len(genes)), count):
            size = self.space.sizes[gene]
            longest = max(1, (size - 1) / (4 if size > 5 else 2))
            step = math.ceil(math.exp(random.uniform(-1, math.log(longest))))
            stepped[gene] += random.choice((-step, step))
        return self._inside(stepped)

    def _inside(self, genes: Genes) -> Genes:
        """Clips genes to their ranges, and does not reflect them: optima often lie on a bound."""
        bounded = zip(genes, self.space.sizes, strict=True)
        return [0 if x < 0 else x if x < size - 1 else size - 1 for x, size in bounded]

    def _survivors(self, island: Island, brood: list[Genes], scores: list[float]) -> Island:
        if not island:
            size = max(2, round((1 - POLISHERS) * len(brood)))
            kept = tools.selBest(individuals(brood, scores), size)
            fitness = [member.fitness.wvalues[0] for member in kept]
            return {"genes": list(map(list, kept)), "fitness": fitness, "stalled": 0}
        genes, fitness = island["genes"], island["fitness"]
        before = max(fitness)
        trials = len(genes) if island["stalled"] < PATIENCE else 0
        for position, (child, score) in enumerate(zip(brood, scores, strict=True)):
            rival = position if position < trials else fitness.index(max(fitness))
            if score >= fitness[rival]:
                genes[rival], fitness[rival] = child, score
        if max(fitness) <= before + GAIN:
            island["stalled"] += 1
        else:  # once it only polishes, it goes on polishing
            island["stalled"] = 0 if trials else PATIENCE
        polish = LAST_POLISH if max(fitness) >= self.state["best"] else LAST_POLISH // 4
        return island if island["stalled"] < PATIENCE + polish else {}
