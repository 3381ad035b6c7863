"""Checks a reference point or a trigger against the stock's own scale, to catch a wrong unit."""

from collections.abc import Iterable, Mapping

import numpy as np

from mseopt.operating_models.scenario import HIGHEST_F
from mseopt.parameters import Parameter
from mseopt.settings import Values

Range = tuple[float, float]  # the lowest and the highest value that a stock has had

MARGIN = 20
QUANTITY_OF = {  # of the figures in a stock file
    **dict.fromkeys(("blim", "bmsy", "b0", "breakpoint"), "ssb"),
    **dict.fromkeys(("msy", "advice", "intermediate_catch"), "catch"),
    **{"fmsy": "f", "r0": "recruits"},
}
# A closed fishery's range reaches down to 0, and would then admit any value in thousands.
SMALLEST_SHARE = 1 / 500  # of the highest value
# Each quantity's name, and what to ask of a value that is too low, or too high.
_IN_TONNES = ("Is it in thousands of tonnes?", "Is it in kg?")
_WORDS = {
    "ssb": ("SSB", *_IN_TONNES),
    "catch": ("catch", *_IN_TONNES),
    "f": ("F", "Is it a rate per year?", "Is it in per cent?"),
    "index": ("index", "Is it in the unit of the index?", "Is it in the unit of the index?"),
    "harvest rate": ("catch/index", "Are the units the same?", "Is it in per cent?"),
    "recruits": ("recruitment", "Is it in millions?", "Is it in thousands, as stock_n is?"),
}


def span_of(values: Iterable[float] | np.ndarray) -> Range:
    """Returns the range of the positive values, or of 0 if there are none."""
    positive = [float(x) for x in np.ravel(list(values)) if x > 0]
    return min(positive, default=0.0), max(positive, default=0.0)


def parameters_out_of_scale(
    declared: Iterable[Parameter], given: Values, spans: Mapping[str, Range]
) -> list[str]:
    """Warns of each given trigger or target that lies far outside the stock's own range."""
    if spans.keys() >= {"catch", "index"} and spans["index"][0] > 0:
        (least, most), (lowest, highest) = spans["catch"], spans["index"]
        spans = {
            **spans,
            "harvest rate": (least / highest, min(most / lowest, 20 * most / highest)),
        }
    found = (
        scale_problem(p.name, float(given.get(p.name) or 0), p.measures, spans[p.measures])
        for p in declared
        if p.measures and p.measures in spans
    )
    return [problem for problem in found if problem]


def scale_problem(
    name: str, value: float, quantity: str, span: Range, margin_above: float = MARGIN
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
