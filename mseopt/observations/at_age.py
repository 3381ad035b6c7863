"""Catch and surveys at age, for an estimator that fits an age-structured model."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mseopt.formats.at_age import OF_THE_FISHERY, Assessment
from mseopt.settings import Values


@dataclass(frozen=True, eq=False)
class Records:
    """What an assessor has when the projection begins. No estimate is among it."""

    data: Assessment  # the real catch, surveys and biology
    first_year: int  # that is simulated, which may be an intermediate year
    ages: range
    fbar: dict[str, int]  # fbar_min and fbar_max
    recent_years: tuple[int, ...]  # whose mean biology is assumed from then on
    first_recruits: int  # the year from which recruitment counts as typical
    weighted: bool  # whether the surveys' errors go with the data's weights
    settings: Values  # of XSA, if the stock file fits it
    digest: str  # of the data
    intermediate: bool = False  # whether the catch of `first_year` is fixed, before the rule's
    advice: float | None = None  # in force at the first assessment, if the stock file gives it
    is_made_up: bool = False  # whether its survey is

    @property
    def set_up(self) -> dict[str, str]:
        """What defines the assessment from year to year, as a store keeps it."""
        config = sorted((name, x.tolist()) for name, x in (self.data.sam_config or {}).items())
        digest = hashlib.sha256(repr((config, self.settings)).encode()).hexdigest()
        return {
            "ages in mean F": "{fbar_min}-{fbar_max}".format(**self.fbar),
            "surveys": ", ".join(self.data.surveys),
            "configuration": digest[:16],
        }

    def is_running(self, survey: str) -> bool:
        """Tells whether a survey goes on in the projection: it is recent, and counts fish."""
        own = self.data.surveys[survey]
        is_recent = own.years_seen.max(initial=0) >= self.first_year - 2
        return is_recent and own.follows not in OF_THE_FISHERY

    def has_intermediate_year(self, survey: str) -> bool:
        """Tells whether a survey has real data of the intermediate year. No rule can have changed
        what it found then, so they take the place of simulated ones."""
        return self.intermediate and self.first_year in self.data.surveys[survey].years_seen


class AtAgeData(NamedTuple):
    """The simulated data at age. Fleet 0 is the catch in numbers, and the surveys follow."""

    records: Records
    times: np.ndarray  # of each survey, as fractions of the year
    # By survey and age: the age that a fish is reported as. For a biomass index, the first.
    reported_as: np.ndarray
    # By projection year, fleet, age and replicate: what is seen of one fish that died of fishing,
    # or that was alive at the survey. That is catchability times the error; 0 is not sampled.
    factors: np.ndarray
    before: np.ndarray  # the same axes: what was seen in an intermediate year, if there is one


class Design(NamedTuple):
    """How the observations are taken: what an estimator is told before it sees any."""

    index_time: float  # as a fraction of the year
    years: int  # of the projection
    records: Records | None  # only for an estimator that needs data at age
    years_before: int = 0  # of simulated data at age, when the first advice is given
    indices: int = 1  # how many biomass indices there are

    @property
    def years_at_age(self) -> int:
        return self.years_before + self.years

    @property
    def shape_at_age(self) -> tuple[int, int]:
        """The numbers of fleets and of ages."""
        return (
            (1 + len(self.records.data.surveys), len(self.records.ages)) if self.records else (0, 0)
        )
