"""A scenario: a stock at the end of its history, as plain arrays, ready for any rule.

Every kind of operating model is a way to build one of these. The engine knows nothing else.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mseopt.observations.at_age import AtAgeData, Design
from mseopt.observations.lengths import ClassCounts, LengthKey
from mseopt.operating_models.noise import Noise
from mseopt.operating_models.options import ModelOptions
from mseopt.operating_models.reference_points import ReferencePoints

HIGHEST_F = 5.0
HIGHEST_PREDATION = 10.0  # a power of the numbers has no bound of its own


class AtAge(NamedTuple):
    """By season and age; or, where the biology varies, by time step, age and replicate.

    Fewer steps than the projection has are repeated, and the last axis may have length 1.
    """

    natural_mortality: np.ndarray
    selectivity: np.ndarray
    catch_weight: np.ndarray
    spawning_weight: np.ndarray
    index_weight: np.ndarray
    measured: np.ndarray  # the share of the catch that is long enough to enter mean length
    measured_length: np.ndarray  # that share times its mean length
    process_error: np.ndarray  # multiplies the survivors


class Recruitment(NamedTuple):
    """Beverton-Holt, alpha SSB/(beta + SSB); or a hockey stick, alpha min(SSB/beta, 1).

    A parameter is one number, or is by replicate, or by projection year and replicate.
    """

    alpha: np.ndarray | float
    beta: np.ndarray | float
    lag: int  # years from spawning to recruiting
    hockey_stick: bool = False
    exponent: np.ndarray | None = None  # of SSB and beta in Beverton-Holt, where the biology varies

    def expected(self, ssb: np.ndarray) -> np.ndarray:
        beta = self.beta
        if self.exponent is not None:
            ssb, beta = ssb**self.exponent, beta**self.exponent
        return self.alpha * ssb / (np.maximum(ssb, beta) if self.hockey_stick else beta + ssb)


class Counting(NamedTuple):
    """How lengths are counted by class, and how the reference length follows a yearly Lc."""

    counts: ClassCounts
    lc_weight: float  # the reference length is this times Lc, plus the rest
    rest: np.ndarray | float
    last_reference: np.ndarray | float  # of the history's last year, which is not yet read


class FurtherIndex(NamedTuple):
    """A biomass index beside the one that the rule reads."""

    weight: np.ndarray  # of one fish, by time step, age and replicate. An axis may have length 1.
    time: float  # as a fraction of a time step
    errors: np.ndarray  # multiply it, by time step and replicate
    past: np.ndarray  # by the last OBSERVED_STEPS and replicate
    share: float = 0.0  # the index that the rule reads gains this times its value


@dataclass(frozen=True)
class Scenario:
    options: ModelOptions
    seasons: int
    at_age: AtAge
    spawning_time: float  # as fractions of a time step
    index_time: float
    index_power: float
    recruitment: Recruitment
    points: ReferencePoints
    noise: Noise
    length_key: LengthKey  # for sampling
    numbers: np.ndarray  # by age and replicate, entering the projection, without its recruits
    past: dict[str, np.ndarray]  # the true stock and the index, by year and replicate
    observed: dict[str, np.ndarray]  # what was seen, by the last OBSERVED_STEPS and replicate
    references: dict[str, np.ndarray | float]  # what a rule compares with
    observed_at_age: AtAgeData | None = None  # only where it is needed
    # These two only where the biology varies. The first multiplies the catch at age as it is seen,
    # by projection year, age and replicate. The second adds to M from the second year on.
    catch_errors: np.ndarray | None = None
    predation: np.ndarray | None = None
    counting: Counting | None = None  # only with `length_class_sd`
    further_indices: tuple[FurtherIndex, ...] = ()
    # The spawning weight holds exp(this x M), where M and F have other shares before spawning.
    spawning_offset: np.ndarray | float = 0.0
    # In place of those of `points`, by projection year and replicate. An axis may have length 1.
    varying_points: Mapping[str, np.ndarray] = field(default_factory=dict)

    def point(self, name: str) -> np.ndarray | float:
        """Returns a reference point, by projection year and replicate if it varies."""
        return self.varying_points.get(name, getattr(self.points, name))

    def point_by_year(self, name: str) -> np.ndarray:
        """Returns a reference point by year and replicate. The past has its first year's."""
        years, past = self.options.years, len(self.past["ssb"])
        future = np.broadcast_to(self.point(name), (years, self.options.replicates))
        return np.vstack([np.repeat(future[:1], past, axis=0), future])

    @property
    def design(self) -> Design:
        at_age = self.observed_at_age
        records, before = (at_age.records, len(at_age.before)) if at_age else (None, 0)
        return Design(
            self.index_time, self.options.years, records, before, 1 + len(self.further_indices)
        )
