"""Mean length from a sample of the catch.

A sample is a row of sorted uniform numbers, one for each fish. The fish up to a length are those
whose number is below the share of the catch up to that length.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mseopt.engine.population import Population
from mseopt.engine.tables import age_at
from mseopt.observations.lengths import LengthKey, drawn_samples
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH, Lanes, column, lanes

MARKS = 256  # a power of two, so that scaling by it is exact


class Sampler(NamedTuple):
    lengths: np.ndarray
    shares_up_to: np.ndarray  # by length and age: of the measured fish, the share up to there
    samples: np.ndarray  # each row ends in two numbers that no share reaches
    below_mark: np.ndarray  # for each sample, how many of its numbers are below each mark/MARKS


def sampler_for(key: LengthKey, size: int, seed: int) -> Sampler:
    up_to = np.cumsum(key.shares, axis=0) / np.where(key.measured > 0, key.measured, 1)
    return Sampler(key.lengths, np.ascontiguousarray(up_to), *_indexed_samples(size, seed))


@lru_cache(maxsize=2)
def _indexed_samples(size: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    samples, marks = drawn_samples(size, seed), np.arange(MARKS + 1) / MARKS
    below = np.array([np.searchsorted(row, marks) for row in samples], np.uint16)
    return np.pad(samples, ((0, 0), (0, 2)), constant_values=np.inf), below


@inlined
def sampled_mean_length(
    fish: Population, sampler: Sampler, sample: Lanes, spare: np.ndarray
) -> Lanes:
    """`sample` is the row of samples that each lane takes. `spare` has rows for lengths + 2."""
    classes, rows = len(sampler.lengths), column(spare, 0)
    for age in range(fish.ages):  # the step has no further use for its catch
        fish.caught[age] *= age_at(fish.table, fish.row + age).measured
    for length in range(classes):
        up_to = lanes(0.0)
        for age in range(fish.ages):
            up_to += fish.caught[age] * sampler.shares_up_to[length, age]
        rows[length] = up_to
    measured = rows[classes - 1]
    for length in range(classes):
        rows[length] = where(measured > 0, min(rows[length] / measured, 1.0), 1.0)
    rows[classes] = sample
    for lane in range(WIDTH):
        spare[classes + 1, lane] = _mean_of(sampler, np.uint64(spare[classes, lane]), spare, lane)
    return where(measured > 0, rows[classes + 1], np.nan)


@inlined
def _mean_of(sampler: Sampler, row: int, shares: np.ndarray, lane: int) -> float:
    samples, size = sampler.samples, sampler.samples.shape[1] - 2
    counted, total = 0, 0.0
    for length in range(len(sampler.lengths)):
        share = shares[length, lane]
        below = np.int64(sampler.below_mark[row, np.uint32(share * MARKS)])
        # Seldom do more than two fish lie between a mark and the share, so this rarely branches.
        below += (samples[row, np.uint64(below)] < share) + (
            samples[row, np.uint64(below + 1)] < share
        )
        while samples[row, np.uint64(below)] < share:
            below += 1
        total += (below - counted) * sampler.lengths[length]
        counted = below
        if counted == size:
            break
    return total / size
