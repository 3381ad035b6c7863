"""NSGA-II (Deb et al. 2002): the whole trade-off between two to four criteria."""

import random
from functools import cached_property

import numpy as np
from deap import base, tools

from mseopt.search.individuals import Individual
from mseopt.search.method import USUAL, Generational, Point

CROSSOVER, SPREAD = 0.9, 10.0


class Pareto(Generational):
    defaults = USUAL | {"statistics": None}

    @cached_property
    def toolbox(self) -> base.Toolbox:
        # A parameter with one value still needs a width, for DEAP's bounded operators.
        bounds = {"eta": SPREAD, "low": -0.49, "up": [n - 0.51 for n in self.space.sizes]}
        toolbox = base.Toolbox()
        toolbox.register("mate", tools.cxSimulatedBinaryBounded, **bounds)
        toolbox.register(
            "mutate", tools.mutPolynomialBounded, indpb=1 / len(self.space.sizes), **bounds
        )
        toolbox.register("select", tools.selNSGA2, nd="log")
        return toolbox

    def propose(self) -> list[Point]:
        size = self.settings["population"]
        if self.generation:
            self.offspring = self._breed(size)
        else:
            others = [self.space.random_genes() for _ in range(size - 1)]
            self.offspring = [list(map(float, self.space.default)), *others]
        return [self.space.nearest(genes) for genes in self.offspring]

    def learn(self, fitness: list[float], criteria: np.ndarray) -> bool:
        old = list(zip(self.state.get("genes", []), self.state.get("criteria", []), strict=True))
        # Equal scores count once, or copies would crowd out the rest of the front.
        pool = {
            tuple(scores): genes
            for genes, scores in (*zip(self.offspring, criteria.tolist(), strict=True), *old)
        }
        members = [Individual(genes, *scores) for scores, genes in pool.items()]
        kept = self.toolbox.select(members, min(len(members), self.settings["population"]))
        known = np.array([scores for _, scores in old]).reshape(-1, criteria.shape[1])
        self.state["genes"] = list(map(list, kept))
        self.state["criteria"] = [list(member.fitness.wvalues) for member in kept]
        self.state["crowding"] = [min(member.fitness.crowding_dist, 1e9) for member in kept]
        matched = np.all(known >= criteria[:, None], axis=2)  # by offspring and parent
        return not np.any(matched, axis=1).all()

    def _breed(self, size: int) -> list[list[float]]:
        offspring = [list(self._tournament()) for _ in range(size)]
        for one, other in zip(offspring[::2], offspring[1::2], strict=False):
            if random.random() < CROSSOVER:
                self.toolbox.mate(one, other)
        for child in offspring:
            self.toolbox.mutate(child)
        return offspring

    def _tournament(self) -> list[float]:
        """Draws two members, and returns the one that dominates, or else the less crowded."""
        genes, criteria, crowding = (self.state[key] for key in ("genes", "criteria", "crowding"))
        one, other = random.randrange(len(genes)), random.randrange(len(genes))
        for winner, loser in ((one, other), (other, one)):
            if all(a >= b for a, b in zip(criteria[winner], criteria[loser], strict=True)):
                return genes[winner]
        return genes[one if crowding[one] >= crowding[other] else other]
