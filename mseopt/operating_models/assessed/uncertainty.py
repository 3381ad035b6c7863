"""Replicates of an assessment's numbers and F, and the noise in its survival."""

import numpy as np

from mseopt.operating_models.ageing import a_year_older
from mseopt.operating_models.assessed.stock import HIGHEST_F_AT_AGE, Tables


def draw_states(
    tables: Tables, replicates: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Numbers and F, by year, age and replicate. Supplied replicates are used in turn.

    Standard errors say nothing of correlation. An assessment's errors run along cohorts, and
    with the catch known, more fish mean less F: so each cohort has one error, opposite in F.
    """
    supplied = np.arange(replicates) % tables.numbers.shape[2]
    years, ages = np.indices(tables.m.shape)
    error = rng.standard_normal((sum(tables.m.shape), replicates))[years - ages + len(tables.ages)]
    log_n, log_f = tables.sd_log_n[..., None] * error, -tables.sd_log_f[..., None] * error
    if tables.covariance is not None:
        root = np.linalg.cholesky(tables.covariance)
        joint = (root[:, :, None] * rng.standard_normal((len(root), replicates))).sum(axis=1)
        log_n[-1], log_f[-1] = np.split(joint, 2)
    numbers, f = (
        tables.numbers[..., supplied] * np.exp(log_n),
        np.minimum(tables.f[..., supplied] * np.exp(log_f), HIGHEST_F_AT_AGE),
    )
    if np.isnan(numbers[-1, 1:]).any():  # the assessment stops short of the first projection year
        numbers[-1] = a_year_older(numbers[-2] * np.exp(-f[-2] - tables.m[-2, :, None]))
    return numbers, f


def survival_sd(tables: Tables) -> float:
    """How far the fitted cohorts stray from their F and M. In a VPA they do not.

    A state-space model's fitted numbers are smoother than its process, so this is on the low side.
    """
    survivors = (tables.numbers * np.exp(-tables.f - tables.m[..., None]))[:-2]
    spread = np.log(tables.numbers[1:-1, 1:-1] / survivors[:, :-2]).std()
    return round(float(spread), 2)  # less than that is the rounding of the tables
