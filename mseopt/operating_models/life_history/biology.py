"""Schedules at age, from a stock's life history."""

import math
from dataclasses import dataclass

import numpy as np

from mseopt.errors import InputError
from mseopt.observations.sums import by_age
from mseopt.operating_models.life_history.stock import Stock

MOST_AGES = 200
# Together with the highest F, these keep Z within what the engine's exponential can take.
HIGHEST_MORTALITY = HIGHEST_SELECTIVITY = 100.0
FASTEST_GROWTH = 3.9


@dataclass(frozen=True)
class Biology:
    """One season, or the whole year. Arrays are over the ages up to the plus group, and then over
    the replicates if each has a life history of its own."""

    ages: np.ndarray
    length: np.ndarray
    weight: np.ndarray
    catch_weight: np.ndarray
    natural_mortality: np.ndarray  # within the season
    maturity: np.ndarray
    selectivity: np.ndarray  # has a mean of 1 over the fbar ages
    spawning_time: float  # as a fraction of the first season

    def total_mortality(self, f: np.ndarray) -> np.ndarray:
        """Z, by age and by value of `f`."""
        return by_age(self.natural_mortality) + by_age(self.selectivity) * f


Seasons = tuple[Biology, ...]


def plus_group(stock: Stock) -> int:
    """Unless it is given, the age at which a fish reaches 95% of linf."""
    return stock.plus_group or math.ceil(stock.t0 - math.log(0.05) / stock.k)


def k_from_linf(linf: float) -> float:
    """Gislason et al. (2008), as quoted by Fischer (2022)."""
    return 3.15 * linf**-0.64


def length_at_maturity(stock: Stock) -> float:
    return stock.l50 or 0.72 * stock.linf**0.93


def age_at_maturity(stock: Stock) -> float:
    return stock.a50 or age_at(stock, length_at_maturity(stock))


def age_at(stock: Stock, length: float) -> float:
    return stock.t0 - math.log(1 - length / stock.linf) / stock.k


def length_at(stock: Stock, age: np.ndarray) -> np.ndarray:
    return stock.linf * (1 - np.exp(-stock.k * (age - stock.t0)))


def seasons_of(stock: Stock) -> Seasons:
    check_figures(stock)
    seasons = tuple(biology_in(stock, season) for season in range(stock.seasons))
    check_schedules(stock, seasons)
    return seasons


def biology_in(stock: Stock, season: int, spawning_time: float | None = None) -> Biology:
    """A yearly stock recruits at age 1 and is sized at spawning. A seasonal one recruits at age
    0 as it spawns, at the start of the year, and its catch is sized in mid-season."""
    a50, yearly = age_at_maturity(stock), stock.seasons == 1
    ages = np.arange(1 if yearly else 0, plus_group(stock) + 1)
    if spawning_time is None:
        spawning_time = a50 - math.floor(a50) if yearly else 0.0
    middle = ages + (season + 0.5) / stock.seasons
    sized = ages + spawning_time + season / stock.seasons
    if sized[0] <= stock.t0 or middle[0] <= stock.t0:
        raise InputError(f"t0 ({stock.t0:g}) leaves the youngest fish with no length. Lower it.")
    hatched = sized > 0
    length = length_at(stock, sized if yearly else middle)
    mortality = mortality_at_length(stock, length_at(stock, middle))
    return Biology(
        ages=ages,
        length=length,
        weight=stock.a * length_at(stock, sized) ** stock.b,
        catch_weight=stock.a * length**stock.b,
        natural_mortality=mortality * stock.mortality_factor / stock.seasons,
        maturity=_maturity((a50 - sized) / stock.maturity_width) * hatched,
        selectivity=_selectivity(stock, ages, middle) * hatched,
        spawning_time=spawning_time,
    )


