"""What an age-structured assessment is fitted to, on one set of years and ages."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError
from mseopt.formats.at_age import ALL_AGES, Assessment, Grid
from mseopt.settings import years_text

MOST_YEARS, MOST_AGES, MOST_FLEETS = 200, 50, 30
BIOLOGY: dict[str, tuple[float, float]] = {"m": (1e-3, 10), "mat": (0, 1), "stock_wt": (0, 1e6)}
TIMING = ("f_before_spawn", "m_before_spawn")


class Fleet(NamedTuple):
    name: str
    years: range
    ages: range  # ALL_AGES for a biomass index
    values: np.ndarray  # by all years and its own ages; NaN is missing
    time: float = 0.0
    duration: float = 0.0

    @property
    def is_biomass(self) -> bool:
        return self.ages == ALL_AGES


@dataclass(frozen=True)
class Inputs:
    years: np.ndarray
    ages: np.ndarray
    fleets: tuple[Fleet, ...]  # the catch in numbers, then the surveys
    m: np.ndarray  # these are by year and age
    maturity: np.ndarray
    stock_weight: np.ndarray
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray
    catch_weight: np.ndarray  # these two may have NaN
    landed_weight: np.ndarray  # for each fish caught

    def spawners(self, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        """SSB by year and age."""
        dying = self.f_before_spawning * f + self.m_before_spawning * self.m
        return numbers * np.exp(-dying) * self.maturity * self.stock_weight

    def without_last(self, count: int) -> "Inputs":
        """Returns the inputs of `count` years ago. Each current fleet loses that many years."""
        last, fleets = int(self.years[-1]), []
        for fleet in self.fleets:
            end = fleet.years[-1] if fleet.years[-1] >= last - 1 else last
            years = range(fleet.years[0], min(fleet.years[-1], end - count) + 1)
            values = np.where(np.isin(self.years, years)[:, None], fleet.values, np.nan)
            fleets.append(fleet._replace(years=years, values=values[:-count]))
        by_year = {k: v[:-count] for k, v in vars(self).items() if k not in ("ages", "fleets")}
        return replace(self, fleets=tuple(fleets), **by_year)


def require_inputs(data: Assessment) -> None:
    missing = [name for name in ("catch_n", *BIOLOGY) if name not in data.grids]
    if missing := missing if data.surveys else [*missing, "a survey"]:
        has = ", ".join([*data.grids, *data.surveys]) or "nothing that is needed"
        fix = " In a stock file, name `surveys`, or give a `made_up_survey` its `selectivity`."
        fix *= not data.surveys
        raise InputError(f"a fit needs {', '.join(missing)}. The files have: {has}.{fix}")
    if data.grids["catch_n"].values.ndim > 2:
        raise InputError("catch_n has replicates, and a fit needs one table.")
    for name, survey in data.surveys.items():
        if not 0 <= survey.time <= 1:
            raise InputError(f"the survey {name} has no time of year, from 0 to 1.")


def inputs_of(data: Assessment, years: range, ages: range, plus_groups: list[bool]) -> Inputs:
    """Lays the data out. `plus_groups` marks the surveys whose older fish join the last age."""
    if len(years) > MOST_YEARS or len(ages) > MOST_AGES or len(data.surveys) >= MOST_FLEETS:
        raise InputError(
            f"is over the limit of {MOST_YEARS} years, {MOST_AGES} ages or {MOST_FLEETS} fleets."
        )
    if len(years) < 5 or len(ages) < 3:
        raise InputError("a fit needs at least 5 years and 3 ages.")
    y, a, caught = np.array(years), np.array(ages), data.grids["catch_n"]
    if not set(caught.ages) <= set(ages):
        raise InputError(
            f"the catch has ages {years_text(caught.ages)}, and the model {years_text(ages)}. "
            "Give the catch with the model's ages, and older fish summed into the plus group."
        )
    fleets = [Fleet("catch", _shared(caught.years, years), caught.ages, _own(caught, y))]
    for (name, survey), is_plus in zip(data.surveys.items(), plus_groups, strict=True):
        grid = survey.indices if survey.is_biomass else _within(data, name, ages, is_plus)
        own = _shared(grid.years, years), grid.ages, _own(grid, y)
        fleets.append(Fleet(name, *own, survey.time, survey.duration))
    allowed = BIOLOGY | ({"mat": (0, np.inf)} if data.spawning_output else {})
    biology = [_biology(data, name, y, a, *limits) for name, limits in allowed.items()]
    biology += [_biology(data, name, y, a, 0, 1) for name in TIMING]
    if len(weightless := np.argwhere((biology[1] > 0) & (biology[2] == 0))):
        year, age = weightless[0]
        data.notes.append(f"stock_wt is 0 at the mature age {a[age]} in {y[year]}.")
    with np.errstate(all="ignore"):
        landed = data.table("landings_n", y, a) / data.table("catch_n", y, a)
    weights = [data.table("catch_wt", y, a), landed * data.table("landings_wt", y, a)]
    return Inputs(y, a, tuple(fleets), *biology + weights)


def _shared(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _own(grid: Grid, years: np.ndarray) -> np.ndarray:
    return grid.on(years, np.array(grid.ages))


def _within(data: Assessment, name: str, ages: range, is_plus: bool) -> Grid:
    grid = data.surveys[name].indices
    if not (kept := _shared(grid.ages, ages)):
        raise InputError(f"the survey {name} has none of the ages {years_text(ages)}.")
    values, older = grid.on(np.array(grid.years), np.array(kept)), grid.ages[-1] - kept[-1]
    if older and is_plus:
        values[:, -1] = np.nansum(grid.values[:, -1 - older :].clip(0), axis=1)
        data.notes.append(f"{name}: its ages from {kept[-1]} on are summed into the plus group.")
    if left_out := [age for age in grid.ages if age < kept[0] or (age > kept[-1] and not is_plus)]:
        data.notes.append(f"{name}: ages outside the model are left out: {years_text(left_out)}.")
    return Grid(grid.years, kept, values)


def _biology(
    data: Assessment, name: str, years: np.ndarray, ages: np.ndarray, low: float, high: float
) -> np.ndarray:
    values = data.table(name, years, ages, np.nan if name in data.grids else 0.0)
    if np.isnan(values[-1]).all():  # a survey often runs a year ahead
        values[-1] = values[-2]
        data.notes.append(f"{name}: {years[-1]} has none, so it takes that of {years[-2]}.")
    if len(faulty := np.argwhere(~((values >= low) & (values <= high)))):
        year, age = faulty[0]
        problem = "is missing" if np.isnan(value := values[year, age]) else f"cannot be {value:g}"
        hint = " Give a share from 0 to 1, and no percentage." if high == 1 < value else ""
        raise InputError(f"{name} {problem} at age {ages[age]} in {years[year]}.{hint}")
    return values


def ages_most_caught(caught: Grid) -> tuple[int, int]:
    """A guess at the ages of mean F: from the commonest in the catch, up to four."""
    commonest = caught.ages[int(np.nansum(caught.values.clip(0), axis=0).argmax())]
    first = min(commonest, max(caught.ages[-1] - 2, caught.ages[0]))
    return first, max(first, min(first + 3, caught.ages[-1] - 1))
