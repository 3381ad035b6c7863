"""A scenario: a stock at the end of its history, as plain arrays, ready for any rule.

Every kind of operating model is a way to build one of these. The engine knows nothing else.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mseopt.model.assessed.stock import AssessedStock
from mseopt.model.biology import plus_group
from mseopt.model.equilibrium import ReferencePoints
from mseopt.model.lengths import LengthKey
from mseopt.model.noise import Noise
from mseopt.model.options import HISTORY_YEARS, MOST_REPLICATE_YEARS, ModelOptions
from mseopt.model.stock import Stock


@dataclass(frozen=True)
class Recipe:
    """All that is needed to build a scenario."""

    stock: Stock | AssessedStock
    history: str
    options: ModelOptions
    index: str = "survey"
    in_year: bool = False  # the index comes just before the fishing that it decides

    @property
    def years(self) -> range:
        """History and projection: from 0, or calendar years for an assessed stock."""
        if isinstance(self.stock, AssessedStock):
            return range(
                int(self.stock.tables.years[0]),
                int(self.stock.tables.years[-1]) + self.options.years,
            )
        return range(HISTORY_YEARS + self.options.years + 1)

    @property
    def ages(self) -> int:
        return (
            len(self.stock.tables.ages)
            if isinstance(self.stock, AssessedStock)
            else plus_group(self.stock)
        )

    @property
    def size(self) -> int:
        """In replicate-years. Seasons count, and so do the ages of biology that varies."""
        each = self.ages if isinstance(self.stock, AssessedStock) else self.stock.seasons
        return self.options.replicates * (HISTORY_YEARS + self.options.years * each)

    @property
    def most_replicates(self) -> int:
        return MOST_REPLICATE_YEARS * self.options.replicates // self.size


class AtAge(NamedTuple):
    """By season and age; or, where the biology varies, by projection year, age and replicate."""

    natural_mortality: np.ndarray
    selectivity: np.ndarray
    catch_weight: np.ndarray
    spawning_weight: np.ndarray
    index_weight: np.ndarray
    measured: np.ndarray  # the share of the catch that is long enough to enter mean length
    measured_length: np.ndarray  # that share times its mean length
    process_error: np.ndarray  # multiplies the survivors


class Recruitment(NamedTuple):
    """Beverton-Holt, alpha SSB/(beta + SSB); or a hockey stick, alpha min(SSB/beta, 1)."""

    alpha: np.ndarray | float
    beta: np.ndarray | float
    lag: int  # years from spawning to recruiting
    hockey_stick: bool = False


@dataclass(frozen=True)
class Scenario:
    options: ModelOptions
    seasons: int
    at_age: AtAge
    spawning_time: float  # as fractions of a time step
    index_time: float
    recruitment: Recruitment
    points: ReferencePoints
    noise: Noise
    length_key: LengthKey  # for sampling
    numbers: np.ndarray  # by age and replicate, entering the projection, without its recruits
    past: dict[str, np.ndarray]  # the true stock and the index, by year and replicate
    observed: dict[str, np.ndarray]  # what was seen, by the last OBSERVED_STEPS and replicate
    references: dict[str, np.ndarray | float]  # what a rule compares with
