"""Functions on lanes, against NumPy's."""

import numba
import numpy as np
from pytest import approx

from mseopt.simd.compiler import OPTIONS
from mseopt.simd.elementary import exp2, power
from mseopt.simd.lanes import WIDTH, column
from mseopt.simd.median import median


def test_exp_and_power_are_accurate():
    @numba.njit(**OPTIONS)
    def apply(x, exponent, exponentials, powers):
        for row in range(len(x) // WIDTH):
            column(exponentials, 0)[row] = exp2(column(x, 0)[row])
            column(powers, 0)[row] = power(column(exponentials, 0)[row], exponent)

    x = np.random.default_rng(0).normal(size=4096) * np.logspace(-3, 2, 4096)
    exponentials, powers = np.empty((2, 4096))
    apply(x, 1.7, exponentials, powers)
    assert exponentials == approx(2**x, rel=2e-15, abs=0)
    assert powers == approx(exponentials**1.7, rel=2e-13, abs=0)


def test_median_with_ties_and_padding():
    compiled = numba.njit(lambda *arguments: median(*arguments))
    rng = np.random.default_rng(0)
    for _ in range(3000):
        count = int(2 ** rng.uniform(0, 12))
        values = rng.integers(0, int(2 ** rng.uniform(0, 14)), count) * (rng.random(count) < 0.8)
        padded = np.r_[values, np.full(-count % WIDTH + WIDTH * rng.integers(3), np.inf)]
        assert compiled(rng.permutation(padded), len(padded), count) == np.median(values)
