"""The median of many values, by quickselect on lanes.

NumPy's partition is as quick on smooth data, but over ten times slower on data with many
ties.
"""

import math
from typing import Any

import numpy as np

from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH, column, lanes, sum_lanes
from mseopt.simd.packing import append_where

SHRINK = 3  # the values are packed once that shrinks them so many times


@inlined
def median(values: np.ndarray, size: int, count: int) -> float:
    """Returns the median of the `count` finite values among the first `size`, the rest being +inf.
    It reorders them.
    """
    rank = count // 2
    low, high = -math.inf, math.inf  # the value of that rank lies strictly between these
    up_to_low, below_high = 0, count
    position = 0
    while below_high > up_to_low:
        if SHRINK * (below_high - up_to_low) < size > WIDTH:
            size = _keep_between(values, size, low, high)
            rank, below_high, up_to_low = rank - up_to_low, below_high - up_to_low, 0
        position = _next_between(values, size, position, low, high)
        pivot = values[position]
        below, up_to = _count(values, size, pivot)
        if rank < below:
            high, below_high = pivot, below
        elif rank >= up_to:
            low, up_to_low = pivot, up_to
        elif count % 2 == 1 or rank > below:
            return pivot
        else:
            return (_largest_below(values, size, pivot, low) + pivot) / 2
    return math.nan


@inlined
def _count(values: np.ndarray, size: int, pivot: float) -> tuple[Any, Any]:
    rows = column(values, 0)
    below = up_to = lanes(0.0)
    for row in range(size // WIDTH):
        below += where(rows[row] < pivot, 1.0, 0.0)
        up_to += where(rows[row] <= pivot, 1.0, 0.0)
    return np.int64(sum_lanes(below)), np.int64(sum_lanes(up_to))


@inlined
def _next_between(values: np.ndarray, size: int, position: int, low: float, high: float) -> int:
    position = (position + size * 618 // 1000) % size  # a stride that never falls into step
    for _ in range(size):
        if low < values[position] < high:
            break
        position = position + 1 if position + 1 < size else 0
    return position


@inlined
def _keep_between(values: np.ndarray, size: int, low: float, high: float) -> int:
    rows, kept = column(values, 0), 0
    for row in range(size // WIDTH):
        kept = append_where(values, kept, (rows[row] > low) & (rows[row] < high), rows[row])
    size = kept
    while size % WIDTH:
        values[size] = math.inf
        size += 1
    return size


@inlined
def _largest_below(values: np.ndarray, size: int, pivot: float, largest: float) -> float:
    for position in range(size):
        if largest < values[position] < pivot:
            largest = values[position]
    return largest
