"""What follows from a life history, beside its reference points (Fischer 2022, Table 5.2)."""

import numpy as np

from mseopt.observations.sums import total
from mseopt.operating_models.life_history.biology import Seasons, mortality_at_length
from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.operating_models.life_history.equilibrium import (
    numbers_at_spawning,
    spawners_per_recruit,
    yield_per_recruit,
)
from mseopt.operating_models.life_history.stock import Stock
from mseopt.operating_models.reference_points import peak

HIGHEST_GROWTH_RATE = 50.0
SLOPE_STEP = 1e-6  # in F
MEANINGS = {
    "f01": "F0.1, where yield per recruit has a tenth of its first slope",
    "spr0": "SSB per recruit, unfished",
    "spr_msy": "SSB per recruit at Fmsy",
    "recruits_msy": "recruits at Fmsy",
    "tsb0": "total biomass at spawning, unfished",
    "tsb_msy": "total biomass at spawning, at Fmsy",
    "lopt": "length at which an unfished cohort's biomass peaks, cm",
    "r": "the yearly growth rate of a very small stock",
    "rc": "the yearly growth rate of a stock at Bmsy, if fishing stops",
    "m": "adult M, which is M at age weighted by maturity",
    "mk": "M/k",
    "fmsym": "Fmsy/M",
    "bmsyb0": "Bmsy/B0",
}


def derived(stock: Stock) -> dict[str, float]:
    """All are at the model's own reference points, whatever points a stock file gives."""
    seasons, points = biology_and_points(stock)
    f = np.array([0, points.fmsy, points.fcrash])
    spawners = spawners_per_recruit(seasons, f)
    recruits = np.array([points.b0, points.bmsy]) / spawners[:2]
    biomass = recruits * total(numbers_at_spawning(seasons, f[:2]), seasons[0].weight)
    m = np.average(_yearly_mortality(seasons), weights=seasons[0].maturity)
    found = {
        "f01": _f01(seasons, points.fcrash),
        "spr0": spawners[0],
        "spr_msy": spawners[1],
        "recruits_msy": recruits[1],
        "tsb0": biomass[0],
        "tsb_msy": biomass[1],
        "lopt": _lopt(stock, seasons),
        "r": _growth_rate(seasons, spawners[2]),
        "rc": _growth_rate(seasons, spawners[1]),
        "m": m,
        "mk": m / stock.k,
        "fmsym": points.fmsy / m,
        "bmsyb0": points.bmsy / points.b0,
    }
    return {name: float(value) for name, value in found.items()}


def _yearly_mortality(seasons: Seasons) -> np.ndarray:
    return np.sum([season.natural_mortality for season in seasons], axis=0)


def _f01(seasons: Seasons, fcrash: float) -> float:
    """The first F at which yield per recruit rises a tenth as steeply as at the origin."""

    def slope(f: np.ndarray) -> np.ndarray:
        return yield_per_recruit(seasons, f + SLOPE_STEP) - yield_per_recruit(seasons, f)

    tenth, high = slope(np.zeros(1))[0] / 10, fcrash / 16
    while slope(np.array([high]))[0] > tenth:
        high *= 2
    return peak(lambda f: -np.abs(slope(f) - tenth), 0, high, tolerance=1e-8)


def _lopt(stock: Stock, seasons: Seasons) -> float:
    """The length at which an unfished cohort's biomass peaks, as growth falls to mortality."""

    def gain(length: np.ndarray) -> np.ndarray:  # times the length, which makes it concave
        loss = mortality_at_length(stock, length) * stock.mortality_factor
        return stock.b * stock.k * (stock.linf - length) - loss * length

    youngest = float(seasons[0].length[0])
    fastest = peak(gain, youngest, stock.linf)
    if gain(np.array([fastest]))[0] <= 0:
        return youngest
    return peak(lambda length: -np.abs(gain(length)), fastest, stock.linf)


def _growth_rate(seasons: Seasons, spawners: float) -> float:
    """The log of the leading eigenvalue of an unfished Leslie matrix, in which `spawners` of SSB
    give one recruit. As in FLife, fish breed as they number at the start of the year.

    It is the root of the Euler-Lotka equation, which needs no linear algebra.
    """
    first, m = seasons[0], _yearly_mortality(seasons)
    offspring = np.exp(m - np.cumsum(m)) * first.maturity * first.weight / spawners

    def replacement(r: np.ndarray) -> np.ndarray:
        discount = np.exp(-np.outer(first.ages, r))
        discount[-1] /= 1 - np.exp(-m[-1] - r)  # the plus group lives on
        return total(discount, offspring)

    def nearness(r: np.ndarray) -> np.ndarray:
        return -np.abs(np.log(replacement(r) + 1e-300))

    return peak(nearness, 0, HIGHEST_GROWTH_RATE)
