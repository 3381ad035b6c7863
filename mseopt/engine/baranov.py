"""Finding the F that takes a given catch.

A quick estimate comes from a polynomial, or from the step before where biology varies. The year
loop checks it against the Baranov equation itself, and calls `improve_f` for any replicate that
misses. So the estimate decides how fast the answer comes, and never whether it is right.
"""

from typing import Any

import numpy as np

from mseopt.engine.tables import age_at, varies
from mseopt.operating_models.scenario import HIGHEST_F, AtAge
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.elementary import LOG2_E, exp2
from mseopt.simd.lanes import Column, Lanes, any_lane, lanes

TOLERANCE = 1e-9  # relative error in catch
MOST_TERMS = 24


def catch_polynomial(at_age: AtAge) -> np.ndarray:
    """Catch per fish and unit of F, by season and age, as a polynomial in 2F/HIGHEST_F - 1."""
    x = np.polynomial.chebyshev.chebpts1(2 * MOST_TERMS)
    m, selectivity, weight = (values[..., None] for values in at_age[:3])
    z = m + selectivity * (x + 1) * HIGHEST_F / 2
    exact = weight * selectivity * -np.expm1(-z) / z
    basis = np.polynomial.chebyshev.chebvander(x, MOST_TERMS - 1)
    series = (exact[..., None] * basis).mean(axis=2) * np.r_[1, [2] * (MOST_TERMS - 1)]
    matters = np.abs(series) > 0.3 * TOLERANCE * exact.min(axis=2, keepdims=True)
    terms = 4 * (np.flatnonzero(matters.any(axis=(0, 1)))[-1] // 4 + 1)  # summed four at a time
    powers = np.zeros((terms, terms))
    for degree in range(terms):
        powers[degree, : degree + 1] = np.polynomial.chebyshev.cheb2poly([0] * degree + [1])
    return (series[..., :terms, None] * powers).sum(axis=2)


@inlined
def surviving(z: Lanes) -> Lanes:
    """exp(-z)."""
    return exp2(z * -LOG2_E)


@inlined
def is_solved(f: Lanes, catch: Lanes, target: Lanes) -> Any:
    close = abs(catch - target) <= TOLERANCE * target + 1e-300  # doubles run out of digits there
    return close | ((f >= HIGHEST_F) & (catch < target))


@inlined
def estimate_f(target: Lanes, numbers: Column, polynomial: np.ndarray, terms: Column) -> Lanes:
    """Halley's method on the whole stock's polynomial, with no exponential and no age loop."""
    unfished, hardest = _sum_over_ages(numbers, polynomial, terms)
    # The first guess takes F/catch to be a straight line in F.
    f = target * hardest / (unfished * hardest - target * (unfished - hardest) * (1 / HIGHEST_F))
    moving = target < HIGHEST_F * hardest
    f = where(moving, f, HIGHEST_F)
    for _ in range(8):
        step = _halley_step(f, target, terms, polynomial.shape[1])
        # A lane that has arrived stays put, so that no replicate depends on its neighbours.
        f = where(moving, min(max(f - step, 0.0), HIGHEST_F), f)
        moving = moving & (abs(step) > 5e-4)  # the error that is left is about its cube
        if not any_lane(moving):
            break
    return f


@inlined
def _sum_over_ages(numbers: Column, polynomial: np.ndarray, terms: Column) -> tuple[Lanes, Lanes]:
    """Fill `terms`, and return the polynomial's values at F = 0 and at the highest F."""
    even = odd = lanes(0.0)
    for group in range(polynomial.shape[1] // 4):
        k = 4 * group
        a, b = _two_terms(numbers, polynomial, k)
        c, d = _two_terms(numbers, polynomial, k + 2)
        terms[k], terms[k + 1], terms[k + 2], terms[k + 3] = a, b, c, d
        even += a + c
        odd += b + d
    return even - odd, even + odd


@inlined
def _two_terms(numbers: Column, polynomial: np.ndarray, k: int) -> tuple[Lanes, Lanes]:
    """More sums at once would not fit the registers."""
    first = second = lanes(0.0)
    for age in range(polynomial.shape[0]):
        first += numbers[age] * polynomial[age, np.uint64(k)]
        second += numbers[age] * polynomial[age, np.uint64(k + 1)]
    return first, second


@inlined
def _halley_step(f: Lanes, target: Lanes, terms: Column, count: int) -> Lanes:
    scale = 2 / HIGHEST_F
    x = f * scale - 1
    value, slope, half_bend = terms[count - 1], lanes(0.0), lanes(0.0)
    for k in range(count - 2, -1, -1):
        half_bend = half_bend * x + slope
        slope = slope * x + value
        value = value * x + terms[k]
    miss = f * value - target
    rise = value + f * scale * slope
    return miss * rise / (rise * rise - miss * scale * (slope + f * scale * half_bend))


@inlined
def improve_f(f: Lanes, target: Lanes, fish: Any) -> Lanes:
    """Halley's method on the Baranov equation itself, from any start."""
    moving = f >= 0
    for _ in range(100):
        per_f, slope, bend = _catch_per_f(f, fish)
        miss, rise = f * per_f - target, per_f + f * slope
        per_rise = 1 / rise
        newton = miss * per_rise
        curving = newton * (slope + f * bend / 2) * per_rise
        # Catch is concave in F. Far below the root, hold the step to twice that of Newton.
        stepped = min(max(f - newton / max(1 - curving, 0.5), 0.0), HIGHEST_F)
        left = abs(miss) * curving * curving  # about thrice the error in catch after this step
        far = (left > TOLERANCE / 2 * target) | (abs(miss) > 10 * target)
        far = far & ((stepped < HIGHEST_F) | (f < HIGHEST_F))
        f, moving = where(moving, stepped, f), moving & far
        if not any_lane(moving):
            break
    return f


@inlined
def total_mortality(f: Lanes, fish: Any, a: int, age: Any) -> Lanes:
    z = age.natural_mortality + f * age.selectivity
    return z + fish.predation[a] if varies(fish.table) else z


@inlined
def _catch_per_f(f: Lanes, fish: Any) -> tuple[Lanes, Lanes, Lanes]:
    """Returns the catch per unit of F, with its first two derivatives in F."""
    value = slope = bend = lanes(0.0)
    for a in range(fish.ages):
        age = age_at(fish.table, fish.row + a)
        z = total_mortality(f, fish, a, age)
        exposed = fish.numbers[a] * age.catch_weight * age.selectivity
        # Derivatives of exposed * (1 - survival)/z, with all that can be done before the exp.
        per_z = 1 / z
        share, most = age.selectivity * per_z, exposed * per_z
        survival = surviving(z)
        dying = most - most * survival
        staying = exposed * survival
        change = (staying - dying) * share
        value += dying
        slope += change
        bend -= (staying * age.selectivity + 2 * change) * share
    return value, slope, bend
