"""All the chance in a simulation, drawn ahead so that every rule meets the same."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mseopt.draws.r_streams import lognormal_series, normals, stream_seed
from mseopt.observations.errors import ObservationErrors, Spread, draw_errors
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.options import HISTORY_YEARS, ModelOptions

RECRUITMENT_STREAM = 0
IMPLEMENTATION_STREAM = 205


@dataclass(frozen=True, eq=False)
class Noise:
    """The last axis is the replicate."""

    recruitment: np.ndarray  # by year, to the last; the others by step, from the first observed
    observation: ObservationErrors
    implementation: np.ndarray  # the factor of one step multiplies the next step's catch


@lru_cache(maxsize=2)  # a search's own, and the fresh noise
def noise_for(options: ModelOptions, seasons: int = 1, assessing: bool = False) -> Noise:
    """When `assessing`, the index has the error of an assessment's SSB."""
    shape = (OBSERVED_STEPS + options.years * seasons, options.replicates)
    index = Spread(options.index_sd, options.observation_rho)
    if assessing:
        index = Spread(options.assessment_sd, options.assessment_rho)
    length = Spread(options.length_sd, options.observation_rho)
    errors = draw_errors(shape, options.seed, index, None if options.has_classes else length)
    if options.index_sd_factor != 1 and not assessing:
        errors.survey[OBSERVED_STEPS:] **= options.index_sd_factor
    if not assessing:
        errors.survey[:] *= options.catchability
    return Noise(
        scaled_under_the_rule(_recruitment(options), options),
        errors,
        _implementation(shape, options) * options.catch_factor,
    )


def _implementation(shape: tuple[int, int], options: ModelOptions) -> np.ndarray:
    if options.implementation_sd == 0:
        return np.ones(shape)
    draws = normals(stream_seed(IMPLEMENTATION_STREAM, options.seed), (shape[0] + 1) * shape[1])
    return lognormal_series(draws, shape, options.implementation_sd, 0)


def scaled_under_the_rule(recruitment: np.ndarray, options: ModelOptions) -> np.ndarray:
    recruitment[-options.years :] *= options.recruitment_factor
    recruitment[-options.years :][: options.recruitment_failure] *= 0.1
    return recruitment


def _recruitment(options: ModelOptions) -> np.ndarray:
    years, replicates = HISTORY_YEARS + options.years + 1, options.replicates
    draws = normals(stream_seed(RECRUITMENT_STREAM, options.seed), (years + 1) * replicates)
    spread = options.recruitment_sd, options.recruitment_rho or 0.0
    factors = lognormal_series(draws, (years, replicates), *spread)
    # The published studies drew the history first, on its own, from the same seed.
    factors[1 : HISTORY_YEARS + 1] = lognormal_series(draws, (HISTORY_YEARS, replicates), *spread)
    return factors
