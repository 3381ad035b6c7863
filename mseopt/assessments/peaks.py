"""Finds the peak, or the root, of many functions at once."""

from collections.abc import Callable

import numpy as np

Curves = Callable[[np.ndarray], np.ndarray]  # takes a value for each function, and gives one
GOLDEN = (5**0.5 - 1) / 2


def peaks(curves: Curves, low: np.ndarray, high: np.ndarray, steps: int = 36) -> np.ndarray:
    """Returns where each curve is highest, by golden sections. Each must have one peak."""
    inner = low + GOLDEN * (high - low)
    best, near, far = curves(inner), high, low
    for _ in range(steps):
        tried = inner + (1 - GOLDEN) * (far - inner)
        is_better = (value := curves(tried)) > best
        near, far = np.where(is_better, inner, tried), np.where(is_better, far, near)
        inner, best = np.where(is_better, tried, inner), np.where(is_better, value, best)
    return inner


def roots(rising: Curves, count: int, highest: float, steps: int = 50) -> np.ndarray:
    """Returns where each curve reaches 0, by bisection from 0, or else nearly `highest`."""
    low, step = np.zeros(count), highest
    for _ in range(steps):
        step /= 2
        low = np.where(rising(low + step) < 0, low + step, low)
    return low
