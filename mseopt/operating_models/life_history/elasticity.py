"""How an operating model responds to each life-history figure (Fischer 2022, section 5.5)."""

import math
from dataclasses import replace

import numpy as np

from mseopt.errors import InputError
from mseopt.operating_models.life_history.biology import (
    age_at_maturity,
    fbar_ages,
    length_at,
    plus_group,
)
from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.operating_models.life_history.derived import derived
from mseopt.operating_models.life_history.stock import Stock

POINTS = ("fmsy", "msy", "bmsy", "blim", "fcrash", "r0", "alpha", "beta")
STEP = 1e-3


def elasticities(stock: Stock, maturity: str | None = None) -> dict[str, dict[str, float]]:
    """For each figure, the % change in each output when the figure grows by 1%.

    `maturity` is a50 or l50: the one that stays as growth changes, and by default the one that the
    stock goes by. The plus group and the fbar ages are held, since they move in whole years.
    """
    maturity = maturity or ("a50" if stock.a50 else "l50")
    first, last = fbar_ages(stock)
    held = replace(stock, plus_group=plus_group(stock), fbar_min=first, fbar_max=last)
    if maturity == "a50":
        held = replace(held, a50=age_at_maturity(stock), l50=None)
    else:  # a stock that gives both goes by its a50, so its own l50 would be another model
        l50 = length_at(stock, np.array(age_at_maturity(stock))).item()
        # The nudge keeps rounding from taking a whole a50 into the year before.
        held = replace(held, a50=None, l50=l50 * (1 + 1e-12))
    figures = ("linf", "k", "t0", "a", "b", maturity, "steepness", "mortality_factor")
    base = _outputs(held)
    return {figure: _elasticity(held, figure, base) for figure in figures}


def _outputs(stock: Stock) -> dict[str, float]:
    points = biology_and_points(stock)[1]
    return {name: getattr(points, name) for name in POINTS} | derived(stock)


def _elasticity(stock: Stock, figure: str, base: dict[str, float]) -> dict[str, float]:
    """Spawning jumps to the next year as a50 passes a whole number. So of the steps up and
    down, take the one that changes less: at most one of them crosses a jump."""
    sides = []
    for factor in (1 + STEP, 1 - STEP):
        try:
            moved = _outputs(replace(stock, **{figure: getattr(stock, figure) * factor}))
        except InputError:
            continue
        sides.append({n: math.log(moved[n] / base[n]) / math.log(factor) for n in base})
    return min(sides, key=lambda side: sum(abs(side[name]) for name in POINTS))
