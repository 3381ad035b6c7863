"""Mean length from a sample of the catch.

A sample is a row of sorted uniform numbers, one for each fish. The fish up to a length are those
whose number is below the share of the catch up to that length.

The mean of a large sample is nearly normal. It is then taken from the first four moments of the
catch at length, by the Cornish-Fisher expansion, which is several times as fast.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mseopt.engine.population import Population
from mseopt.engine.tables import age_at
from mseopt.observations.lengths import LARGE_SAMPLE, LengthKey, drawn_samples, normal_scores
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH, Lanes, any_lane, column, lanes

MARKS = 256  # a power of two, so that scaling by it is exact
# Beyond this skewness or excess kurtosis of the mean, or below this variance of the lengths in
# cm squared, the expansion is not good enough, and each fish is drawn.
MOST_SKEW, LEAST_VARIANCE = 0.4, 0.25


class Sampler(NamedTuple):
    lengths: np.ndarray
    shares_up_to: np.ndarray  # by length and age: of the measured fish, the share up to there
    samples: np.ndarray  # each row ends in two numbers that no share reaches
    below_mark: np.ndarray  # for each sample, how many of its numbers are below each mark/MARKS
    scores: np.ndarray  # for each sample, a standard normal number
    moments: np.ndarray  # by age: the mean of each power, from 1 to 4, of length less `lengths[0]`


def sampler_for(key: LengthKey, size: int, seed: int) -> Sampler:
    shares = key.shares / np.where(key.measured > 0, key.measured, 1)
    up_to = np.cumsum(key.shares, axis=0) / np.where(key.measured > 0, key.measured, 1)
    powers = (key.lengths - key.lengths[:1])[:, None] ** np.arange(1, 5)
    moments = np.ascontiguousarray(np.einsum("la,lp->ap", shares, powers))
    return Sampler(key.lengths, np.ascontiguousarray(up_to), *_indexed_samples(size, seed), moments)


@lru_cache(maxsize=2)
def _indexed_samples(size: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    samples, marks = drawn_samples(size, seed), np.arange(MARKS + 1) / MARKS
    below = np.array([np.searchsorted(row, marks) for row in samples], np.uint16)
    return np.pad(samples, ((0, 0), (0, 2)), constant_values=np.inf), below, normal_scores(samples)


@inlined
def sampled_mean_length(
    fish: Population, sampler: Sampler, sample: Lanes, spare: np.ndarray
) -> Lanes:
    """`sample` is the row of samples that each lane takes. `spare` has rows for lengths + 2."""
    measured = m1 = m2 = m3 = m4 = lanes(0.0)
    for age in range(fish.ages):  # the step has no further use for its catch
        caught = fish.caught[age] = fish.caught[age] * age_at(fish.table, fish.row + age).measured
        measured += caught
        m1, m2 = m1 + caught * sampler.moments[age, 0], m2 + caught * sampler.moments[age, 1]
        m3, m4 = m3 + caught * sampler.moments[age, 2], m4 + caught * sampler.moments[age, 3]
    column(spare, 0)[0] = sample
    for lane in range(WIDTH):
        spare[0, lane] = sampler.scores[np.uint64(spare[0, lane])]
    size, share = sampler.samples.shape[1] - 2, 1 / measured
    moments = m1 * share, m2 * share, m3 * share, m4 * share
    mean = _expanded(moments, size, column(spare, 0)[0]) + sampler.lengths[0]
    if size < LARGE_SAMPLE:
        mean = lanes(math.nan)
    if any_lane((measured > 0) & ~(mean > 0)):
        mean = where(mean > 0, mean, _fish_by_fish(fish, sampler, sample, spare))
    return mean


@inlined
def _expanded(moments: tuple[Lanes, Lanes, Lanes, Lanes], size: int, z: Lanes) -> Lanes:
    """The sample's mean at the normal score z, or NaN where that is not to be trusted."""
    m1, m2, m3, m4 = moments
    variance = m2 - m1 * m1
    third = m3 - m1 * (3 * variance + m1 * m1)
    fourth = m4 - m1 * (4 * third + m1 * (6 * variance + m1 * m1))
    error = math.sqrt(variance / size)
    skew = third / (variance * error * size)
    kurtosis = (fourth / (variance * variance) - 3) / size
    shift = skew * (z * z - 1) / 6
    shift += z * (kurtosis * (z * z - 3) / 24 - skew * skew * (2 * z * z - 5) / 36)
    is_near_normal = (variance > LEAST_VARIANCE) & (max(abs(skew), kurtosis) < MOST_SKEW)
    return where(is_near_normal, m1 + error * (z + shift), math.nan)


@inlined
def _fish_by_fish(fish: Population, sampler: Sampler, sample: Lanes, spare: np.ndarray) -> Lanes:
    classes, rows = len(sampler.lengths), column(spare, 0)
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
