"""Individuals and their fitness, as DEAP's `creator` would make them.

They are written out so that they can be sent to other ranks, and share no names with a user's own.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from deap import base

from mseopt.search.method import Point


class FitnessMax(base.Fitness):
    weights = (1.0,)


@cache
def _maximising(count: int) -> type[base.Fitness]:
    return type("FitnessMulti", (base.Fitness,), {"weights": (1.0,) * count})


class Individual(list):
    """A gene for each tuned parameter: a position among its values, which need not be whole."""

    # In the `ga`: its statistics on a few replicates, and the true ones less those.
    screened: np.ndarray
    missed: np.ndarray

    def __init__(self, genes: Iterable[float], *scores: float) -> None:
        super().__init__(genes)
        kind = _maximising(len(scores)) if len(scores) > 1 else FitnessMax
        self.fitness = object.__new__(kind)  # without DEAP's checks of the weights, which are slow
        self.fitness.wvalues = scores

    @property
    def point(self) -> Point:
        return tuple(map(round, self))

    @property
    def score(self) -> float:
        return self.fitness.wvalues[0]

    @score.setter
    def score(self, value: float) -> None:
        self.fitness.wvalues = (value,)

    def clone(self) -> "Individual":
        """Returns a copy that shares its arrays, since DEAP's deep copies are slow."""
        copy = Individual(self, *self.fitness.wvalues)
        vars(copy).update(vars(self), fitness=copy.fitness)
        return copy

    def as_json(self) -> dict[str, object]:
        arrays = {name: x.tolist() for name, x in vars(self).items() if name != "fitness"}
        return {"genes": list(self), "fitness": self.score, **dict(sorted(arrays.items()))}

    @staticmethod
    def from_json(fields: dict) -> "Individual":
        read = Individual(fields["genes"], fields["fitness"])
        vars(read).update({x: np.array(fields[x]) for x in ("screened", "missed") if x in fields})
        return read


def individuals(genes: Sequence[Sequence[float]], fitness: Sequence[float]) -> list[Individual]:
    return [Individual(*pair) for pair in zip(genes, fitness, strict=True)]
