"""Schedules at age, from a stock's life history."""

import math
from dataclasses import dataclass

import numpy as np

from mseopt.model.stock import Stock


@dataclass(frozen=True)
class Biology:
    """Arrays over ages 1 to the plus group."""

    length: np.ndarray
    weight: np.ndarray
    natural_mortality: np.ndarray
    maturity: np.ndarray
    selectivity: np.ndarray  # has a mean of 1 over the fbar ages
    spawning_time: float  # as a fraction of the year

    @property
    def ages(self) -> np.ndarray:
        return np.arange(1, len(self.length) + 1)

    def total_mortality(self, f: np.ndarray) -> np.ndarray:
        """Z, by age and by value of `f`."""
        return self.natural_mortality[:, None] + self.selectivity[:, None] * f


def plus_group(stock: Stock) -> int:
    """The age at which a fish reaches 95% of linf."""
    return math.ceil(stock.t0 - math.log(0.05) / stock.k)


def age_at_maturity(stock: Stock) -> float:
    if stock.a50 is not None:
        return stock.a50
    assert stock.l50 is not None
    return stock.t0 - math.log(1 - stock.l50 / stock.linf) / stock.k


def length_at(stock: Stock, age: np.ndarray) -> np.ndarray:
    return stock.linf * (1 - np.exp(-stock.k * (age - stock.t0)))


def biology_of(stock: Stock) -> Biology:
    ages = np.arange(1.0, plus_group(stock) + 1)
    a50 = age_at_maturity(stock)
    spawning_time = a50 - math.floor(a50)
    length = length_at(stock, ages + spawning_time)
    return Biology(
        length=length,
        weight=stock.a * length**stock.b,
        natural_mortality=_gislason_mortality(stock, ages),
        maturity=_maturity(a50 - (ages + spawning_time)),
        selectivity=_selectivity(stock, ages + 0.5 - a50),
        spawning_time=spawning_time,
    )


def _gislason_mortality(stock: Stock, ages: np.ndarray) -> np.ndarray:
    return math.exp(0.55) * length_at(stock, ages + 0.5) ** -1.61 * stock.linf**1.44 * stock.k


def _maturity(years_to_a50: np.ndarray) -> np.ndarray:
    logistic = 1 / (1 + 19 ** np.clip(years_to_a50, -5, 5))
    return np.select([years_to_a50 > 5, years_to_a50 < -5], [0.0, 1.0], logistic)


def _selectivity(stock: Stock, years_past_a50: np.ndarray) -> np.ndarray:
    """A double normal whose right limb is so wide that it is all but flat."""
    shape = 2 ** -((years_past_a50 / np.where(years_past_a50 < 0, 2, 5000)) ** 2)
    return shape / shape[stock.fbar_min - 1 : stock.fbar_max].mean()
