"""A stock's reference points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class ReferencePoints:
    fmsy: float
    msy: float
    bmsy: float
    blim: float
    fcrash: float
    r0: float
    alpha: float  # Beverton-Holt: recruits = alpha * SSB / (beta + SSB)
    beta: float
    b0: float  # SSB with no fishing


def peak(
    function: Callable[[np.ndarray], np.ndarray],
    low: float,
    high: float,
    points: int = 65,
    tolerance: float = 1e-13,
) -> float:
    """Where `function` is highest, by ever finer grids."""
    while high - low > tolerance * high:
        grid = np.linspace(low, high, points)
        best = int(np.argmax(function(grid)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return float(low + high) / 2
