"""The data of an assessment that is repeated every year: the real ones, then those to come."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mseopt.assessments.catch_at_age import Fleet, Inputs
from mseopt.errors import InputError
from mseopt.observations.at_age import Records
from mseopt.procedures.estimators.estimator import Data
from mseopt.settings import years_text
from mseopt.simd.compiler import called

LEAST_SEEN = 3  # a survey goes on sampling the ages that it has found in so many years
CATCH_WEIGHTS = ("catch_weight", "landed_weight")


class Growing(NamedTuple):
    """The real data, and how simulated ones join them. Years count from the assessment's first."""

    real: np.ndarray  # by fleet, year and the fleet's own age. NaN is missing, or yet to come.
    first_simulated: int
    real_years: np.ndarray  # by fleet: how many, from the first, are not simulated
    lags: np.ndarray  # by fleet
    simulated: np.ndarray  # by fleet: its place, and that of its first age, among the data at age
    factors: np.ndarray  # on the simulated values, by fleet and its own age. NaN is not sampled.


def first_simulated_years(inputs: Inputs, records: Records) -> list[int]:
    """Returns the calendar year from which each fleet's data are simulated."""
    surveys = [records.has_intermediate_year(fleet.name) for fleet in inputs.fleets[1:]]
    return [records.first_year + is_real for is_real in (False, *surveys)]


def _padded(values: np.ndarray, count: int, row: np.ndarray) -> np.ndarray:
    return np.vstack([values, np.broadcast_to(row, (count - len(values), len(row)))])


def _real_values(fleet: Fleet, records: Records, count: int) -> np.ndarray:
    if count <= len(fleet.values):
        return fleet.values[:count]
    # XSA's inputs end with the catch, and so lack the surveys of the intermediate year.
    indices = records.data.surveys[fleet.name].indices
    return np.vstack(
        [fleet.values, indices.on(np.array([records.first_year]), np.array(fleet.ages))]
    )


def extended(inputs: Inputs, records: Records, years: int) -> Inputs:
    """Returns the inputs carried on for so many years, with the recent mean biology, and with 1
    wherever a fleet will have a simulated value."""
    first, known = int(inputs.years[0]), records.first_year - int(inputs.years[0])
    if known > len(inputs.years) or known < 8:
        raise InputError(f"needs at least 8 years of data, up to {records.first_year - 1}.")
    if inputs.ages[0] < records.ages[0] or inputs.ages[-1] != records.ages[-1]:
        raise InputError(
            f"has the ages {years_text(inputs.ages)}, and the stock {years_text(records.ages)}."
        )
    recent, count, fleets = np.isin(inputs.years, records.recent_years), known + years, []
    real_years = [year - first for year in first_simulated_years(inputs, records)]
    for number, fleet in enumerate(inputs.fleets):
        goes_on = not number or records.is_running(fleet.name)
        sampled = goes_on & (
            (fleet.values[:known] > 0).sum(axis=0) >= (LEAST_SEEN if number else 0)
        )
        real = _real_values(fleet, records, real_years[number])
        values = _padded(real, count, np.where(sampled, 1.0, np.nan))
        end = first + count if goes_on else min(fleet.years.stop, records.first_year)
        fleets.append(fleet._replace(years=range(fleet.years.start, end), values=values))
    # A real survey comes with its year's real biology. That year's catch is yet to be weighed.
    biology = {
        name: _padded(
            table[: known if name in CATCH_WEIGHTS else max(real_years)],
            count,
            table[recent].mean(axis=0),
        )
        for name, table in vars(inputs).items()
        if name not in ("years", "ages", "fleets")
    }
    return replace(inputs, years=first + np.arange(count), fleets=tuple(fleets), **biology)


def as_known_in(inputs: Inputs, year: int, lags: list[int]) -> Inputs:
    """Returns the data that an assessment in that year has, given each fleet's lag."""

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


def growing(
    whole: Inputs, records: Records, lags: list[int], share_caught: np.ndarray | float = 1.0
) -> Growing:
    """Lays out `extended` inputs for `gather`. A fit sees `share_caught` of simulated catches."""
    first, names = int(whole.years[0]), list(records.data.surveys)
    real_years = np.array(first_simulated_years(whole, records)) - first
    real = np.full((len(whole.fleets), len(whole.years), len(whole.ages)), np.nan)
    factors, simulated = real[:, 0].copy(), np.zeros((len(real), 2), int)
    for number, (fleet, known) in enumerate(zip(whole.fleets, real_years, strict=True)):
        real[number, :known, : len(fleet.ages)] = fleet.values[:known]
        factors[number, : len(fleet.ages)] = fleet.values[-1] * (1 if number else share_caught)
        place = 1 + names.index(fleet.name) if number else 0
        simulated[number] = place, max(fleet.ages[0] - records.ages[0], 0)
    return Growing(real, records.first_year - first, real_years, np.array(lags), simulated, factors)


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
                if data.real_years[fleet] <= year <= now - data.lags[fleet] and factor >= 0:
                    value = (
                        factor * seen.at_age[year - data.first_simulated, place, first_age + age]
                    )
                values[fleet, year, age] = value
                years = max(years, year + 1) if value >= 0 else years
    return years
