"""The errors on what is observed, by time step and replicate, from the first observed step."""

import math
from typing import NamedTuple

import numpy as np

from mseopt.draws.r_streams import lognormal_series, normals, stream_seed, uniforms
from mseopt.observations.lengths import SAMPLES_DRAWN

OBSERVATION_STREAM, LINF_STREAM, CLASS_STREAM = 696, 697, 698
# The stream, and the chance of being seen as good, for a stock that is truly good and truly bad.
STATUS_STREAMS = ((1, 0.9886215), (2, 0.5783054))


class Spread(NamedTuple):
    sd: float  # on the log scale
    rho: float  # autocorrelation


class ObservationErrors(NamedTuple):
    survey: np.ndarray  # multiplies the index
    length: np.ndarray  # a factor; or with length classes, which drawn sample or set is taken
    seen_good_if_good: np.ndarray
    seen_good_if_bad: np.ndarray

    def status_seen(self, truly_good: np.ndarray) -> np.ndarray:
        """Returns the status that is seen in the first steps, given the true one."""
        steps = len(truly_good)
        return np.where(truly_good, self.seen_good_if_good[:steps], self.seen_good_if_bad[:steps])


def linf_errors(replicates: int, seed: int, sd: float) -> np.ndarray:
    """A replicate keeps its factor for good."""
    return np.exp(sd * normals(stream_seed(LINF_STREAM, seed), replicates))


def class_errors(classes: int, seed: int, sd: float) -> np.ndarray:
    """Sets of factors, by set and length class. Each year of each replicate takes one set."""
    draws = normals(stream_seed(CLASS_STREAM, seed), classes * SAMPLES_DRAWN)
    return np.ascontiguousarray(np.exp(sd * draws).reshape(classes, -1).T)


def draw_errors(
    shape: tuple[int, int], seed: int, index: Spread, length: Spread | None
) -> ObservationErrors:
    """Draws the observation errors. `length` is None where lengths are sampled or counted."""
    count = (shape[0] + 1) * shape[1]
    draws = normals(stream_seed(OBSERVATION_STREAM, seed), 2 * count)
    return ObservationErrors(
        lognormal_series(draws[:count], shape, *index),
        lognormal_series(draws[count:], shape, *length)
        if length
        else np.random.default_rng(seed).integers(SAMPLES_DRAWN, size=shape) * 1.0,
        *(
            chance > uniforms(stream_seed(stream, seed), math.prod(shape)).reshape(shape[::-1]).T
            for stream, chance in STATUS_STREAMS
        ),
    )
