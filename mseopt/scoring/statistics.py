"""The statistics, declared once for the store, the tables and the plots."""

import re
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import InputError, quoted
from mseopt.settings import as_typed

COLLAPSED_SSB = 1.0
REFERENCE_SET = "reference set"  # stands for a model's name, where all of that set are meant
POOLED = "pooled"  # and this for a scenario's
FIRST_CALENDAR_YEAR = 1001  # a projection has at most 1,000 years


class Statistic(NamedTuple):
    name: str
    label: str
    meaning: str
    kind: str  # a share of years and replicates, a ratio, or a relative change
    higher_is_better: bool

    @property
    def as_percent(self) -> bool:
        return self.kind != "ratio"


STATISTICS = {
    row[0]: Statistic(*row)
    for row in (
        ("risk_blim", "Risk (Prob1)", "Prob1: share of years with SSB below Blim", "share", False),
        ("risk_bmsy", "Below Bmsy", "share with SSB below Bmsy", "share", False),
        ("risk_half_bmsy", "Below Bmsy/2", "share with SSB below half of Bmsy", "share", False),
        (
            "risk_collapse",
            "Collapsed",
            "share with SSB below 1 (of 1000 unfished, or 1 t)",
            "share",
            False,
        ),
        (
            "risk_blim_max",
            "Risk (Prob3)",
            "Prob3: the worst year's share below Blim",
            "share",
            False,
        ),
        ("ssb_rel", "SSB/Bmsy", "median of SSB/Bmsy", "ratio", True),
        ("f_rel", "F/Fmsy", "median of F/Fmsy", "ratio", False),
        ("catch_rel", "Catch/MSY", "median of catch/MSY", "ratio", True),
        (
            "icv",
            "Catch variability",
            "median change in catch from advice to advice",
            "change",
            False,
        ),
        ("recruitment_rel", "Recruits/R0", "mean recruitment relative to unfished", "ratio", True),
        ("kobe_green", "Kobe green", "share with SSB above Bmsy and F below Fmsy", "share", True),
        (
            "aav",
            "Annual variation",
            "yearly changes in catch, as a share of catch",
            "change",
            False,
        ),
        (
            "failed_fits",
            "Failed fits",
            "share of a model-based rule's fits that failed",
            "share",
            False,
        ),
    )
}
# ICES has more than one measure of the risk of SSB below Blim, so none is called only "risk".
RISK_NAMES = {"risk_blim": "Prob1", "risk_blim_max": "Prob3"}
# A study also gives these medians, in the stock's own units.
ABSOLUTE = {"ssb": "SSB", "f": "F", "catch": "Catch"}
COLUMN = {name: column for column, name in enumerate(STATISTICS)}


def zeroed_by_collapse(series: np.ndarray, ssb: np.ndarray) -> np.ndarray:
    """Their last axes are the projection year and the replicate."""
    return series * np.logical_and.accumulate(ssb >= COLLAPSED_SSB)


def period_years(period: object, years: int, first_year: int = 0) -> tuple[int, int]:
    """The first and last projection year of a period, counted from 1. If the projection's
    `first_year` is a calendar year, the period may be in those too."""
    text = str(period).strip().lower()
    named = {"all": (1, years), "first10": (1, 10), "last10": (years - 9, years)}
    span = re.fullmatch(r"(\d{1,4})(?:\s*[-:\u2013]\s*(\d{1,4}))?", text)
    if text in named:
        first, last = named[text]
    elif span:
        first, last = int(span[1]), int(span[2] or span[1])
        if min(first, first_year) >= FIRST_CALENDAR_YEAR:
            first, last = first - first_year + 1, last - first_year + 1
    else:
        raise InputError(
            f"must be all, first10, last10, a year, or a range such as 11-20, not {quoted(period)}."
        )
    if not 1 <= first <= last <= years:
        real = f", or is within {first_year}-{first_year + years - 1}"
        raise InputError(
            f"{text} does not lie within the {years} projection years. A period counts them from "
            f"1{real * (first_year >= FIRST_CALENDAR_YEAR)}. Choose another, or more years."
        )
    return first, last


def scenario_name(scenario: dict[str, Any]) -> str:
    """A study's own name for it; or else from its stock, history and varied settings."""
    if "model" in scenario:
        return scenario["model"]
    skipped = ("stock", "history", "intervals", *STATISTICS)
    varied = (f"{key}={as_typed(value)}" for key, value in scenario.items() if key not in skipped)
    return " ".join([scenario["stock"], scenario["history"], *varied])
