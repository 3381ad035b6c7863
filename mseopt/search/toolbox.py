"""The DEAP toolbox of the `ga`, and the operators that DEAP does not have.

The fitness of a harvest rule has several peaks, and the highest tends to lie against the cliff at
the risk limit. Differential mutation follows such a ridge, and small steps find its top.
"""

import math
import random
from collections.abc import Sequence
from functools import lru_cache

from deap import base, tools

from mseopt.search.individuals import Individual
from mseopt.search.method import Space

CROSSOVER = 0.9  # the share of a trial's genes that come from the mutant
STEPPED = (1, 2, 2, 3, 3, 4)  # how many parameters a small step may move
# Optima often lie at an end of a range. So new genes are drawn this far beyond it, and clipped.
BEYOND = 0.2
FEW_VALUES = 6  # a parameter with no more, such as a lag, tends to have a peak at each

Population = list[Individual]
Top = Sequence[int]  # each parameter's last position


@lru_cache(maxsize=8)
def toolbox_for(space: Space) -> base.Toolbox:
    """Its operators draw from Python's `random`, so call them within `method.seeded`."""
    toolbox, top = base.Toolbox(), [size - 1 for size in space.sizes]
    toolbox.register("genes", random_genes, top)
    toolbox.register("individual", tools.initIterate, Individual, toolbox.genes)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("clone", Individual.clone)
    toolbox.register("select", tools.selBest)
    toolbox.register("mutate", differential_mutation)
    toolbox.register("mate", tools.cxUniform, indpb=1 - CROSSOVER)
    toolbox.register("step", small_step, top)
    toolbox.register("scatter", scattered, top)
    toolbox.register("repair", clipped, top)
    return toolbox


def random_genes(top: Top) -> list[float]:
    return [random.uniform(-BEYOND, 1 + BEYOND) * (last + 1) - 0.5 for last in top]


def clipped(top: Top, child: Individual) -> Individual:
    """Clips genes to their ranges, and does not reflect them: optima often lie on a bound."""
    child[:] = [0 if x < 0 else x if x < last else last for x, last in zip(child, top, strict=True)]
    return child


def differential_mutation(
    parent: Individual, leaders: Population, members: Population
) -> Individual:
    """Returns the parent moved towards a leader, plus the difference between two members."""
    draw, count = random.random, len(members)
    first, scale = int(draw() * count), 0.4 + 0.55 * draw()
    other = members[(first + 1 + int(draw() * (count - 1))) % count]
    parts = zip(parent, leaders[int(draw() * len(leaders))], members[first], other, strict=True)
    return Individual([x + scale * (leader - x + a - b) for x, leader, a, b in parts])


def small_step(top: Top, parent: Individual) -> Individual:
    """Moves mostly two or three parameters at once, since along a ridge one alone does worse."""
    child = Individual(parent.point)
    for gene in random.sample(range(len(top)), min(random.choice(STEPPED), len(top))):
        longest = max(1, top[gene] / (4 if top[gene] > 4 else 2))
        step = math.ceil(math.exp(random.uniform(-1, math.log(longest))))
        child[gene] += step if random.random() < 0.5 else -step
    return child


def scattered(top: Top, genes: Sequence[float], n: int) -> Population:
    """Returns individuals mostly around the next value of one parameter that has few. Else they
    have a standard deviation of between a twentieth and a fifth of each range."""
    centre, few = list(genes), [gene for gene, last in enumerate(top) if 0 < last < FEW_VALUES]
    if few and random.random() < 0.7:
        moved, step = random.choice(few), random.choice((-1, 1))
        centre[moved] += step if 0 <= centre[moved] + step <= top[moved] else -step
        widths = [0 if last < FEW_VALUES else 0.05 * last for last in top]
    else:
        share = 0.1 * math.exp(random.uniform(-0.7, 0.7))
        widths = [share * max(last, 4) for last in top]
    return [tools.mutGaussian(Individual(centre), 0, widths, indpb=1)[0] for _ in range(n)]
