"""What is fitted: a stock's data, its fixed figures and its priors."""

import hashlib
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mseopt.assessments.stock_reduction.priors import QUANTITIES, Priors

MOST_AGES = 20  # unless the plus group is given
CATCH, LENGTH, FIRST_INDEX = range(3)  # the rows of the observations


class Figures(NamedTuple):
    """What the fit takes as known."""

    t0: float
    b: float = 3.0  # weight goes as length to this power
    maturity_width: float = 1.0
    natural_mortality: float = math.nan  # at every age; NaN takes it from length
    lc: float = math.nan
    index_power: float = 1.0
    f_cap: float = 1.0  # a higher F is penalised
    catch_sd: float = 0.1
    mean_length_sd: float = 0.04


class IndexKind(NamedTuple):
    measures: str = "survey"  # one of INDEX_MEASURES
    time: float = 0.0  # as a fraction of the year


@dataclass(frozen=True, eq=False)
class Problem:
    observed: np.ndarray  # by CATCH, LENGTH and each index, and by year; NaN is a gap
    weights: np.ndarray  # of each year
    indices: tuple[IndexKind, ...]
    ages: int  # they run from 1 to this plus group
    figures: Figures
    priors: Priors

    @property
    def years(self) -> int:
        return self.observed.shape[1]

    @property
    def cohorts(self) -> int:
        """How many have a recruitment of their own: all that are ever below the plus group."""
        return self.ages - 2 + self.years

    @property
    def unknowns(self) -> int:
        """The priors' quantities, then one for each cohort, then one for each year's F."""
        return QUANTITIES + self.cohorts + self.years

    @property
    def counted(self) -> np.ndarray:
        """The weight of each observation, which is 0 in a gap."""
        return np.where(np.isnan(self.observed), 0.0, self.weights)

    @property
    def digest(self) -> str:
        parts = self.observed.tolist(), self.weights.tolist(), self.indices, self.ages
        return hashlib.sha256(repr((*parts, self.figures, self.priors)).encode()).hexdigest()[:16]


def plus_group_for(k: float) -> int:
    return min(max(math.ceil(3 / k - 1e-9), 2), MOST_AGES)
