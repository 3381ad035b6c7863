"""What a survey and the length samples see of the true stock."""

import math
from typing import NamedTuple

import numpy as np

from mseopt.model.biology import Biology
from mseopt.model.equilibrium import total
from mseopt.model.history import Year
from mseopt.model.stock import Stock


class Survey(NamedTuple):
    weight: np.ndarray  # what one fish of each age adds to the index
    at_spawning: bool  # else at the start of the year

    def biomass(self, year: Year) -> np.ndarray:
        return total(year.at_spawning if self.at_spawning else year.numbers, self.weight)


def survey_of(biology: Biology, kind: str) -> Survey:
    if kind == "total":
        return Survey(biology.weight, at_spawning=True)
    catchability = 1 / (1 + np.exp(-(biology.ages - len(biology.ages) / 10)))
    return Survey(biology.weight * catchability, at_spawning=False)


def age_at_first_capture(caught: np.ndarray) -> np.ndarray:
    """The position of the first age with at least half the largest catch number."""
    return np.argmax(caught >= caught.max(axis=0) / 2, axis=0)


def length_at_first_capture(stock: Stock, biology: Biology, first_ages: np.ndarray) -> float:
    if stock.lc is not None:
        return stock.lc
    return math.floor(10 * biology.length[int(np.median(first_ages))] + 1e-9) / 10


def measured_ages(biology: Biology, lc: float) -> np.ndarray:
    return biology.length >= lc - 1e-9


def mean_length(caught: np.ndarray, biology: Biology, lc: float) -> np.ndarray:
    """NaN where there is no catch to measure."""
    measured = measured_ages(biology, lc)
    with np.errstate(invalid="ignore"):
        return total(caught, measured * biology.length) / total(caught, measured)


def reference_length(lc: float, linf: float) -> float:
    """The mean length of the catch when F = M, given M/k = 1.5."""
    return 0.75 * lc + 0.25 * linf


def target_harvest_rate(catch: np.ndarray, index: np.ndarray, healthy: np.ndarray) -> np.ndarray:
    """The mean of catch/index over the years marked healthy, or 0 if there are none."""
    rates = np.divide(catch, index, out=np.zeros_like(catch), where=healthy & (index > 0))
    return rates.sum(axis=0) / np.maximum(healthy.sum(axis=0), 1)