def mortality_at_length(stock: Stock, length: np.ndarray) -> np.ndarray:
    """Returns M per year, before the stock's mortality_factor."""
    if stock.natural_mortality is not None:
        return np.full(len(length), stock.natural_mortality)
    return math.exp(0.55) * length**-1.61 * stock.linf**1.44 * stock.k


def _maturity(widths_to_a50: np.ndarray) -> np.ndarray:
    logistic = 1 / (1 + 19 ** np.clip(widths_to_a50, -5, 5))
    return np.select([widths_to_a50 > 5, widths_to_a50 < -5], [0.0, 1.0], logistic)


def _selection(stock: Stock, age: np.ndarray) -> np.ndarray:
    """A double normal, whose right limb is by default so wide that it is all but flat."""
    usual_shift, usual_left = (0, 2) if stock.seasons == 1 else (1, 1)
    shift = usual_shift if stock.selectivity_shift is None else stock.selectivity_shift
    past_full = age - age_at_maturity(stock) - shift
    width = np.where(past_full < 0, stock.selectivity_left or usual_left, stock.selectivity_right)
    return 2 ** -((past_full / width) ** 2)


def fbar_ages(stock: Stock) -> tuple[int, int]:
    ages = np.arange(1, plus_group(stock) + 1)
    selection = _selection(stock, ages + 0.5)
    selected = ages[selection >= selection.max() / 2]
    first = selected[0] if stock.fbar_min is None else stock.fbar_min
    return int(first), int(selected[-1] if stock.fbar_max is None else stock.fbar_max)


def _selectivity(stock: Stock, ages: np.ndarray, middle: np.ndarray) -> np.ndarray:
    (first, last), shape = fbar_ages(stock), _selection(stock, middle)
    if not 1 <= first <= last <= ages[-1]:
        raise InputError(
            f"the fbar ages, {first} to {last}, must lie in order within 1 to {ages[-1]}."
        )
    mean = shape[(first <= ages) & (ages <= last)].mean()
    if not mean * HIGHEST_SELECTIVITY > shape.max() > 1e-6:
        raise InputError(
            f"the fbar ages, {first} to {last}, are hardly fished. Choose other ages, or check "
            "the selectivity."
        )
    return shape / mean


def check_figures(stock: Stock) -> None:
    if stock.seasons not in (1, 4):
        raise InputError("seasons: must be 1 or 4.")
    if stock.l50 is not None and stock.l50 >= stock.linf:
        raise InputError(
            f"l50 ({stock.l50:g}) is not below linf ({stock.linf:g}), so no fish would mature. "
            "Both are in cm."
        )
    oldest, a50 = plus_group(stock), age_at_maturity(stock)
    if not 2 <= oldest <= MOST_AGES:
        raise InputError(
            f"with k {stock.k:g} and t0 {stock.t0:g} the oldest age is {oldest}, and must be 2 to "
            f"{MOST_AGES}. Check k, or give plus_group."
        )
    if not 0 < a50 <= oldest + 1:
        raise InputError(
            f"fish would mature at age {a50:.3g}, outside a life of 0 to {oldest} years. Check "
            "l50 or a50, t0 and k."
        )


def looks_like_mm(linf: float, k: float) -> bool:
    """Tells whether fish would grow faster than all but tunas and billfishes. Most fish have a
    log10(k linf²) of 2 to 3.7 in cm, and a length in mm adds 2 to it."""
    return linf >= 100 and math.log10(k * linf**2) > FASTEST_GROWTH


def check_schedules(stock: Stock, seasons: Seasons) -> None:
    if max(season.natural_mortality.max() for season in seasons) > HIGHEST_MORTALITY:
        raise InputError("natural mortality would kill every recruit. Lower t0, or give it.")
    if not seasons[0].maturity.any(axis=0).all():
        raise InputError("no fish would mature by the oldest age. Check a50 and maturity_width.")
    largest = seasons[0].length[-1]
    if stock.lc is not None and stock.lc > largest:
        raise InputError(f"lc ({stock.lc:g}) is above the oldest fish's length ({largest:.4g} cm).")
