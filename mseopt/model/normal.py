"""The normal quantile function on arrays: Wichura's (1988) algorithm AS 241, which R uses too.

SciPy has one, but takes longer to import than a simulation takes to run.
"""

from statistics import NormalDist

import numpy as np

# Numerator and denominator, highest power first. The tails are left to the standard library.
CENTRE = (
    (
        *(2.5090809287301226727e3, 3.3430575583588128105e4, 6.7265770927008700853e4),
        *(4.5921953931549871457e4, 1.3731693765509461125e4, 1.9715909503065514427e3),
        *(1.3314166789178437745e2, 3.3871328727963666080),
    ),
    (
        *(5.2264952788528545610e3, 2.8729085735721942674e4, 3.9307895800092710610e4),
        *(2.1213794301586595867e4, 5.3941960214247511077e3, 6.8718700749205790830e2),
        *(4.2313330701600911252e1, 1.0),
    ),
)
PIECE = 2**14  # values at a time, so that they stay in the processor's cache


def normal_quantiles(p: np.ndarray) -> np.ndarray:
    x = np.empty_like(p)
    for start in range(0, len(p), PIECE):
        q = p[start : start + PIECE] - 0.5
        r = 0.180625 - q * q
        x[start : start + PIECE] = q * np.polyval(CENTRE[0], r) / np.polyval(CENTRE[1], r)
    tails = np.flatnonzero(np.abs(p - 0.5) > 0.425)
    x[tails] = np.fromiter(map(NormalDist().inv_cdf, p[tails].data), float, len(tails))
    return x
