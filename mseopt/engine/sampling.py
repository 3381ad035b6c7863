"""Mean length from a sample of the catch."""

from typing import NamedTuple

import numpy as np

from mseopt.engine.population import Population
from mseopt.engine.tables import age_at
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH, Lanes, column, lanes


class Sampler(NamedTuple):
    lengths: np.ndarray  # empty if lengths are not sampled
    shares_up_to: np.ndarray  # by length and age: of the measured fish, the share up to there
    samples: np.ndarray  # rows of sorted uniform numbers, one for each fish


@inlined
def sampled_mean_length(
    fish: Population, sampler: Sampler, sample: Lanes, spare: np.ndarray
) -> Lanes:
    """`sample` is the row of samples that each lane takes. `spare` has rows for lengths + 2."""
    classes, size = len(sampler.lengths), sampler.samples.shape[1]
    rows = column(spare, 0)
    for age in range(fish.ages):  # the step has no further use for its catch
        fish.caught[age] *= age_at(fish.table, fish.row + age).measured
    for length in range(classes):
        up_to = lanes(0.0)
        for age in range(fish.ages):
            up_to += fish.caught[age] * sampler.shares_up_to[length, age]
        rows[length] = up_to
    rows[classes] = sample
    for lane in range(WIDTH):
        row, measured = int(spare[classes, lane]), spare[classes - 1, lane]
        counted, total = 0, 0.0
        for length in range(classes):
            below = _count_below(sampler.samples, row, counted, spare[length, lane] / measured)
            total += (below - counted) * sampler.lengths[length]
            counted = below
        spare[classes + 1, lane] = total / size
    return where(rows[classes - 1] > 0, rows[classes + 1], np.nan)


@inlined
def _count_below(samples: np.ndarray, row: int, known: int, edge: float) -> int:
    size = samples.shape[1]
    while known + 16 <= size and samples[row, known + 15] < edge:
        known += 16
    while known < size and samples[row, known] < edge:
        known += 1
    return known
