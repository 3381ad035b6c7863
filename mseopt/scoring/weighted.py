"""Percentiles of samples that count unequally."""

import math
from collections.abc import Sequence

import numpy as np

NEARLY = 1e-12  # of all the weight: what is left of rounding when a share is met exactly


def percentiles(
    samples: Sequence[np.ndarray], weights: Sequence[float], percents: Sequence[float]
) -> np.ndarray:
    """Returns percentiles of all the samples together, along the last axis. A weight of 2 does what
    a second copy of the sample would. Between two values their mean is taken, as for a median."""
    values = np.concatenate(samples, axis=-1)
    if len(set(weights)) <= 1:
        values.sort()
        up_to = None
    else:
        order, sizes = np.argsort(values), [sample.shape[-1] for sample in samples]
        values = np.take_along_axis(values, order, -1)
        up_to = np.repeat(weights, sizes)[order].cumsum(axis=-1)

    def reaching(share: float) -> np.ndarray:
        if up_to is None:
            count = values.shape[-1]
            return values[..., [min(max(math.ceil(share * count), 1), count) - 1]]
        place = (up_to[..., :-1] < share * up_to[..., -1:]).sum(axis=-1, keepdims=True)
        return np.take_along_axis(values, place, -1)

    found = [(reaching(p / 100 - NEARLY) + reaching(p / 100 + NEARLY)) / 2 for p in percents]
    return np.where(np.isnan(values[..., -1:]), np.nan, np.concatenate(found, axis=-1))


def median(samples: Sequence[np.ndarray], weights: Sequence[float]) -> float:
    """Returns the median of all the samples' values together."""
    return percentiles([sample.ravel() for sample in samples], weights, [50]).item()


def median_along(values: np.ndarray, weights: Sequence[float], axis: int) -> np.ndarray:
    """Returns the median along an axis. `weights` is empty, or has one for each place on it."""
    return percentiles(list(np.moveaxis(values, axis, 0)[..., None]), weights, [50])[..., 0]
