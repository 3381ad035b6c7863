"""Sums over ages."""

import numpy as np


def total(at_age: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A weighted sum over ages. Not `@`, whose last bits depend on BLAS and its threads."""
    return (at_age * by_age(weights)).sum(axis=0)


def by_age(schedule: np.ndarray) -> np.ndarray:
    """Gives a schedule an axis for the replicates, unless each has its own already."""
    return schedule[:, None] if schedule.ndim == 1 else schedule
