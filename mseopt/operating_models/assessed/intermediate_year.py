"""The year between the last data and the rule's first catch. Its catch is fixed, so it is the
same under every rule, and is simulated once, as the end of the history."""

from typing import NamedTuple

import numpy as np

from mseopt.assessments.peaks import roots
from mseopt.observations.at_age import AtAgeData
from mseopt.observations.lengths import LengthKey, drawn_samples
from mseopt.operating_models.ageing import a_year_older
from mseopt.operating_models.assessed.future import Future
from mseopt.operating_models.assessed.predation import predation_on
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.scenario import HIGHEST_F, AtAge


class IntermediateYear(NamedTuple):
    """The stock in the intermediate year, by age and replicate."""

    future: Future  # which begins with this year
    biology: AtAge
    numbers: np.ndarray
    f: np.ndarray

    def alive(self, time: float) -> np.ndarray:
        return self.numbers * np.exp(-self.z * time)

    @property
    def z(self) -> np.ndarray:
        return self.biology.natural_mortality + self.f * self.biology.selectivity

    @property
    def caught(self) -> np.ndarray:
        return (self.numbers - self.alive(1)) * self.f * self.biology.selectivity / self.z

    @property
    def catch(self) -> np.ndarray:
        return (self.caught * self.biology.catch_weight).sum(axis=0)

    @property
    def survivors(self) -> np.ndarray:
        return a_year_older(self.alive(1) * self.biology.process_error)

    def true_figures(self, spawning_time: float) -> dict[str, np.ndarray]:
        ssb = (self.alive(spawning_time) * self.biology.spawning_weight).sum(axis=0)
        return {"ssb": ssb, "f": self.f, "catch": self.catch, "recruits": self.numbers[0]}

    def seen_figures(
        self, index_time: float, key: LengthKey, samples: np.ndarray, options: ModelOptions
    ) -> dict[str, np.ndarray]:
        """Returns the year's observations. `samples` picks each replicate's length sample."""
        errors = 1 if self.future.catch_errors is None else self.future.catch_errors[0]
        return {
            "index": (self.alive(index_time) * self.biology.index_weight).sum(axis=0),
            "catch": (self.caught * self.biology.catch_weight * errors).sum(axis=0),
            "length": self._mean_length(key, samples, options),
        }

    def _mean_length(
        self, key: LengthKey, samples: np.ndarray, options: ModelOptions
    ) -> np.ndarray:
        measured = self.caught * self.biology.measured
        if options.length_sample:
            fish = drawn_samples(options.length_sample, options.seed)[samples.astype(int)]
            per_measured = 1 / np.where(key.measured > 0, key.measured, 1)
            return key.sampled_mean(measured * per_measured[:, None], fish)
        with np.errstate(invalid="ignore"):
            return (self.caught * self.biology.measured_length).sum(axis=0) / measured.sum(axis=0)

    def seen_at_age(self, data: AtAgeData) -> AtAgeData:
        """Returns the data at age, with this year's factors turned into observations."""
        seen = data.factors[0] * [self.caught, *map(self.alive, data.times)]
        for survey, reported_as in zip(seen[1:], data.reported_as, strict=True):
            survey[:] = [survey[reported_as == age].sum(axis=0) for age in range(len(survey))]
        return data._replace(factors=data.factors[1:], before=seen[None])

    def later(self) -> tuple[AtAge, np.ndarray | None]:
        """Returns the biology and the catch errors of the years under the rule."""
        at_age, errors = AtAge(*(x[1:] for x in self.future.at_age)), self.future.catch_errors
        if self.future.predation is not None:
            m = at_age.natural_mortality.copy()
            m[0] = np.float32(m[0] + predation_on(self.future.predation, self.numbers))
            at_age = at_age._replace(natural_mortality=m)
        return at_age, None if errors is None else errors[1:]


def fished_for(catch: float, numbers: np.ndarray, future: Future) -> IntermediateYear:
    """Finds by bisection the F that takes this catch, or else takes the highest F."""
    year = IntermediateYear(future, AtAge(*(x[0] for x in future.at_age)), numbers, numbers[0])
    f = roots(lambda f: year._replace(f=f).catch - catch, numbers.shape[1], HIGHEST_F)
    return year._replace(f=f)
