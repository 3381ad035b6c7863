"""From one year to the next."""

import numpy as np


def a_year_older(survivors: np.ndarray) -> np.ndarray:
    """Ages the survivors by a year, and leaves the youngest age empty."""
    older = np.zeros_like(survivors)
    older[1:] = survivors[:-1]
    older[-1] += survivors[-1]
    return older
