"""The lengths of a life-history stock's catch."""

import math
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import InputError
from mseopt.observations.errors import class_errors
from mseopt.observations.lengths import ClassCounts, LengthKey
from mseopt.observations.sums import total
from mseopt.operating_models.life_history.biology import Biology
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.options import ModelOptions


class OwnLengths(NamedTuple):
    """Stands in for a LengthKey where each age has one length, and each replicate its own."""

    lengths: np.ndarray  # by age and replicate
    measured: np.ndarray  # 1 where the fish are long enough to count

    @property
    def measured_length(self) -> np.ndarray:
        return self.lengths * self.measured

    def from_length(self, lc: np.ndarray | float) -> "OwnLengths":
        return self._replace(measured=1.0 * (self.lengths >= lc - 1e-9))

    def mean_length(self, caught: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return total(caught, self.measured_length) / total(caught, self.measured)


def length_key(stock: Stock, biology: Biology, options: ModelOptions) -> Any:
    """An age has one length; or its lengths spread over classes of 1 cm, out to two standard
    deviations, as in chapter 6 of Fischer (2022)."""
    if stock.priors:
        return OwnLengths(biology.length, np.ones_like(biology.length))
    if not options.has_classes:
        return LengthKey(biology.length, np.eye(len(biology.length)))
    classes = np.arange(1.0, math.ceil(stock.linf) + 1)
    away = np.abs(classes[:, None] - biology.length) / options.length_spread
    nearest = away == away.min(axis=0)
    weights = np.exp((away.min(axis=0) ** 2 - away**2) / 2) * ((away <= 2) | nearest)
    return LengthKey(classes, weights / weights.sum(axis=0))


def check_measuring(stock: Stock, options: ModelOptions) -> None:
    if stock.priors and options.has_classes:
        raise InputError(
            f"length_sample and length_class_sd need one growth curve, and {stock.name} has "
            "`priors`. Use length_sd."
        )
    if options.length_class_sd is None:
        if options.yearly_lc:
            raise InputError("yearly_lc: needs counts by length class. Give length_class_sd too.")
    elif options.length_sample:
        raise InputError("length_sample and length_class_sd are two ways to measure. Keep one.")
    elif stock.seasons > 1:
        raise InputError(f"length_class_sd: is for yearly stocks, and {stock.name} is quarterly.")


def class_counts(key: LengthKey, lc: float, options: ModelOptions) -> ClassCounts | None:
    if options.length_class_sd is None:
        return None
    errors = class_errors(len(key.lengths), options.seed, options.length_class_sd)
    return ClassCounts(key, errors, None if options.yearly_lc else lc)


def length_at_first_capture(stock: Stock, key: LengthKey, first_classes: np.ndarray) -> float:
    if stock.lc is not None:
        return stock.lc
    return np.floor(10 * key.lengths[int(np.median(first_classes))] + 1e-9) / 10
