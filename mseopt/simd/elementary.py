"""exp, log and ** on lanes. The C library's own work on one number at a time."""

import math
import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from mseopt.simd.choice import where
from mseopt.simd.compiler import INLINED, inlined
from mseopt.simd.lanes import Lanes, LanesType, any_lane, bits_left, bits_plus, bits_right, lanes

LN2 = math.log(2)
LOG2_E = 1 / LN2
# Adding this rounds a number to a whole one, and leaves its biased exponent in the low bits.
ROUNDER = 1.5 * 2**52 + 1023
# Added to a number's bits, this makes its exponent step up at sqrt(2), not at 2.
TO_ROOT_TWO = 0x3FF0000000000000 - 0x3FE6A09E667F3BCD
TWO_TO_52_BITS = 0x4330000000000000


def _two_to_the_fraction() -> tuple[float, ...]:
    """A polynomial for 2^x on [-1/2, 1/2]: the Taylor series, economised to degree 10."""
    series = np.polynomial.Polynomial([(LN2 / 2) ** n / math.factorial(n) for n in range(20)])
    short = series.convert(kind=np.polynomial.Chebyshev).truncate(11)
    scaled = np.polynomial.chebyshev.cheb2poly(short.coef) * 2.0 ** np.arange(11)
    return (1.0, *map(float, scaled[1:]))


C0, C1, C2, C3, C4, C5, C6, C7, C8, C9, C10 = _two_to_the_fraction()


@inlined
def exp2(x: Lanes) -> Lanes:
    """2^x for x from -1022 to 1023, to about 1e-15. The caller keeps x in that range."""
    rounded = x + ROUNDER
    r = x - (rounded - ROUNDER)
    square = r * r  # two short chains take less time than one long one
    even = C2 + square * (C4 + square * (C6 + square * (C8 + square * C10)))
    odd = C1 + square * (C3 + square * (C5 + square * (C7 + square * C9)))
    return (C0 + square * even + r * odd) * bits_left(rounded, 52)


@inlined
def log2(x: Lanes) -> Lanes:
    """Returns log2 of a positive x = m 2^n, from the series of 2 atanh((m - 1)/(m + 1))."""
    biased = bits_right(bits_plus(x, TO_ROOT_TWO), 52)
    n = bits_plus(biased, TWO_TO_52_BITS) - (2.0**52 + 1023)
    m = x * bits_left(ROUNDER - n, 52)
    s = (m - 1) / (m + 1)
    z = s * s
    high = 1 / 9 + z * (1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17))))
    return n + 2 * LOG2_E * s * (1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * high))))


@inlined
def power(base: Lanes, exponent: float) -> Lanes:
    """Raises a base to an exponent. Neither may be negative."""
    if exponent == 1 or not any_lane(~(base == 1)):  # as the safeguard b mostly is
        return base
    if exponent == 0:
        return lanes(1.0)
    return where(base > 0, exp2(min(max(exponent * log2(base), -1000.0), 1000.0)), base)


@overload(operator.pow, jit_options=INLINED, strict=False)
def _power_of_lanes(base: Any, exponent: Any) -> Any:
    if isinstance(base, LanesType) and isinstance(exponent, types.Number):
        return power.py_func
    return None


@overload(math.log, jit_options=INLINED, strict=False)
def _log_of_lanes(x: Any) -> Any:
    return (lambda x: LN2 * log2(x)) if isinstance(x, LanesType) else None


@overload(math.log1p, jit_options=INLINED, strict=False)
def _log1p_of_lanes(x: Any) -> Any:
    def corrected(x: Lanes) -> Lanes:
        rounded = 1 + x
        return LN2 * log2(rounded) + (x - (rounded - 1)) / rounded

    return corrected if isinstance(x, LanesType) else None


@overload(math.exp, jit_options=INLINED, strict=False)
def _exp_of_lanes(x: Any) -> Any:
    def within_range(x: Lanes) -> Lanes:  # in this order, NaN stays NaN
        return exp2(min(1000.0, max(-1000.0, LOG2_E * x)))

    return within_range if isinstance(x, LanesType) else None


@overload(math.expm1, jit_options=INLINED, strict=False)
def _expm1_of_lanes(x: Any) -> Any:
    def near_zero_too(x: Lanes) -> Lanes:
        series = x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
        return where(abs(x) < 0.005, series, math.exp(x) - 1)

    return near_zero_too if isinstance(x, LanesType) else None
