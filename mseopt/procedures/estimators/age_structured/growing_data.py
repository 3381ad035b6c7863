"""The data of an assessment that is repeated every year: the real ones, then those to come."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mseopt.assessments.catch_at_age import Fleet, Inputs
from mseopt.errors import InputError
from mseopt.observations.at_age import Records
from mseopt.procedures.estimators.estimator import Data
from mseopt.settings import years_text
from mseopt.simd.compiler import called

LEAST_SEEN = 3  # a survey goes on sampling the ages that it has found in so many years


class Growing(NamedTuple):
    """Years count from the first of the assessment."""

    real: np.ndarray  # by fleet, year and the fleet's own age. NaN is missing, or yet to come.
    first_simulated: int
    lags: np.ndarray  # by fleet
    simulated: np.ndarray  # by fleet: its place, and that of its first age, among the data at age
    factors: np.ndarray  # on the simulated values, by fleet and its own age. NaN is not sampled.


def _with_years(values: np.ndarray, kept: int, count: int, later: Any = np.nan) -> np.ndarray:
    return np.vstack([values[:kept], np.broadcast_to(later, (count - kept, values.shape[1]))])


def extended(inputs: Inputs, records: Records, years: int) -> Inputs:
    """To the end of the projection, with 1 where a fleet will have data, and the recent biology."""
    first, known = int(inputs.years[0]), records.first_year - int(inputs.years[0])
    if known > len(inputs.years) or known < 8:
        raise InputError(f"needs at least 8 years of data, up to {records.first_year - 1}.")
    if inputs.ages[0] < records.ages[0] or inputs.ages[-1] != records.ages[-1]:
        raise InputError(
            f"has the ages {years_text(inputs.ages)}, and the stock {years_text(records.ages)}."
        )
    recent, count, fleets = np.isin(inputs.years, records.recent_years), known + years, []
    for number, fleet in enumerate(inputs.fleets):
        goes_on = not number or records.is_running(fleet.name)
        sampled = goes_on & ((fleet.values[:known] > 0).sum(axis=0) >= LEAST_SEEN * bool(number))
        values = _with_years(fleet.values, known, count, np.where(sampled, 1.0, np.nan))
        end = first + count if goes_on else min(fleet.years.stop, records.first_year)
        fleets.append(fleet._replace(years=range(fleet.years.start, end), values=values))
    biology = {
        name: _with_years(table, known, count, table[recent].mean(axis=0))
        for name, table in vars(inputs).items()
        if name not in ("years", "ages", "fleets")
    }
    return replace(inputs, years=first + np.arange(count), fleets=tuple(fleets), **biology)


def as_known_in(inputs: Inputs, year: int, lags: list[int]) -> Inputs:
    """To an assessment in that year. `lags` are by fleet."""

    def cut(fleet: Fleet, lag: int) -> Fleet:
        values = np.where(inputs.years[:, None] <= year - lag, fleet.values, np.nan)
        years = range(fleet.years.start, min(fleet.years.stop, year - lag + 1))
        return fleet._replace(years=years, values=values[:count])

    ends = (
        min(fleet.years.stop, year - lag + 1)
        for fleet, lag in zip(inputs.fleets, lags, strict=True)
    )
    count = max(ends) - int(inputs.years[0])
    by_year = {k: v[:count] for k, v in vars(inputs).items() if k not in ("ages", "fleets")}
    return replace(inputs, fleets=tuple(map(cut, inputs.fleets, lags)), **by_year)


def growing(whole: Inputs, records: Records, lags: list[int], share_caught: Any = 1.0) -> Growing:
    """From `extended` inputs. The fit is to `share_caught` of the simulated catch."""
    known, names = records.first_year - int(whole.years[0]), list(records.data.surveys)
    real = np.full((len(whole.fleets), len(whole.years), len(whole.ages)), np.nan)
    factors, simulated = real[:, 0].copy(), np.zeros((len(real), 2), int)
    for number, fleet in enumerate(whole.fleets):
        real[number, :known, : len(fleet.ages)] = fleet.values[:known]
        factors[number, : len(fleet.ages)] = fleet.values[known] * (1 if number else share_caught)
        place = 1 + names.index(fleet.name) if number else 0
        simulated[number] = place, max(fleet.ages[0] - records.ages[0], 0)
    return Growing(real, known, np.array(lags), simulated, factors)


@called
def gather(data: Growing, seen: Data, values: np.ndarray) -> int:
    """Fills `values`, which is shaped as `real`, with what is known now. Returns how many years."""
    now, years = data.first_simulated - 1 + len(seen.at_age), 0
    for fleet in range(len(values)):
        place, first_age = data.simulated[fleet]
        for year in range(values.shape[1]):
            for age in range(values.shape[2]):
                value = data.real[fleet, year, age] if year <= now - data.lags[fleet] else math.nan
                factor = data.factors[fleet, age]
                if data.first_simulated <= year <= now - data.lags[fleet] and factor >= 0:
                    value = (
                        factor * seen.at_age[year - data.first_simulated, place, first_age + age]
                    )
                values[fleet, year, age] = value
                years = max(years, year + 1) if value >= 0 else years
    return years
