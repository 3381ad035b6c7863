"""Sums over ages."""

import numpy as np


def total(at_age: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A weighted sum over ages. Not `@`, whose last bits depend on BLAS and its threads."""
    return (at_age * weights[:, None]).sum(axis=0)
