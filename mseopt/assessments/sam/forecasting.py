"""What the short-term forecast takes from a fit of SAM."""

import math
from typing import NamedTuple

import numpy as np

from mseopt.assessments.forecast import Fitted
from mseopt.assessments.sam.config import Config
from mseopt.assessments.sam.population import LEAST_LOG_SD
from mseopt.simd.compiler import called


class Noise(NamedTuple):
    """The places, among the parameters, of those that describe the processes."""

    log_sd: np.ndarray  # by state
    correlation: int  # of the steps in F; -1 if there is none
    is_compound: bool  # all pairs of F have it, and not just neighbours


def noise_in(names: list, config: Config) -> Noise:
    keys = config.f_state.tolist()
    of_f = [("logSdLogFsta", config.f_sd[keys.index(key)]) for key in range(max(keys) + 1)]
    places = [names.index(name) for name in (*(("logSdLogN", k) for k in config.n_sd), *of_f)]
    rho = names.index(("itrans_rho", 0)) if ("itrans_rho", 0) in names else -1
    return Noise(np.array(places), rho, config.f_correlation == 1)


@called
def _to_its_root(matrix: np.ndarray) -> None:
    """Turns the lower triangle into its Cholesky factor. What has no variance left gets none."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if i == j:
                matrix[i, j] = math.sqrt(max(rest, 0.0))
            else:
                matrix[i, j] = rest / matrix[j, j] if matrix[j, j] > 0 else 0.0


@called
def describe(fitted: Fitted, noise: Noise, parameters: np.ndarray, states: np.ndarray) -> None:
    """Fills in `fitted` from the states. `fitted.root` must hold the covariance of the last
    year's."""
    ages, size = fitted.f.shape[1], len(fitted.root)
    for year in range(len(states)):
        for age, key in enumerate(fitted.f_state):
            fitted.numbers[year, age] = math.exp(states[year, age])
            fitted.f[year, age] = math.exp(states[year, ages + key]) if key >= 0 else 0.0
    rho = math.tanh(parameters[noise.correlation]) if noise.correlation >= 0 else 0.0
    for i in range(size):
        for j in range(i + 1):
            both = rho ** (1 if noise.is_compound else i - j) if j >= ages else 0.0
            log_sds = max(parameters[noise.log_sd[i]], LEAST_LOG_SD)
            log_sds += max(parameters[noise.log_sd[j]], LEAST_LOG_SD)
            fitted.step_root[i, j] = math.exp(log_sds) * (1.0 if i == j else both)
    _to_its_root(fitted.root)
    _to_its_root(fitted.step_root)
