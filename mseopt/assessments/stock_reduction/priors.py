"""The priors on a stock's life history and fishing. Each is a transform of a standard normal."""

import math
from typing import NamedTuple

import numpy as np


class Prior(NamedTuple):
    median: float
    log_sd: float  # 0 fixes the quantity at its median


class Priors(NamedTuple):
    """A prior for each quantity. A median of NaN comes from the stock's own figures."""

    linf: Prior = Prior(math.nan, 0.08)
    k: Prior = Prior(math.nan, 0.2)
    mortality_factor: Prior = Prior(1.0, 0.3)
    steepness: Prior = Prior(0.75, 0.7)
    a50: Prior = Prior(math.nan, 0.15)
    s50: Prior = Prior(math.nan, 0.25)
    starting_f: Prior = Prior(0.7, 0.8)
    recruitment_sd: Prior = Prior(0.5, 0.3)
    recruitment_rho: Prior = Prior(0.4, 0.0)
    f_sd: Prior = Prior(0.2, 0.4)


PRIOR_MEANINGS = {
    "linf": "asymptotic length, cm",
    "k": "growth rate, which tends to be low where linf is high",
    "mortality_factor": "multiplies natural mortality",
    "steepness": "of recruitment; its sd is of logit((h - 0.2)/0.8)",
    "a50": "age at 50% maturity",
    "s50": "age at 50% selection",
    "starting_f": "F before the first year, over the M of mature fish",
    "recruitment_sd": "log-scale sd of recruitment",
    "recruitment_rho": "autocorrelation of recruitment, uniform from 0 to twice its median",
    "f_sd": "sd of the yearly change in log F",
}
QUANTITIES = len(Priors._fields)
LINF, K, MORTALITY, STEEPNESS, A50, S50, STARTING_F, RECRUITMENT_SD, RHO, F_SD = range(QUANTITIES)
K_ON_LINF = -0.6  # the correlation of their logarithms
K_ON_ITS_OWN = math.sqrt(1 - K_ON_LINF**2)


def transform(priors: np.ndarray, z: np.ndarray, values: np.ndarray) -> None:
    """Fills in each quantity, from its standard normal `z`. `priors` has a Prior in each row."""
    for at in range(QUANTITIES):
        values[at] = priors[at, 0] * math.exp(priors[at, 1] * z[at])
    values[K] = priors[K, 0] * math.exp(priors[K, 1] * (K_ON_ITS_OWN * z[K] + K_ON_LINF * z[LINF]))
    median, sd = priors[STEEPNESS, 0], priors[STEEPNESS, 1]
    values[STEEPNESS] = 0.2 + 0.8 / (
        1 + (1 - median) / (median - 0.2) * math.exp(-sd * z[STEEPNESS])
    )
    values[RHO] = priors[RHO, 0] * math.erfc(-z[RHO] / math.sqrt(2))


def drawn_from(priors: Priors, z: np.ndarray) -> dict[str, np.ndarray]:
    """Returns each quantity by draw. `z` has a row of standard normals for each draw."""
    table, values = np.array(priors), np.empty((len(z), QUANTITIES))
    for normals, row in zip(z, values, strict=True):
        transform(table, normals, row)
    return dict(zip(Priors._fields, values.T, strict=True))
