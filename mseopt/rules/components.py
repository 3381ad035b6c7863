"""The arithmetic that rules are made of."""

import math
from typing import Any


def where(condition: Any, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false


def ratio(top: float, bottom: float) -> float:
    """top/bottom, or 1 where the bottom is 0."""
    return where(bottom > 0, top, 1.0) / where(bottom > 0, bottom, 1.0)


def mean(series: Any, lag: int, years: int) -> float:
    """The mean of the `years` that end `lag` years ago."""
    total = series[lag]
    for back in range(lag + 1, lag + years):
        total = total + series[back]
    return total * (1 / years)


def trend(index: Any, lag: int, recent_years: int, earlier_years: int) -> float:
    """r: the recent mean index over the mean before it."""
    return ratio(mean(index, lag, recent_years), mean(index, lag + recent_years, earlier_years))


def length_ratio(length: float, reference_length: float) -> float:
    """f: mean length over the reference length, or 1 where there was no catch to measure."""
    return where(length > 0, length / reference_length, 1.0)


def safeguard(index: float, trigger: float) -> float:
    """b: falls below 1 when the index is below its trigger."""
    return min(ratio(index, trigger), 1.0)


def within_cap(advice: float, previous: float, lower: float, upper: float) -> float:
    advice = max(advice, lower * previous)
    if upper < math.inf:  # no cap is infinity, which cannot multiply a previous advice of 0
        advice = min(advice, upper * previous)
    return advice


def capped(advice: float, previous: float, b: float, p: Any) -> float:
    """The stability clause, as the parameters `p` set it."""
    stable = within_cap(advice, previous, p.cap_lower, p.cap_upper)
    if p.conditional_cap:
        return where(b < 1, advice, stable)
    return stable
