"""A stock's reference points."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mseopt.errors import within
from mseopt.settings import Setting, checked

log = logging.getLogger(__name__)

GivenPoints = tuple[tuple[str, float], ...]
BlimRule = tuple[float, str] | None  # a share, and what it is of
JUDGED_BY = ("fmsy", "msy", "bmsy", "blim", "b0", "r0")
GIVEN_POINTS = tuple(Setting(name, None, "", limits=(1e-9, 1e12)) for name in JUDGED_BY)
BELOW_B0 = ("blim", "bmsy")
GIVEN_KEY = {"reference_points": "any of fmsy, msy, bmsy, blim, b0 and r0, in place of the model's"}
SMALL_STOCK, LARGE_STOCK = 100, 1e8  # unfished SSBs


@dataclass(frozen=True)
class ReferencePoints:
    """Within an operating model, any may be an array by replicate. Outside it has its medians."""

    fmsy: float
    msy: float
    bmsy: float
    blim: float
    fcrash: Any  # None if the given points left no reason to search along F
    r0: float
    alpha: float  # Beverton-Holt: recruits = alpha * SSB / (beta + SSB)
    beta: float
    b0: float  # SSB with no fishing

    def overridden(self, given: GivenPoints, blim_rule: BlimRule) -> "ReferencePoints":
        points = replace(self, **dict(given))
        return replace(points, blim=points._blim_at(*blim_rule)) if blim_rule else points

    def medians(self) -> "ReferencePoints":
        each = {name: x for name, x in vars(self).items() if np.ndim(x)}
        return replace(self, **{name: float(np.median(x)) for name, x in each.items()})

    def by_replicate(self) -> dict[str, np.ndarray]:
        """Returns those that differ by replicate, as a scenario's `varying_points`."""
        return {name: x[None] for name in JUDGED_BY if np.ndim(x := getattr(self, name))}

    def _blim_at(self, share: float, of: str) -> float:
        if of != "r0":
            return share * getattr(self, of)
        recruits = share * self.alpha * self.b0 / (self.beta + self.b0)
        return self.beta * recruits / (self.alpha - recruits)


def given_points(entry: object) -> GivenPoints:
    """Reads a stock file's `reference_points`."""
    with within("reference_points"):
        given = checked(entry, GIVEN_POINTS)
    if above := [name for name in BELOW_B0 if given.get(name, 0) >= given.get("b0", np.inf)]:
        log.warning("reference_points: %s is not below b0. Are they in the same unit?", above[0])
    return tuple(sorted(given.items()))


def peak(
    function: Callable[[np.ndarray], np.ndarray],
    low: float,
    high: float,
    points: int = 65,
    tolerance: float = 1e-13,
) -> float:
    """Finds where `function` is highest, by ever finer grids."""
    while high - low > tolerance * high:
        grid = np.linspace(low, high, points)
        best = int(np.argmax(function(grid)))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return float(low + high) / 2


def collapse_level(b0: float | None) -> float:
    """Returns the SSB below which a stock has collapsed. It is 1, but goes by powers of ten with an
    unfished SSB that is too small or too large for tonnes, as a number of eggs may be."""
    if b0 is None or not b0 > 0 or SMALL_STOCK <= b0 < LARGE_STOCK:
        return 1.0
    return 10.0 ** (math.floor(math.log10(b0)) - 3)
