"""The lengths of a life-history stock's catch."""

import math

import numpy as np

from mseopt.observations.lengths import LengthKey
from mseopt.operating_models.life_history.biology import Biology
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.options import ModelOptions


def length_key(stock: Stock, biology: Biology, options: ModelOptions) -> LengthKey:
    """Without sampling, an age has one length. With it, lengths spread over classes of 1 cm, out
    to two standard deviations, as in chapter 6 of Fischer (2022)."""
    if options.length_sample is None:
        return LengthKey(biology.length, np.eye(len(biology.length)))
    classes = np.arange(1.0, math.ceil(stock.linf) + 1)
    away = np.abs(classes[:, None] - biology.length) / options.length_spread
    nearest = away == away.min(axis=0)
    weights = np.exp((away.min(axis=0) ** 2 - away**2) / 2) * ((away <= 2) | nearest)
    return LengthKey(classes, weights / weights.sum(axis=0))


def length_at_first_capture(stock: Stock, key: LengthKey, first_classes: np.ndarray) -> float:
    if stock.lc is not None:
        return stock.lc
    return math.floor(10 * key.lengths[int(np.median(first_classes))] + 1e-9) / 10
