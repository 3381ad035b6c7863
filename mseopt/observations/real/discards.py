"""Discards. Where some survive, a rule works on the dead catch."""

from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

from mseopt.errors import InputError
from mseopt.formats.source import Source
from mseopt.observations.real.keys import Keys
from mseopt.observations.real.series import Yearly
from mseopt.settings import years_text


class Discards(NamedTuple):
    survival: float
    rate: float | None  # their usual share of the catch
    basis: str  # of that rate

    @property
    def dying(self) -> float:
        """The share of a usual catch that is dead."""
        return 1 - (self.rate or 0) * self.survival

    def dead(self, series: Mapping[str, Yearly], prefix: str = "") -> Yearly:
        """Returns the dead catch; or with the prefix `advice_`, the dead part of the advice."""
        total = series[prefix.rstrip("_") or "catch"]
        landings, discards = series[prefix + "landings"], series[prefix + "discards"]
        return {
            year: landings[year] + (1 - self.survival) * discards[year]
            if self.survival and year in landings and year in discards
            else value * self.dying
            for year, value in total.items()
        }


def discards_in(keys: Keys, series: Mapping[str, Yearly], file: Source) -> Discards:
    found = Discards(keys.get("discard_survival", 0.0), *_rate(keys, series, file))
    if found.survival and found.rate is None:
        raise InputError("discard_survival: needs discard_rate, or discards in the catch table.")
    return found


def _rate(keys: Keys, series: Mapping[str, Yearly], file: Source) -> tuple[float | None, str]:
    if "discard_rate" in keys:
        return keys.get("discard_rate"), "given"
    catch, discards = series["catch"], series["discards"]
    rates = {year: discards[year] / catch[year] for year in discards if catch.get(year)}
    years = keys.get("discard_rate_years", list(rates)[-3:])
    if missing := set(years) - set(rates):
        raise InputError(f"discard_rate_years: {file} has no discards for {years_text(missing)}.")
    if not years:
        return None, ""
    if (rate := fmean(rates[year] for year in years)) >= 1:
        raise InputError(
            f"{file}: the discards of {years_text(years)} are all of the catch, or more."
        )
    return rate, f"mean of {years_text(years)}"
