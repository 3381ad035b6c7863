"""An assessed stock: the tables of an assessment, and how to carry them forward."""

from __future__ import annotations

import math
from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mseopt.observations.lengths import LengthKey
from mseopt.operating_models.assessed.discards import CatchParts
from mseopt.operating_models.assessed.keys import StockFile
from mseopt.operating_models.assessed.origin import Origin

if TYPE_CHECKING:
    from mseopt.assessments.sam.fitting import SamFit

HIGHEST_F_AT_AGE = 20


class Tables(NamedTuple):
    """Arrays by year and age, from `years[0]` to the first simulated year. NaN is missing."""

    years: np.ndarray
    ages: np.ndarray
    # Each has a last axis for the replicates that a user supplies, else of length 1.
    numbers: np.ndarray
    f: np.ndarray
    sd_log_n: np.ndarray
    sd_log_f: np.ndarray
    covariance: np.ndarray | None  # of log N, then log F, in the first projection year
    m: np.ndarray
    maturity: np.ndarray
    stock_weight: np.ndarray
    catch_weight: np.ndarray
    catch_numbers: np.ndarray
    discard_share: np.ndarray
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray
    survey: np.ndarray
    survey_weight: np.ndarray
    survey_time: float
    length_keys: dict[int, LengthKey]  # by year


@dataclass(frozen=True, kw_only=True)
class AssessedStock(StockFile):
    """A stock file's settings, with what it left open filled in from the assessment."""

    fbar_min: int
    fbar_max: int
    recruitment_lag: int
    digest: str  # of the tables, which it stands for when stocks are compared
    assessment: str | None = None  # "sam", "xsa" or "as saved"; None for the key `at_age`
    reported_survey_sd: tuple[float, ...] = ()  # by age, as a saved assessment has it
    refitted: bool = False  # its tables already have a job's M and discard survival
    tables: Tables = field(compare=False, repr=False)
    origin: Origin = field(compare=False, repr=False)
    predators: np.ndarray | None = field(compare=False, repr=False)
    index_survey: str = field(compare=False)  # the survey that gives the index; blank if none
    # An index of biomass in the first simulated year, for which the tables may have no ages.
    next_biomass_index: float = field(default=math.nan, compare=False)
    index_has_plus_group: bool = field(default=False, compare=False)
    fit: SamFit | None = field(default=None, compare=False, repr=False)
    fleet: int | None = field(default=None, compare=False)  # the survey's number in the fit
    seasons = 1

    def resolved(self) -> dict[str, object]:
        values = ((f, getattr(self, f.name)) for f in fields(self) if f.compare)
        known = {f.name: value for f, value in values if f.default is MISSING or value != f.default}
        made_up = self.made_up_survey
        return known | ({"made_up_survey": made_up._asdict()} if made_up else {})

    def rows(self, years: tuple[int, ...]) -> np.ndarray:
        return np.array(years) - self.tables.years[0]

    @property
    def fished_years(self) -> tuple[int, ...]:
        """Those whose selectivity the future is drawn from."""
        return self.selectivity_years or self.recent_years

    @property
    def intermediate_years(self) -> int:
        return int(self.intermediate_catch is not None)

    @property
    def catch_parts(self) -> CatchParts:
        """The landings and discards of a stock with `assumed_discard_survival`."""
        assert self.origin.discarding
        return self.origin.discarding.on(self.tables.years, self.tables.ages)

    @property
    def has_discards(self) -> bool:
        if self.assumed_discard_survival is not None:
            return bool((self.catch_parts.discarded[self.rows(self.recent_years)] > 0).any())
        return bool(self.tables.discard_share[self.rows(self.recent_years)].any())

    def estimates(self) -> list[np.ndarray]:
        """Returns the median numbers and F, each as one replicate."""
        return [np.median(x, axis=2, keepdims=True) for x in (self.tables.numbers, self.tables.f)]

    def mean_f(self, f: np.ndarray) -> np.ndarray:
        """Returns the mean over the fbar ages of an F by year, age and replicate."""
        ages = self.tables.ages
        return f[:, (self.fbar_min <= ages) & (ages <= self.fbar_max)].mean(axis=1)

    def fitted_catch(self, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        """Returns the replicates' median catch in numbers, by year and age."""
        z = f + self.tables.m[..., None]
        return np.median(numbers * f / z * -np.expm1(-z), axis=2)

    def ssb(self, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        """Returns the SSB by year and replicate."""
        t = self.tables
        per_fish = t.stock_weight * t.maturity * np.exp(-t.m_before_spawning * t.m)
        return (numbers * per_fish[..., None] * np.exp(-t.f_before_spawning[..., None] * f)).sum(
            axis=1
        )
