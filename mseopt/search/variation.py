"""The proposals of `islands`, for a whole brood at once and from a generator of its own.

DEAP's operators draw from Python's shared generator, so two threads cannot use them and stay
repeatable. Genes are by individual and parameter, and `top` is each parameter's last position.
"""

import numpy as np
from numpy.random import Generator

from mseopt.search.islands import CROSSOVER, SEEDED

STEPPED = np.array([1, 2, 2, 3, 3, 4])  # how many parameters a small step may move
# Optima often lie at an end of a range. So new genes are drawn this far beyond it, and clipped.
BEYOND = 0.2
FEW_VALUES = 6  # a parameter with no more, such as a lag, tends to have a peak at each


def new_genes(rng: Generator, top: np.ndarray, default: np.ndarray, count: int) -> np.ndarray:
    """Draws genes from anywhere in the ranges, and some of them near the default rule."""
    shares = rng.random((count, len(top))) * (1 + 2 * BEYOND) - BEYOND
    genes = np.clip(shares * (top + 1) - 0.5, 0, top)
    is_seeded = np.arange(count)[:, None] < round(SEEDED * count)
    return np.where(is_seeded & (rng.random(genes.shape) < 0.6), default, genes)


def genes_near(rng: Generator, top: np.ndarray, genes: np.ndarray, count: int) -> np.ndarray:
    """Draws genes mostly around the next value of one parameter that has few. Else with a standard
    deviation of between a twentieth and a fifth of each range."""
    few = np.flatnonzero((top > 0) & (top < FEW_VALUES))
    if len(few) and rng.random() < 0.7:
        genes, moved, step = genes.copy(), rng.choice(few), rng.choice([-1, 1])
        genes[moved] += step if 0 <= genes[moved] + step <= top[moved] else -step
        width = np.where(top < FEW_VALUES, 0, 0.05 * top)
    else:
        width = 0.1 * np.exp(rng.uniform(-0.7, 0.7)) * np.maximum(top, 4)
    return np.clip(genes + width * rng.standard_normal((count, len(top))), 0, top)


def trials(rng: Generator, top: np.ndarray, parents: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """Moves each parent towards a leader, plus the difference between two others."""
    count, draws = len(parents), rng.random((4, len(parents)))
    leader, one, apart = (draws[:3].T * (len(leaders), count, count - 1)).astype(int).T
    difference = parents[one] - parents[(one + 1 + apart) % count]
    moved = parents + (0.4 + 0.55 * draws[3, :, None]) * (leaders[leader] - parents + difference)
    return np.clip(np.where(rng.random(parents.shape) < CROSSOVER, moved, parents), 0, top)


def small_steps(rng: Generator, top: np.ndarray, genes: np.ndarray, count: int) -> np.ndarray:
    """Moves mostly two or three parameters at once, since along a ridge one alone does worse."""
    order, length, sign = rng.random((3, count, len(top)))
    moves = order.argsort(axis=1) < STEPPED[rng.integers(len(STEPPED), size=(count, 1))]
    longest = np.maximum(1, top / np.where(top > 4, 4, 2))
    steps = np.ceil(np.exp(length * (np.log(longest) + 1) - 1)) * np.where(sign < 0.5, -1, 1)
    return np.clip(np.rint(genes) + moves * steps, 0, top)
