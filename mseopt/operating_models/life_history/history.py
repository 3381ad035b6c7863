"""The century of fishing before a rule takes over."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mseopt.draws.r_streams import stream_seed, uniforms
from mseopt.observations.sums import by_age, total
from mseopt.operating_models.ageing import a_year_older
from mseopt.operating_models.life_history.biology import Biology, Seasons
from mseopt.operating_models.life_history.equilibrium import numbers_per_recruit, unfished
from mseopt.operating_models.noise import noise_for
from mseopt.operating_models.options import HISTORY_YEARS, ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints

HISTORY_STREAM = 2
YEAR = np.arange(HISTORY_YEARS + 1.0)[:, None]


def one_way(seasons: Seasons, points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    low, high = 0.5 * points.fmsy, 0.8 * points.fcrash
    return (YEAR > 1) * low * (high / low) ** (np.maximum(YEAR - 75, 0) / 25)


def roller_coaster(seasons: Seasons, points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    low, high = 0.5 * points.fmsy, 0.8 * points.fcrash
    rising = low * (high / low) ** np.clip((YEAR - 76) / 15, 0, 1)
    falling = points.fmsy * (high / points.fmsy) ** ((101 - YEAR) / 6)
    return (YEAR > 1) * np.where(YEAR < 95, rising, falling)


def random(seasons: Seasons, points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    draws = uniforms(stream_seed(HISTORY_STREAM, options.seed), 2 * options.replicates)
    middle, end = points.fcrash * draws.reshape(2, -1)
    first_half = middle * np.maximum(YEAR - 1, 0) / 49
    return np.where(YEAR <= 50, first_half, middle + (end - middle) * (YEAR - 50) / 50)


def depleted(seasons: Seasons, points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    """F rises in a straight line, just so far that each replicate ends at the given depletion."""
    ramp, noise = np.maximum(YEAR - 1, 0) / 99, noise_for(options, len(seasons), False)
    goal = options.depletion * unfished(seasons, points)[1]
    end_f = width = np.full(options.replicates, 4 * points.fcrash)
    for _ in range(20):
        (first_season, *_) = deque(
            fished_years(seasons, points, ramp * end_f, noise.recruitment), 1
        )[0]
        width = width / 2
        end_f = end_f + np.where(first_season.ssb > goal, width, -width)
    return ramp * end_f


def rebuilt(seasons: Seasons, points: ReferencePoints, options: ModelOptions) -> np.ndarray:
    """Overfished, and then rebuilt above Bmsy. Kell gives no figures, so these are our own."""
    high = np.minimum(2 * points.fmsy, 0.8 * points.fcrash)
    corners = np.column_stack([0.5 * points.fmsy, high, high, 0.7 * points.fmsy])
    return (YEAR > 1) * np.hstack([np.interp(YEAR, (30, 50, 60, 70), each) for each in corners])


# Each gives F by year, and by replicate where that matters.
HISTORIES = {
    "one-way": one_way,
    "roller-coaster": roller_coaster,
    "random": random,
    "depleted": depleted,
    "rebuilt": rebuilt,
}


class Step(NamedTuple):
    """One time step of the true stock. The last axis is the replicate."""

    numbers: np.ndarray  # at age, at its start
    at_spawning: np.ndarray
    caught: np.ndarray
    survivors: np.ndarray
    ssb: np.ndarray


def fished_years(
    seasons: Seasons, points: ReferencePoints, f: np.ndarray, deviations: np.ndarray
) -> Iterator[list[Step]]:
    """The steps of each year, from the unfished equilibrium of year 0."""
    numbers = unfished(seasons, points)[0] * numbers_per_recruit(seasons, np.zeros(1))[0]
    steps = _year(seasons, numbers, np.zeros(1))
    yield steps
    for year in range(1, len(f)):
        numbers = a_year_older(steps[-1].survivors) * np.ones(deviations.shape[1])
        parents = steps[0].ssb
        if seasons[0].ages[0] == 0:  # they recruit in the year in which they are spawned
            parents = total(numbers, seasons[0].weight * seasons[0].maturity)
        numbers[0] = points.alpha * parents / (points.beta + parents) * deviations[year]
        steps = _year(seasons, numbers, f[year])
        yield steps


def _year(seasons: Seasons, numbers: np.ndarray, f: np.ndarray) -> list[Step]:
    steps = []
    for biology in seasons:
        steps.append(fished_step(biology, numbers, f / len(seasons)))
        numbers = steps[-1].survivors
    return steps


def fished_step(biology: Biology, numbers: np.ndarray, f: np.ndarray) -> Step:
    z = biology.total_mortality(f)
    survival = np.exp(-z)
    at_spawning = numbers * np.exp(-z * biology.spawning_time)
    caught = numbers * (by_age(biology.selectivity) * f / z * (1 - survival))
    ssb = total(at_spawning, biology.weight * biology.maturity)
    return Step(numbers, at_spawning, caught, numbers * survival, ssb)
