"""How the reference points respond to each life-history figure (Fischer 2022, section 5.5)."""

import math
from dataclasses import replace

from mseopt.errors import InputError
from mseopt.operating_models.life_history.biology import fbar_ages, length_at_maturity, plus_group
from mseopt.operating_models.life_history.conditioning import biology_and_points
from mseopt.operating_models.life_history.stock import Stock

POINTS = ("fmsy", "msy", "bmsy", "blim", "fcrash", "r0")
STEP = 1e-3


def elasticities(stock: Stock) -> dict[str, dict[str, float]]:
    """For each figure, the % change in each reference point when the figure grows by 1%.

    The plus group and the fbar ages are held, since they move in whole years.
    """
    first, last = fbar_ages(stock)
    held = replace(stock, plus_group=plus_group(stock), fbar_min=first, fbar_max=last)
    held = replace(held, l50=None if stock.a50 else length_at_maturity(stock))
    figures = (
        "linf",
        "k",
        "t0",
        "a",
        "b",
        "a50" if stock.a50 else "l50",
        "steepness",
        "mortality_factor",
    )
    return {figure: _elasticity(held, figure) for figure in figures}


def _elasticity(stock: Stock, figure: str) -> dict[str, float]:
    """Spawning jumps to the next year as a50 passes a whole number. So of the steps up and
    down, take the one that changes less: at most one of them crosses a jump."""
    base, sides = biology_and_points(stock)[1], []
    for factor in (1 + STEP, 1 - STEP):
        try:
            moved = biology_and_points(replace(stock, **{figure: getattr(stock, figure) * factor}))[
                1
            ]
        except InputError:
            continue
        sides.append(
            {p: math.log(getattr(moved, p) / getattr(base, p)) / math.log(factor) for p in POINTS}
        )
    return min(sides, key=lambda side: sum(map(abs, side.values())))
