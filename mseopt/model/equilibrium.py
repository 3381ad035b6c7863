"""The stock at a constant F without noise: recruitment parameters and reference points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mseopt.errors import InputError
from mseopt.model.biology import Biology

UNFISHED_SSB = 1000.0
HIGHEST_FCRASH = 1000.0


@dataclass(frozen=True)
class ReferencePoints:
    fmsy: float
    msy: float
    bmsy: float
    blim: float
    fcrash: float
    r0: float
    alpha: float  # Beverton-Holt: recruits = alpha * SSB / (beta + SSB)
    beta: float


def numbers_per_recruit(biology: Biology, f: np.ndarray) -> np.ndarray:
    survival = np.exp(-biology.total_mortality(f))
    numbers = np.ones_like(survival)
    numbers[1:] = np.cumprod(survival[:-1], axis=0)
    numbers[-1] /= 1 - survival[-1]
    return numbers


def spawners_per_recruit(biology: Biology, f: np.ndarray) -> np.ndarray:
    alive = np.exp(-biology.total_mortality(f) * biology.spawning_time)
    return total(numbers_per_recruit(biology, f) * alive, biology.weight * biology.maturity)


def yield_per_recruit(biology: Biology, f: np.ndarray) -> np.ndarray:
    z = biology.total_mortality(f)
    caught = biology.selectivity[:, None] * f / z * (1 - np.exp(-z))
    return total(numbers_per_recruit(biology, f) * caught, biology.weight)


def total(at_age: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A weighted sum over ages. Not `@`, whose last bits depend on BLAS and its threads."""
    return (at_age * weights[:, None]).sum(axis=0)


def reference_points(biology: Biology, steepness: float) -> ReferencePoints:
    r0 = UNFISHED_SSB / float(spawners_per_recruit(biology, np.zeros(1))[0])
    alpha = 4 * steepness * r0 / (5 * steepness - 1)
    beta = UNFISHED_SSB * (1 - steepness) / (5 * steepness - 1)

    def ssb(f: np.ndarray) -> np.ndarray:
        return alpha * spawners_per_recruit(biology, f) - beta

    def catch(f: np.ndarray) -> np.ndarray:
        return yield_per_recruit(biology, f) * ssb(f) / spawners_per_recruit(biology, f)

    if ssb(np.array([HIGHEST_FCRASH]))[0] > 0:
        raise InputError(
            f"at a steepness of {steepness:g} no F can crash this stock, because enough fish "
            "spawn before they are caught. The fishing histories need an Fcrash: lower the "
            "steepness."
        )
    fcrash = _peak(lambda f: -np.abs(ssb(f)) - (ssb(f) < 0) * f, HIGHEST_FCRASH)
    fmsy = np.array([_peak(catch, fcrash)])
    return ReferencePoints(
        fmsy=float(fmsy[0]),
        msy=float(catch(fmsy)[0]),
        bmsy=float(ssb(fmsy)[0]),
        blim=beta * 0.7 * r0 / (alpha - 0.7 * r0),
        fcrash=fcrash,
        r0=r0,
        alpha=alpha,
        beta=beta,
    )


def _peak(function: Callable[[np.ndarray], np.ndarray], highest: float) -> float:
    """Where `function` is highest between 0 and `highest`, by ever finer grids."""
    low, high = 0.0, highest
    while high - low > 1e-13 * high:
        grid = np.linspace(low, high, 65)
        best = int(np.argmax(function(grid)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 64)]
    return float(low + high) / 2
