"""What every format of assessment is read into: plain tables by year and age."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mseopt.errors import InputError, known_name

AT_AGE = (
    *("stock_n", "f", "m", "mat", "mat_fitted", "stock_wt", "f_before_spawn", "m_before_spawn"),
    *("catch_n", "catch_wt", "landings_n", "landings_wt", "discards_n", "discards_wt"),
    *("sd_log_n", "sd_log_f"),
)
ALL_AGES = range(-1, 0)  # the one column of a biomass index
MOST_CELLS = 20_000_000
NUMBERS, SPAWNERS, OF_THE_FISHERY = "numbers", "spawning", ("catch", "F")
HEAVIEST_FISH = 150  # as a mean at age, in kg, but for a few tunas and sharks


class Grid(NamedTuple):
    years: range
    ages: range
    values: np.ndarray  # by year and age; then by replicate, if there are any

    @property
    def years_seen(self) -> np.ndarray:
        """The years that have a value above 0."""
        return np.array(self.years)[(self.values > 0).any(axis=1)]

    def on(self, years: np.ndarray, ages: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
        """Returns the grid's values at these years and ages."""
        values = np.full((len(years), len(ages), *self.values.shape[2:]), otherwise)
        rows, columns = np.isin(years, self.years), np.isin(ages, self.ages)
        known = np.ix_(years[rows] - self.years[0], ages[columns] - self.ages[0])
        values[np.ix_(rows, columns)] = self.values[known]
        return values


class Survey(NamedTuple):
    indices: Grid
    time: float  # the middle of the survey, as a fraction of the year; NaN if it is not known
    weights: Grid | None = None
    duration: float = 0.0
    sd: Grid | None = None  # of the log of each index, as an assessment has estimated it
    plus_group: bool = False  # whether its last age counts the older fish too
    # What an index without ages follows, if its file says: a kind of biomass, NUMBERS, or one of
    # OF_THE_FISHERY. The `weights` of an index in numbers are its selectivity.
    follows: str = ""

    @property
    def is_biomass(self) -> bool:
        return self.indices.ages == ALL_AGES

    @property
    def years_seen(self) -> np.ndarray:
        return self.indices.years_seen


@dataclass
class Assessment:
    """An assessment's inputs, its results, or both: whatever the files hold."""

    grids: dict[str, Grid] = field(default_factory=dict)  # by the names of AT_AGE
    surveys: dict[str, Survey] = field(default_factory=dict)
    # What it says of a stock file's keys: fbar_min, fbar_max, process_sd and catch_sd.
    settings: dict[str, Any] = field(default_factory=dict)
    # The totals that it states itself, by year, under the names of own_totals.TOTALS.
    stated: dict[str, dict[int, float]] = field(default_factory=dict)
    objective: float | None = None  # of a saved fit, for as long as its data and model are kept
    saved_log_break: float | None = None  # of its hockey stick
    spawning_output: bool = False  # its SSB is a number of eggs or young, and no weight
    is_in_kg: bool = False  # its format has no other unit, so heavy fish are no slip
    covariance: np.ndarray | None = None  # of log N, then log F, in its last year
    sam_config: dict[str, np.ndarray] | None = None
    other_configs: list[str] = field(default_factory=list)  # not named model.cfg, and so not read
    fleets_kept: tuple[bool, ...] = ()  # of those that it had, if some are left out
    # By fleet: what it has that SAM cannot be fitted to here. The catch's name is blank.
    unfittable: dict[str, str] = field(default_factory=dict)
    observation_weights: list[tuple[int, int, int, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on what was combined, chosen or left out

    def table(
        self, name: str, years: np.ndarray, ages: np.ndarray, otherwise: float = np.nan
    ) -> np.ndarray:
        if name not in self.grids:
            return np.full((len(years), len(ages)), otherwise)
        return self.grids[name].on(years, ages, otherwise)

    def split_catch(self) -> None:
        """Turns SAM's share of the catch that is landed into the numbers landed."""
        if share := self.grids.pop("landed_share", None):
            caught = self.grids["catch_n"]
            landed = caught.values * share.on(np.array(caught.years), np.array(caught.ages))
            self.grids["landings_n"] = caught._replace(values=landed)

    def include(self, other: "Assessment") -> None:
        if both := (other.grids.keys() & self.grids) | (other.surveys.keys() & self.surveys):
            raise InputError(f"gives {min(both)}, and so does an earlier file. Keep one.")
        self.objective = None if self.grids or self.surveys else other.objective
        self.grids |= other.grids
        self.surveys |= other.surveys
        self.settings |= other.settings
        self.stated |= other.stated
        self.spawning_output |= other.spawning_output
        self.saved_log_break = self.saved_log_break or other.saved_log_break
        self.is_in_kg |= other.is_in_kg
        self.unfittable |= other.unfittable
        self.fleets_kept = self.fleets_kept or other.fleets_kept
        self.covariance = self.covariance if other.covariance is None else other.covariance
        self.sam_config = other.sam_config or self.sam_config
        self.other_configs += other.other_configs
        self.observation_weights += other.observation_weights
        self.notes += other.notes


def grid_of(years: np.ndarray, ages: np.ndarray, values: np.ndarray) -> Grid:
    """Returns a grid of values whose years and ages may have gaps and be in any order."""
    for name, axis, low, high in (("years", years, 0, 3000), ("ages", ages, -1, 200)):
        is_whole = len(axis) and np.all((axis >= low) & (axis <= high) & (axis % 1 == 0))
        if not is_whole or len(set(axis)) < len(axis):
            raise InputError(f"its {name} are not whole numbers up to {high}, each given once.")
    years, ages = years.astype(int), ages.astype(int)
    spans = range(years.min(), years.max() + 1), range(ages.min(), ages.max() + 1)
    if len(spans[0]) * len(spans[1]) * values[0, 0].size > MOST_CELLS:
        raise InputError(f"years x ages x replicates is over the limit of {MOST_CELLS:,}.")
    filled = np.full((*map(len, spans), *values.shape[2:]), np.nan)
    filled[np.ix_(years - years.min(), ages - ages.min())] = values
    return Grid(*spans, filled)


def chosen_survey(wanted: str | None, names: list[str]) -> str:
    if wanted is None and len(names) != 1:
        raise InputError(f"has these surveys: {', '.join(names)}. Name one with `survey`.")
    return names[0] if wanted is None else known_name(wanted, names, "survey")
