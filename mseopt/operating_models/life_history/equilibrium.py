"""The stock at a constant F without noise: recruitment parameters and reference points."""

from typing import Any

import numpy as np

from mseopt.assessments.peaks import peaks, roots
from mseopt.errors import InputError
from mseopt.observations.sums import by_age, total
from mseopt.operating_models.life_history.biology import Seasons
from mseopt.operating_models.reference_points import ReferencePoints, peak

UNFISHED_SSB = 1000.0
HIGHEST_FCRASH = 1000.0


def numbers_per_recruit(seasons: Seasons, f: np.ndarray) -> np.ndarray:
    """Returns the numbers at the start of each season, by age and by value of the yearly F."""
    lived = np.cumprod([np.exp(-s.total_mortality(f / len(seasons))) for s in seasons], axis=0)
    numbers = np.ones_like(lived[0])
    numbers[1:] = np.cumprod(lived[-1, :-1], axis=0)
    numbers[-1] /= 1 - lived[-1, -1]
    return np.array([numbers, *(numbers * lived[:-1])])


def numbers_at_spawning(seasons: Seasons, f: np.ndarray) -> np.ndarray:
    """Returns the numbers per recruit at spawning, by age and by value of the yearly F."""
    first = seasons[0]
    alive = np.exp(-first.total_mortality(f / len(seasons)) * first.spawning_time)
    return numbers_per_recruit(seasons, f)[0] * alive


def spawners_per_recruit(seasons: Seasons, f: np.ndarray) -> np.ndarray:
    return total(numbers_at_spawning(seasons, f), seasons[0].weight * seasons[0].maturity)


def yield_per_recruit(seasons: Seasons, f: np.ndarray) -> np.ndarray:
    catch = np.zeros_like(f)
    for season, numbers in zip(seasons, numbers_per_recruit(seasons, f), strict=True):
        z = season.total_mortality(f / len(seasons))
        caught = by_age(season.selectivity) * f / len(seasons) / z * (1 - np.exp(-z))
        catch += total(numbers * caught, season.catch_weight)
    return catch


def unfished(seasons: Seasons, points: ReferencePoints) -> tuple[np.ndarray, np.ndarray]:
    """Recruits and SSB. They are r0 and 1000, unless a stock gives an r0 of its own."""
    spawners = spawners_per_recruit(seasons, np.zeros(1))
    ssb = points.alpha * spawners - points.beta
    return ssb / spawners, ssb


def reference_points(seasons: Seasons, steepness: float, r0: float | None) -> ReferencePoints:
    r0 = r0 or UNFISHED_SSB / float(spawners_per_recruit(seasons, np.zeros(1))[0])
    alpha = 4 * steepness * r0 / (5 * steepness - 1)
    beta = UNFISHED_SSB * (1 - steepness) / (5 * steepness - 1)

    def ssb(f: np.ndarray) -> np.ndarray:
        return alpha * spawners_per_recruit(seasons, f) - beta

    def catch(f: np.ndarray) -> np.ndarray:
        return yield_per_recruit(seasons, f) * ssb(f) / spawners_per_recruit(seasons, f)

    if ssb(np.zeros(1))[0] <= 0:
        raise InputError(f"r0 ({r0:g}) is too few recruits to replace the stock. Leave it out.")
    if ssb(np.array([HIGHEST_FCRASH]))[0] > 0:
        raise InputError(
            f"at a steepness of {steepness:g} no F can crash this stock, because enough fish "
            "spawn before they are caught. The fishing histories need an Fcrash: lower the "
            "steepness."
        )
    fcrash = peak(lambda f: -np.abs(ssb(f)) - (ssb(f) < 0) * f, 0, HIGHEST_FCRASH)
    fmsy = np.array([peak(catch, 0, fcrash)])
    return ReferencePoints(
        fmsy=float(fmsy[0]),
        msy=float(catch(fmsy)[0]),
        bmsy=float(ssb(fmsy)[0]),
        blim=beta * 0.7 * r0 / (alpha - 0.7 * r0),
        fcrash=fcrash,
        r0=r0,
        alpha=alpha,
        beta=beta,
        b0=float(ssb(np.zeros(1))[0]),
    )


def points_by_replicate(
    seasons: Seasons, steepness: np.ndarray, recruits: float, highest_fcrash: float
) -> ReferencePoints:
    """Returns the points of stocks that each have their own biology, with `recruits` times the
    recruitment that gives the usual unfished SSB. One that no F can crash gets `highest_fcrash`."""
    none = np.zeros(len(steepness))
    r0 = recruits * UNFISHED_SSB / spawners_per_recruit(seasons, none)
    alpha = 4 * steepness * r0 / (5 * steepness - 1)
    beta = UNFISHED_SSB * (1 - steepness) / (5 * steepness - 1)

    def ssb(f: np.ndarray) -> np.ndarray:
        return alpha * spawners_per_recruit(seasons, f) - beta

    def catch(f: np.ndarray) -> np.ndarray:
        return yield_per_recruit(seasons, f) * (alpha - beta / spawners_per_recruit(seasons, f))

    if (ssb(none) <= 0).any():
        raise InputError("leaves too few recruits to replace the stock, at a low steepness.")
    fcrash = roots(lambda f: -ssb(f), len(none), highest_fcrash, 36)
    fmsy, blim = peaks(catch, none, fcrash), beta * 0.7 * r0 / (alpha - 0.7 * r0)
    found: Any = fmsy, catch(fmsy), ssb(fmsy), blim, fcrash, r0, alpha, beta, ssb(none)
    return ReferencePoints(*found)
