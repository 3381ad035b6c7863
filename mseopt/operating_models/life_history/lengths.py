"""The lengths of a life-history stock's catch."""

import math

import numpy as np

from mseopt.errors import InputError
from mseopt.observations.errors import class_errors
from mseopt.observations.lengths import ClassCounts, LengthKey
from mseopt.operating_models.life_history.biology import Biology
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.options import ModelOptions


def length_key(stock: Stock, biology: Biology, options: ModelOptions) -> LengthKey:
    """An age has one length; or its lengths spread over classes of 1 cm, out to two standard
    deviations, as in chapter 6 of Fischer (2022)."""
    if not options.has_classes:
        return LengthKey(biology.length, np.eye(len(biology.length)))
    classes = np.arange(1.0, math.ceil(stock.linf) + 1)
    away = np.abs(classes[:, None] - biology.length) / options.length_spread
    nearest = away == away.min(axis=0)
    weights = np.exp((away.min(axis=0) ** 2 - away**2) / 2) * ((away <= 2) | nearest)
    return LengthKey(classes, weights / weights.sum(axis=0))


def check_measuring(stock: Stock, options: ModelOptions) -> None:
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
    return math.floor(10 * key.lengths[int(np.median(first_classes))] + 1e-9) / 10
