"""The genetic algorithm of Fischer et al. (2021), kept as it was for comparison."""

import random

import numpy as np
from deap import tools

from mseopt.search.individuals import Individual, individuals
from mseopt.search.method import USUAL, Generational, Point

CROSSOVER, MUTATION, ELITE = 0.8, 0.1, 0.05


class PublishedGA(Generational):
    defaults = USUAL | {"generations": 100, "stall": 10, "evaluations": None}

    def propose(self) -> list[Point]:
        self.offspring = self._breed() if self.generation else self._first_generation()
        return [self.space.nearest(genes) for genes in self.offspring]

    def learn(self, fitness: list[float], criteria: np.ndarray) -> bool:
        population = individuals(self.offspring, fitness)
        if self.generation:
            elite = self._elite()
            population = elite + tools.selBest(population, len(population) - len(elite))
        self.state["genes"] = [list(individual) for individual in population]
        self.state["fitness"] = [individual.fitness.wvalues[0] for individual in population]
        return False

    def _first_generation(self) -> list[list[float]]:
        size = self.settings["population"]
        points = list(dict.fromkeys(self.space.suggestions or (self.space.default,)))[:size]
        suggested = [list(map(float, point)) for point in points]
        return suggested + [self.space.random_genes() for _ in range(size - len(points))]

    def _breed(self) -> list[list[float]]:
        genes = self.state["genes"]
        weights = scaled_fitness(self.state["fitness"])
        # Drawn independently, so neighbours are already random, disjoint pairs.
        offspring = [list(parent) for parent in random.choices(genes, weights, k=len(genes))]
        for one, other in zip(offspring[::2], offspring[1::2], strict=False):
            if random.random() < CROSSOVER:
                tools.cxBlend(one, other, alpha=0)
        for child in offspring:
            if random.random() < MUTATION:
                gene = random.randrange(len(child))
                child[gene] = random.uniform(0, self.space.sizes[gene] - 1)
        return offspring

    def _elite(self) -> list[Individual]:
        distinct = dict(zip(map(tuple, self.state["genes"]), self.state["fitness"], strict=True))
        count = max(1, round(ELITE * self.settings["population"]))
        return tools.selBest(individuals(list(distinct), list(distinct.values())), count)


def scaled_fitness(fitness: list[float]) -> list[float]:
    """Linear scaling: the mean weighs 1, and the best 2 unless the worst would go below 0."""
    f = np.array(fitness) - min(0.0, *fitness)
    low, mean, high = f.min(), f.mean(), f.max()
    if not low < mean < high:
        return [1.0] * len(f)
    if low > 2 * mean - high:
        return (1 + (f - mean) / (high - mean)).tolist()
    return ((f - low) / (mean - low)).tolist()
