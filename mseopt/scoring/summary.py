"""Computes the statistics of one projection."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from mseopt.engine.projector import Projection, workspace
from mseopt.operating_models.reference_points import ReferencePoints
from mseopt.scoring.statistics import COLLAPSED_SSB
from mseopt.simd.choice import where
from mseopt.simd.compiler import kernel
from mseopt.simd.lanes import WIDTH, column, count_lanes, lanes, sum_lanes
from mseopt.simd.median import median

LANE_NUMBERS = np.arange(float(WIDTH))


class Context(NamedTuple):
    """What the statistics need to know, besides the projection."""

    points: ReferencePoints
    period: tuple[int, int]
    interval: int  # years between advice
    fits: int  # how many times each replicate was advised


def statistics_of(
    projection: Projection, last_catch: np.ndarray, replicates: int, context: Context
) -> tuple[float, ...]:
    """The STATISTICS, in order. Overwrites the projection."""
    (blocks, failed_fits), (points, period, interval, fits) = projection, context
    scale = (points.blim, points.bmsy, points.fmsy, points.msy, points.r0)
    series = blocks.reshape(len(blocks), -1)[:4]
    settings = (replicates, period, interval, fits, scale)
    return compiled_tally()(
        *series, last_catch, failed_fits, *settings, workspace("tally", period[1])
    )


@cache
def compiled_tally() -> Any:
    floats, whole = types.float64, types.intp
    series = (*[floats[::1]] * 4, floats[:, :, ::1], floats[:, ::1])
    settings = (whole, types.UniTuple(whole, 2), whole, whole, types.UniTuple(floats, 5))
    return kernel(tally, (*series, *settings, floats[::1]))


def tally(
    ssb_blocks: np.ndarray,
    f_blocks: np.ndarray,
    catch_blocks: np.ndarray,
    recruit_blocks: np.ndarray,
    last_catch: np.ndarray,
    failed_fits: np.ndarray,
    replicates: int,
    period: tuple[int, int],
    interval: int,
    fits: int,
    scale: tuple[float, ...],
    below_blim: np.ndarray,
) -> tuple[float, ...]:
    """Count and sum in one pass, and pack the values whose medians are wanted.

    The period's SSB, F and catch move to the front of their own series, and the steps in catch
    to the front of the recruits'. That is in place, because a copy would not fit the cache.
    """
    blim, bmsy, fmsy, msy, r0 = scale
    start, stop = period[0] - 1, period[1]
    count = len(last_catch)
    years = len(ssb_blocks) // (count * WIDTH)
    ssbs, fs = column(ssb_blocks, 0), column(f_blocks, 0)
    catches, recruits = column(catch_blocks, 0), column(recruit_blocks, 0)
    recruit_sum = change_sum = catch_sum = failures = lanes(0.0)
    below_bmsy = below_half = collapsed = green = packed = step_rows = steps = 0
    for year in range(stop - start):
        below_blim[year] = 0
    for block in range(count):
        real = column(LANE_NUMBERS, 0)[0] < replicates - block * WIDTH
        alive = real
        failures += where(real, column(failed_fits, block)[0], 0.0)
        previous = stepped_from = column(last_catch, block)[0]
        wait = interval
        for year in range(stop):
            row = block * years + year
            alive = alive & (ssbs[row] >= COLLAPSED_SSB)
            ssb, f = where(alive, ssbs[row], 0.0), where(alive, fs[row], 0.0)
            catch = where(alive, catches[row], 0.0)
            if year < start:
                previous = stepped_from = catch
                continue
            below_blim[year - start] += count_lanes(real & (ssb < blim))
            below_bmsy += count_lanes(real & (ssb < bmsy))
            below_half += count_lanes(real & (ssb < bmsy / 2))
            collapsed += count_lanes(real & ~alive)
            green += count_lanes((ssb > bmsy) & (f < fmsy))
            recruit_sum += where(alive, recruits[row], 0.0)
            change_sum += where(real, abs(catch - previous), 0.0)
            catch_sum += catch
            previous = catch
            ssbs[packed], fs[packed] = where(real, ssb, math.inf), where(real, f, math.inf)
            catches[packed] = where(real, catch, math.inf)
            packed += 1
            wait -= 1
            if wait == 0:
                counted = real & (stepped_from > 0)
                recruits[step_rows] = where(counted, abs(1 - catch / stepped_from), math.inf)
                steps += count_lanes(counted)
                step_rows += 1
                stepped_from, wait = catch, interval
    low = worst_year = 0.0
    for year in range(stop - start):
        low += below_blim[year]
        worst_year = max(worst_year, below_blim[year])
    cells, all_catch = (stop - start) * replicates, sum_lanes(catch_sum)
    return (
        low / cells,
        below_bmsy / cells,
        below_half / cells,
        collapsed / cells,
        worst_year / replicates,
        median(ssb_blocks, packed * WIDTH, cells) / bmsy,
        median(f_blocks, packed * WIDTH, cells) / fmsy,
        median(catch_blocks, packed * WIDTH, cells) / msy,
        median(recruit_blocks, step_rows * WIDTH, steps) if steps else 1.0,
        sum_lanes(recruit_sum) / cells / r0,
        green / cells,
        sum_lanes(change_sum) / all_catch if all_catch > 0 else 1.0,
        sum_lanes(failures) / (replicates * fits),
    )
