"""The random numbers are those of R."""

from statistics import NormalDist

import numpy as np
from pytest import approx

from mseopt.draws.normal import normal_quantiles
from mseopt.draws.r_streams import normals, uniforms


def test_noise_is_that_of_r():
    assert normals(0, 2) == approx([1.2629542848807933, -0.3262333607056494], rel=1e-15)
    assert uniforms(2, 1)[0] == approx(0.18488225992769003, rel=1e-15)


def test_normal_quantiles_are_those_of_the_standard_library():
    p = np.r_[uniforms(5, 50_000), np.logspace(-18, -2), 1 - np.logspace(-15, -2)]
    assert normal_quantiles(p) == approx([NormalDist().inv_cdf(x) for x in p], rel=1e-15, abs=0)
