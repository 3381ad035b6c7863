"""The names of the periods and scenarios that statistics are given for."""

import re
from collections.abc import Mapping

from mseopt.errors import InputError, quoted
from mseopt.scoring.statistics import STATISTICS
from mseopt.settings import FIRST_CALENDAR_YEAR, as_typed

REFERENCE_SET = "reference set"  # stands for a model's name, where all of that set are meant
POOLED = "pooled"  # and this for a scenario's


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


def scenario_name(scenario: Mapping[str, object]) -> str:
    """Returns a study's name for the scenario, or else its stock, history and varied settings."""
    if "model" in scenario:
        return str(scenario["model"])
    skipped = ("stock", "history", "intervals", *STATISTICS)
    varied = (f"{key}={as_typed(value)}" for key, value in scenario.items() if key not in skipped)
    return " ".join([str(scenario["stock"]), str(scenario["history"]), *varied])
