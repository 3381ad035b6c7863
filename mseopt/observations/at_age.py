"""Catch and surveys at age, for an estimator that fits an age-structured model."""

from typing import NamedTuple

import numpy as np


class AtAgeData(NamedTuple):
    """Fleet 0 is the catch in numbers, and the others are surveys."""

    survey_times: tuple[float, ...]  # as fractions of the year
    past: np.ndarray  # by the last OBSERVED_STEPS, fleet, age and replicate; NaN is missing
    # By projection step, fleet, age and replicate: what is seen of one fish that died of fishing,
    # or that was alive at the survey. That is catchability times the error; NaN is not sampled.
    factors: np.ndarray


class Design(NamedTuple):
    """How the observations are taken: what an estimator is told before it sees any."""

    index_time: float  # as a fraction of the year
    ages: int
    survey_times: tuple[float, ...] | None  # None without data at age

    @property
    def fleets(self) -> int:
        return 0 if self.survey_times is None else 1 + len(self.survey_times)
