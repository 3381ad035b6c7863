"""The century of fishing before a rule takes over."""

from typing import NamedTuple

import numpy as np

from mseopt.model.biology import Biology
from mseopt.model.equilibrium import ReferencePoints, numbers_per_recruit, total
from mseopt.model.noise import HISTORY_STREAM, stream_seed, uniforms
from mseopt.model.options import HISTORY_YEARS, ModelOptions

YEAR = np.arange(HISTORY_YEARS + 1.0)[:, None]


def one_way(points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    low, high = 0.5 * points.fmsy, 0.8 * points.fcrash
    return (YEAR > 1) * low * (high / low) ** (np.maximum(YEAR - 75, 0) / 25)


def roller_coaster(points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    low, high = 0.5 * points.fmsy, 0.8 * points.fcrash
    rising = low * (high / low) ** np.clip((YEAR - 76) / 15, 0, 1)
    falling = points.fmsy * (high / points.fmsy) ** ((101 - YEAR) / 6)
    return (YEAR > 1) * np.where(YEAR < 95, rising, falling)


def random(points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    draws = uniforms(stream_seed(HISTORY_STREAM, options), 2 * options.replicates)
    middle, end = points.fcrash * draws.reshape(2, -1)
    first_half = middle * np.maximum(YEAR - 1, 0) / 49
    return np.where(YEAR <= 50, first_half, middle + (end - middle) * (YEAR - 50) / 50)


# Each gives F by year, and by replicate where that matters.
HISTORIES = {"one-way": one_way, "roller-coaster": roller_coaster, "random": random}


class Year(NamedTuple):
    """One year of the true stock. The last axis is the replicate."""

    numbers: np.ndarray  # at age, at the start of the year
    at_spawning: np.ndarray
    caught: np.ndarray
    next_numbers: np.ndarray  # the survivors, a year older; the recruits are still to come
    ssb: np.ndarray


def unfished_year(biology: Biology, points: ReferencePoints) -> Year:
    no_fishing = np.zeros(1)
    return _fish(biology, points.r0 * numbers_per_recruit(biology, no_fishing), no_fishing)


def next_year(
    last: Year, biology: Biology, points: ReferencePoints, f: np.ndarray, luck: np.ndarray
) -> Year:
    numbers = last.next_numbers * np.ones_like(luck)
    numbers[0] = points.alpha * last.ssb / (points.beta + last.ssb) * luck
    return _fish(biology, numbers, f)


def _fish(biology: Biology, numbers: np.ndarray, f: np.ndarray) -> Year:
    z = biology.total_mortality(f)
    survival = np.exp(-z)
    at_spawning = numbers * np.exp(-z * biology.spawning_time)
    caught = numbers * (biology.selectivity[:, None] * f / z * (1 - survival))
    older = np.zeros_like(numbers)
    older[1:] = numbers[:-1] * survival[:-1]
    older[-1] += numbers[-1] * survival[-1]
    ssb = total(at_spawning, biology.weight * biology.maturity)
    return Year(numbers, at_spawning, caught, older, ssb)
