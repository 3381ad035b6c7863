"""The arithmetic that rules and limits are made of.

In `min` and `max` the observed value comes second: the engine then passes a NaN on, to be found.
"""

import math

from mseopt.observations.seen import Series
from mseopt.parameters import Numbers
from mseopt.simd.choice import where


def ratio(top: float, bottom: float) -> float:
    """top/bottom, or 1 where the bottom is 0."""
    return where(bottom == 0, 1.0, top) / where(bottom == 0, 1.0, bottom)


def given_or(parameter: float, otherwise: float) -> float:
    """The value of a parameter, or `otherwise` if it is `none`."""
    return where(parameter < math.inf, parameter, otherwise)


def mean(series: Series, lag: int, years: int) -> float:
    """The mean of the `years` that end `lag` years ago. Gaps are skipped."""
    total, count = where(series[lag] >= 0, series[lag], 0.0), where(series[lag] >= 0, 1.0, 0.0)
    for back in range(lag + 1, lag + years):
        total = total + where(series[back] >= 0, series[back], 0.0)
        count = count + where(series[back] >= 0, 1.0, 0.0)
    return total / count


def latest(series: Series, lag: int, years: int) -> float:
    """The value of `lag` years ago; if it is missing, the newest in the `years` that end there."""
    value = series[lag]
    for back in range(lag + 1, lag + years):
        value = where(value >= 0, value, series[back])
    return value


def trend(index: Series, lag: int, recent_years: int, earlier_years: int) -> float:
    """r: the recent mean index over the mean before it."""
    return ratio(mean(index, lag, recent_years), mean(index, lag + recent_years, earlier_years))


def length_ratio(length: float, reference_length: float) -> float:
    """f: mean length over the reference length, or 1 where there was no catch to measure."""
    return where(length > 0, length / reference_length, 1.0)


def safeguard(index: float, trigger: float) -> float:
    """b: falls below 1 when the index is below its trigger."""
    return min(1.0, ratio(index, trigger))


def itrigger(lowest: float, p: Numbers) -> float:
    """Itrigger: the parameter `itrigger` if it is given, and else `trigger_buffer` x `lowest`."""
    return given_or(p.itrigger, p.trigger_buffer * lowest)


def within_cap(advice: float, previous: float, lower: float, upper: float) -> float:
    advice = max(lower * previous, advice)
    if upper < math.inf:  # no cap is infinity, which cannot multiply a previous advice of 0
        advice = min(upper * previous, advice)
    return advice


def capped(advice: float, previous: float, b: float, p: Numbers) -> float:
    """The stability clause, as the parameters `p` set it."""
    stable = within_cap(advice, previous, p.cap_lower, p.cap_upper)
    if p.conditional_cap:
        return where(b < 1, advice, stable)
    return stable
