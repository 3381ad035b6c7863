"""The statistics, declared once for the store, the tables and the plots."""

import re
from typing import NamedTuple

from mseopt.errors import InputError, quoted

COLLAPSED_SSB = 1.0


class Statistic(NamedTuple):
    name: str
    label: str
    meaning: str
    is_share: bool  # shown as a percentage
    higher_is_better: bool


STATISTICS = {
    row[0]: Statistic(*row)
    for row in (
        ("risk_blim", "Risk", "share of years with SSB below Blim", True, False),
        ("risk_bmsy", "Below Bmsy", "share with SSB below Bmsy", True, False),
        ("risk_half_bmsy", "Below Bmsy/2", "share with SSB below half of Bmsy", True, False),
        ("risk_collapse", "Collapsed", "share with SSB below 1, of 1000 unfished", True, False),
        ("risk_blim_max", "Worst-year risk", "the worst year's share below Blim", True, False),
        ("ssb_rel", "SSB/Bmsy", "median of SSB/Bmsy", False, True),
        ("f_rel", "F/Fmsy", "median of F/Fmsy", False, False),
        ("catch_rel", "Catch/MSY", "median of catch/MSY", False, True),
        ("icv", "Catch variability", "median change in catch from advice to advice", True, False),
        ("recruitment_rel", "Recruits/R0", "mean recruitment relative to unfished", False, True),
        ("kobe_green", "Kobe green", "share with SSB above Bmsy and F below Fmsy", True, True),
        ("aav", "Annual variation", "yearly changes in catch, as a share of catch", True, False),
    )
}
COLUMN = {name: column for column, name in enumerate(STATISTICS)}


def period_years(period: object, years: int) -> tuple[int, int]:
    """The first and last projection year of a period, counted from 1."""
    text = str(period).strip().lower()
    named = {"all": (1, years), "first10": (1, 10), "last10": (years - 9, years)}
    span = re.fullmatch(r"(\d{1,4})\s*[-\u2013]\s*(\d{1,4})", text)
    if text in named:
        first, last = named[text]
    elif span:
        first, last = int(span[1]), int(span[2])
    else:
        raise InputError(
            f"must be all, first10, last10 or a range such as 11-20, not {quoted(period)}."
        )
    if not 1 <= first <= last <= years:
        raise InputError(
            f"{text} does not lie within the {years} projection years. Choose another period, "
            "or more years."
        )
    return first, last
