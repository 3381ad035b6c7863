"""A compiled shortcut to the statistics that every search computes for each evaluation.

The files in `statistics/` define them, and a test holds the two equal. A new one is not added here.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from numba import types

from mseopt.engine.projector import Projection, workspace
from mseopt.operating_models.reference_points import ReferencePoints, collapse_level
from mseopt.simd.choice import where
from mseopt.simd.compiler import kernel
from mseopt.simd.lanes import WIDTH, column, lanes, sum_lanes
from mseopt.simd.median import median

LANE_NUMBERS = np.arange(float(WIDTH))


class Context(NamedTuple):
    """What the statistics need to know, besides the projection."""

    points: ReferencePoints
    period: tuple[int, int]
    interval: int  # years between advice
    fits: int  # how many times each replicate was advised
    fishes: bool = True  # false for a procedure that never does
    varying_points: Mapping[str, np.ndarray] = {}  # these override `points`


def tallied(
    projection: Projection, last_catch: np.ndarray, replicates: int, context: Context
) -> tuple[float, ...]:
    """Returns the TALLIED statistics, against fixed reference points. Overwrites the projection."""
    points, period, interval, fits, _, _ = context
    scale = (
        points.blim,
        points.bmsy,
        points.fmsy,
        points.msy,
        points.r0,
        collapse_level(points.b0),
    )
    series = projection.blocks.reshape(len(projection.blocks), -1)
    settings = (replicates, period, interval, fits, scale)
    return compiled_tally()(
        series, last_catch, projection.failed_fits, *settings, workspace("tally", period[1], WIDTH)
    )


@cache
def compiled_tally() -> Callable[..., tuple[float, ...]]:
    floats, whole = types.float64, types.intp
    series = (floats[:, ::1], floats[:, :, ::1], floats[:, ::1])
    settings = (whole, types.UniTuple(whole, 2), whole, whole, types.UniTuple(floats, 6))
    return kernel(tally, (*series, *settings, floats[:, ::1]))


def tally(
    series: np.ndarray,  # SSB, F, catch and recruits, each by block, year and lane
    last_catch: np.ndarray,
    failed_fits: np.ndarray,
    replicates: int,
    period: tuple[int, int],
    interval: int,
    fits: int,
    scale: tuple[float, ...],
    spare: np.ndarray,  # a row of lanes for each year
) -> tuple[float, ...]:
    """Count and sum in one pass, and pack the values whose medians are wanted.

    The period's SSB, F and catch move to the front of their own series, and the steps in catch
    to the front of the recruits'. That is in place, because a copy would not fit the cache.
    """
    blim, bmsy, fmsy, msy, r0, collapsed = scale
    start, stop = period[0] - 1, period[1]
    count = len(last_catch)
    years = series.shape[1] // (count * WIDTH)
    ssbs, fs = column(series, 0), column(series, count * years)
    catches, recruits = column(fs, count * years), column(fs, 2 * count * years)
    recruit_sum = change_sum = catch_sum = failures = lanes(0.0)
    above_bmsy = above_half = living = green = steps = lanes(0.0)  # counts, in each lane
    above_blim, packed, step_rows = column(spare, 0), 0, 0
    for year in range(stop - start):
        above_blim[year] = 0.0
    for block in range(count):
        real = column(LANE_NUMBERS, 0)[0] < replicates - block * WIDTH
        alive, beyond = where(real, 1.0, 0.0), where(real, 0.0, math.inf)
        failures += alive * column(failed_fits, block)[0]
        previous = stepped_from = alive * column(last_catch, block)[0]
        wait = interval
        for year in range(stop):
            row = block * years + year
            alive = where(ssbs[row] >= collapsed, alive, 0.0)
            ssb, f, catch = alive * ssbs[row], alive * fs[row], alive * catches[row]
            if year < start:
                previous = stepped_from = catch
                continue
            above_blim[year - start] += where(ssb >= blim, 1.0, 0.0)
            above_bmsy += where(ssb >= bmsy, 1.0, 0.0)
            above_half += where(ssb >= bmsy / 2, 1.0, 0.0)
            living += alive
            green += where(ssb > bmsy, where(f < fmsy, 1.0, 0.0), 0.0)
            recruit_sum += alive * recruits[row]
            change_sum += abs(catch - previous)
            catch_sum += catch
            previous = catch
            ssbs[packed], fs[packed], catches[packed] = ssb + beyond, f + beyond, catch + beyond
            packed += 1
            wait -= 1
            if wait == 0:
                counted = stepped_from > 0
                recruits[step_rows] = where(counted, abs(1 - catch / stepped_from), math.inf)
                steps += where(counted, 1.0, 0.0)
                step_rows += 1
                stepped_from, wait = catch, interval
    low = worst_year = 0.0
    for year in range(stop - start):
        below = replicates - sum_lanes(above_blim[year])
        low, worst_year = low + below, below if below > worst_year else worst_year
    cells, all_catch = (stop - start) * replicates, sum_lanes(catch_sum)
    medians, changes = spare[0], np.int64(sum_lanes(steps))
    for which in range(4):  # as a loop, so that `median` is compiled once
        size, finite = (packed, cells) if which < 3 else (step_rows, changes)
        medians[which] = median(series[which], size * WIDTH, finite) if finite else 1.0
    return (
        low / cells,
        (cells - sum_lanes(above_bmsy)) / cells,
        (cells - sum_lanes(above_half)) / cells,
        (cells - sum_lanes(living)) / cells,
        worst_year / replicates,
        medians[0] / bmsy,
        medians[1] / fmsy,
        medians[2] / msy,
        medians[3],
        sum_lanes(recruit_sum) / cells / r0,
        sum_lanes(green) / cells,
        sum_lanes(change_sum) / all_catch if all_catch > 0 else 1.0,
        sum_lanes(failures) / (replicates * fits),
    )
