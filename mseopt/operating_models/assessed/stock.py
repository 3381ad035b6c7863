"""An assessed stock: the tables of an assessment, and how to carry them forward."""

import math
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from mseopt.observations.lengths import LengthKey
from mseopt.operating_models.assessed.discards import CatchParts
from mseopt.operating_models.reference_points import GivenPoints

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


@dataclass(frozen=True)
class AssessedStock:
    name: str
    fbar_min: int
    fbar_max: int
    recruitment: str
    recruitment_years: tuple[int, ...]
    recruitment_lag: int
    breakpoint: float | None
    recent_years: tuple[int, ...]
    harvest_rate_years: tuple[int, ...]
    process_sd: float | None  # None is the fit's, for each replicate
    survey_sd: tuple[float, ...]  # one, one for each surveyed age, or none to go by the fit
    blim: float | None
    advice: float | None
    linf: float | None
    k: float | None
    lc: float | None
    digest: str  # of the tables, which it stands for when stocks are compared
    tables: Tables = field(compare=False, repr=False)
    # Stores list these only where they are set.
    assessment: str | None = None  # "sam", "xsa" or "as saved"; None for the key `at_age`
    survey: str | None = None
    survey_measures: str | None = None  # for an index of biomass
    reported_survey_sd: tuple[float, ...] = ()  # by age, as a saved assessment has it
    weighted_errors: bool = True
    catch_sd: tuple[float, ...] = ()
    other_mortality: tuple[float, ...] = ()
    reference_points: GivenPoints = ()
    blim_year: int | None = None
    intermediate_catch: float | None = None
    assumed_discard_survival: float | None = None  # if it is set, catch and advice are dead catch
    past_catch_weights: str = "assumed"
    mean_survey_weights: bool = False
    steepness_as_exponent: bool = False
    true_mortality: tuple[float, ...] = ()
    # An index of biomass in the first simulated year, for which the tables may have no ages.
    next_biomass_index: float = field(default=math.nan, compare=False)
    refitted: bool = False  # its tables already have a job's M and discard survival
    predation: np.ndarray | None = field(default=None, compare=False, repr=False)
    fit: Any = field(default=None, compare=False, repr=False)  # a SamFit
    fleet: int | None = field(default=None, compare=False)  # the survey's number in that
    origin: Any = field(default=None, compare=False, repr=False)  # what it was made from
    seasons = 1

    def resolved(self) -> dict[str, Any]:
        values = ((f, getattr(self, f.name)) for f in fields(self) if f.compare)
        return {f.name: value for f, value in values if f.default is MISSING or value != f.default}

    def rows(self, years: tuple[int, ...]) -> np.ndarray:
        return np.array(years) - self.tables.years[0]

    @property
    def intermediate_years(self) -> int:
        return int(self.intermediate_catch is not None)

    @property
    def catch_parts(self) -> CatchParts:
        """Only with `assumed_discard_survival`."""
        return self.origin.discarding.on(self.tables.years, self.tables.ages)

    @property
    def has_discards(self) -> bool:
        if self.assumed_discard_survival is not None:
            return bool((self.catch_parts.discarded[self.rows(self.recent_years)] > 0).any())
        return bool(self.tables.discard_share[self.rows(self.recent_years)].any())

    def estimates(self) -> list[np.ndarray]:
        """Numbers and F, as one replicate."""
        return [np.median(x, axis=2, keepdims=True) for x in (self.tables.numbers, self.tables.f)]

    def mean_f(self, f: np.ndarray) -> np.ndarray:
        """From F by year, age and replicate."""
        ages = self.tables.ages
        return f[:, (self.fbar_min <= ages) & (ages <= self.fbar_max)].mean(axis=1)

    def fitted_catch(self, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        """In numbers, by year and age: the median of the replicates."""
        z = f + self.tables.m[..., None]
        return np.median(numbers * f / z * -np.expm1(-z), axis=2)

    def ssb(self, numbers: np.ndarray, f: np.ndarray) -> np.ndarray:
        """By year and replicate."""
        t = self.tables
        per_fish = t.stock_weight * t.maturity * np.exp(-t.m_before_spawning * t.m)
        return (numbers * per_fish[..., None] * np.exp(-t.f_before_spawning[..., None] * f)).sum(
            axis=1
        )
