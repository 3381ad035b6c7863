"""The outcome of a fit, as it is kept."""

from typing import NamedTuple

import numpy as np

HIGHEST_R_HAT, LEAST_SAMPLE = 1.05, 200


class Diagnostics(NamedTuple):
    """The first two are the worse of those of the last year's depletion and its F/Fmsy."""

    r_hat: float
    effective_sample: float
    divergences: float  # as a share of the iterations
    tries: int

    @property
    def converged(self) -> bool:
        return self.r_hat <= HIGHEST_R_HAT and self.effective_sample >= LEAST_SAMPLE


class Posterior(NamedTuple):
    unknowns: np.ndarray  # by draw and unknown, one chain after another, in single precision
    diagnostics: Diagnostics
