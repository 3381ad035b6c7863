"""The normal quantile function on arrays: Wichura's (1988) algorithm AS 241, which R uses too.

SciPy has one, but takes longer to import than a simulation takes to run.
"""

from statistics import NormalDist

import numpy as np

# Numerator and denominator, highest power first. The far tails, which hardly ever come up, are
# left to the standard library.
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
TAIL = (
    (
        *(7.7454501427834140764e-4, 2.2723844989269184583e-2, 2.4178072517745061177e-1),
        *(1.2704582524523683826, 3.6478483247632046050, 5.7694972214606914055),
        *(4.6303378461565452959, 1.4234371107496835773),
    ),
    (
        *(1.0507500716444168432e-9, 5.4759380849953449460e-4, 1.5198666563616457197e-2),
        *(1.4810397642748007459e-1, 6.8976733498510000455e-1, 1.6763848301838038494),
        *(2.0531916266377588219, 1.0),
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
    x[tails] = _in_the_tails(p[tails])
    return x


def _in_the_tails(p: np.ndarray) -> np.ndarray:
    r = np.sqrt(-np.log(np.minimum(p, 1 - p)))
    x = np.copysign(np.polyval(TAIL[0], r - 1.6) / np.polyval(TAIL[1], r - 1.6), p - 0.5)
    x[r > 5] = [NormalDist().inv_cdf(far) for far in p[r > 5]]
    return x
