"""Checks a reference point or a trigger against the stock's own scale, to catch a wrong unit."""

from typing import Literal

from mseopt.errors import InputError
from mseopt.operating_models.scenario import HIGHEST_F

Quantity = Literal["ssb", "f", "catch", "index", "recruits"]
Range = tuple[float, float]  # the lowest and the highest value that a stock has had

MARGIN = 20
# A closed fishery's range reaches down to 0, and would then admit any value in thousands.
SMALLEST_SHARE = 1 / 500  # of the highest value
# Each quantity's name, and what to ask of a value that is too low, or too high.
_IN_TONNES = ("Is it in thousands of tonnes?", "Is it in kg?")
_WORDS = {
    "ssb": ("SSB", *_IN_TONNES),
    "catch": ("catch", *_IN_TONNES),
    "f": ("F", "Is it a rate per year?", "Is it in per cent?"),
    "index": ("index", "Is it in the unit of the index?", "Is it in the unit of the index?"),
    "recruits": ("recruitment", "Is it in millions?", "Is it in thousands, as stock_n is?"),
}


def check_scale(
    name: str, value: float, quantity: Quantity, span: Range, margin_above: float = MARGIN
) -> None:
    """Refuses a value that lies far outside `span`, the stock's range of that quantity."""
    if problem := scale_problem(name, value, quantity, span, margin_above):
        raise InputError(problem)


def scale_problem(
    name: str, value: float, quantity: Quantity, span: Range, margin_above: float = MARGIN
) -> str | None:
    """Returns a message if the value lies far outside `span`. A value of 0 is 0 in any unit."""
    lowest, highest = span
    floor, ceiling = max(lowest / MARGIN, highest * SMALLEST_SHARE), highest * margin_above
    if quantity == "f":  # 20 times a heavy F would admit most values in per cent
        ceiling = min(ceiling, HIGHEST_F)
    if not value or not highest > 0 or floor <= value <= ceiling:
        return None
    words, if_low, if_high = _WORDS[quantity]
    return (
        f"{name} is {value:g}, far outside the stock's {words} of {_rounded(lowest)} to "
        f"{_rounded(highest)}. {if_low if value < floor else if_high}"
    )


def _rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"
