"""The median of many values, by quickselect on lanes.

NumPy's partition is as quick on smooth data, but over ten times slower on data with many
ties.
"""

import math

import numpy as np

from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDEST, WIDTH, append_where, column, count_lanes

# The values are packed once that shrinks them so many times. Only AVX-512 packs cheaply.
SHRINK = 3 if WIDTH == WIDEST else 6


@inlined
def median(values: np.ndarray, size: int, count: int) -> float:
    """Of the `count` finite values among the first `size`, the rest being +inf. Reorders them."""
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
def _count(values: np.ndarray, size: int, pivot: float) -> tuple[int, int]:
    rows = column(values, 0)
    below = up_to = 0
    for row in range(size // WIDTH):
        below += count_lanes(rows[row] < pivot)
        up_to += count_lanes(rows[row] <= pivot)
    return below, up_to


@inlined
def _next_between(values: np.ndarray, size: int, position: int, low: float, high: float) -> int:
    position = (position + int(0.618 * size)) % size  # a stride that never falls into step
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
