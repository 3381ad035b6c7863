"""Mean length in the catch: exactly, from a sample of fish, or from counts by class."""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mseopt.observations.sums import total

SAMPLES_DRAWN = 2048  # each year of each replicate takes one of them
LARGE_SAMPLE = 100  # from this size on, a sample's mean may be drawn without drawing each fish


class LengthKey(NamedTuple):
    """The lengths that are measured, and the share of each age's catch that has each."""

    lengths: np.ndarray
    shares: np.ndarray  # by length and age

    @property
    def measured(self) -> np.ndarray:
        return self.shares.sum(axis=0)

    @property
    def measured_length(self) -> np.ndarray:
        return total(self.shares, self.lengths)

    def from_length(self, lc: float) -> "LengthKey":
        kept = self.lengths >= lc - 1e-9
        return LengthKey(self.lengths[kept], self.shares[kept])

    def at_length(self, caught: np.ndarray) -> np.ndarray:
        return np.einsum("la,ar->lr", self.shares, caught)

    def mean_length(self, caught: np.ndarray) -> np.ndarray:
        """Returns the mean length of a catch at age, with no observation error."""
        with np.errstate(invalid="ignore"):
            return total(caught, self.measured_length) / total(caught, self.measured)

    def sampled_mean(self, caught: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """`samples` has a row for each replicate, with a sorted uniform number for each fish."""
        up_to = np.cumsum(self.at_length(caught), axis=0)
        means = np.full(len(samples), np.nan)
        for replicate in np.flatnonzero(up_to[-1] > 0):
            edges = up_to[:, replicate] / up_to[-1, replicate]
            frequency = np.diff(np.searchsorted(samples[replicate], edges), prepend=0)
            means[replicate] = (frequency * self.lengths).sum() / samples.shape[1]
        return means


class ClassCounts(NamedTuple):
    """The catch is counted by length class, with an error on each: Fischer (2022), chapter 6."""

    key: LengthKey  # of all classes
    errors: np.ndarray  # by set and class
    lc: float | None  # None if it is estimated from each year's counts

    def lc_and_mean(
        self, caught: np.ndarray, sets: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean is of the classes above Lc, or Lc if they are empty. `sets` picks the errors."""
        counts, lengths = self.key.at_length(caught), self.key.lengths
        if sets is not None:
            counts = counts * self.errors[sets.astype(int)].T
        lc = np.full(counts.shape[1], self.lc or lengths[first_capture_class(counts)])
        above = counts * (lengths[:, None] > lc)
        measured, otherwise = above.sum(axis=0), np.where(counts.any(axis=0), lc, np.nan)
        return lc, np.divide(total(above, lengths), measured, out=otherwise, where=measured > 0)

    def mean_length(self, caught: np.ndarray) -> np.ndarray:
        """Without the errors."""
        return self.lc_and_mean(caught)[1]


@lru_cache(maxsize=2)
def drawn_samples(size: int, seed: int) -> np.ndarray:
    """Sorted uniform numbers, a row for each sample. Any length distribution turns a row into a
    sample of fish, so the samples are drawn ahead though the lengths depend on the rule."""
    return np.sort(np.random.default_rng([seed, size]).random((SAMPLES_DRAWN, size)), axis=1)


def normal_scores(samples: np.ndarray) -> np.ndarray:
    """A standard normal number for each sample, which is high if its fish are long."""
    ranks = samples.mean(axis=1).argsort().argsort()
    return np.array([NormalDist().inv_cdf((rank + 0.5) / len(ranks)) for rank in ranks])


def first_capture_class(caught: np.ndarray) -> np.ndarray:
    """The position of the first age or length with at least half the largest catch number."""
    return np.argmax(caught >= caught.max(axis=0) / 2, axis=0)
