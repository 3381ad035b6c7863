"""Individuals as DEAP's operators expect them."""

from collections.abc import Iterable, Sequence

from deap import base


class Fitness(base.Fitness):
    weights = (1.0, 1.0, 1.0)  # up to three scores


class Individual(list):
    """A list of genes with a fitness. Made afresh, since DEAP's deep copies are slow."""

    def __init__(self, genes: Iterable[float], *scores: float) -> None:
        super().__init__(genes)
        self.fitness = Fitness()
        self.fitness.wvalues = scores  # every score is maximised, with a weight of 1


def individuals(genes: Sequence[Sequence[float]], fitness: Sequence[float]) -> list[Individual]:
    return [Individual(*pair) for pair in zip(genes, fitness, strict=True)]
