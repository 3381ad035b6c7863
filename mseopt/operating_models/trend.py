"""A factor that changes over the years, as in `{2030: 1, 2040: 0.6}`."""

import re
from collections.abc import Callable, Mapping
from typing import Self

import numpy as np

from mseopt.errors import InputError, quoted, within
from mseopt.settings import FIRST_CALENDAR_YEAR, Setting, as_typed, listed, without_repeats

A_YEAR = Setting("year", None, "", int, (1, 3000))


class Trend(str):
    """It is its own text, so that it can be stored, compared and shown like any other value."""

    @staticmethod
    def is_one(given: object) -> bool:
        return isinstance(given, Mapping) or (isinstance(given, str) and ":" in given)

    @classmethod
    def read(cls, given: object, check_factor: Callable[[object], float]) -> Self:
        points = []
        for year, factor in listed(
            [*given.items()] if isinstance(given, Mapping) else _pairs(given)
        ):
            with within(year):
                points.append((A_YEAR.check(year), check_factor(factor)))
        without_repeats([year for year, _ in points])
        return cls("{" + ", ".join(f"{year}: {as_typed(x)}" for year, x in sorted(points)) + "}")

    def by_year(self, years: int, first_year: int) -> np.ndarray:
        """Returns the factor in each year under the rule, the first of which is `first_year`.

        It is 1 before its first point, follows straight lines between them, and keeps the last.
        """
        at, factors = np.array(_pairs(self), float).T
        is_real, is_calendar = first_year >= FIRST_CALENDAR_YEAR, at[-1] >= FIRST_CALENDAR_YEAR
        if is_calendar and at[0] < FIRST_CALENDAR_YEAR:
            raise InputError(
                f"{self} mixes calendar years with years that count from 1. Use one kind."
            )
        at = at - (first_year - 1) * is_calendar
        if not 1 <= at[0] <= years or is_calendar > is_real:
            real = f", or are within {first_year}-{first_year + years - 1}" * is_real
            raise InputError(
                f"{self} does not begin within the {years} projection years. They count from "
                f"1{real}."
            )
        return np.interp(np.arange(1, years + 1), at, factors, left=1.0)


def _pairs(text: object) -> list[tuple[str, ...]]:
    pairs = [tuple(part.split(":")) for part in re.sub(r"[{}\s]", "", str(text)).split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"write such as {{2030: 1, 2040: 0.6}}, not {quoted(text)}.")
    return pairs
