"""All the chance in a simulation, drawn ahead so that every rule meets the same.

The streams are those of R's default generator. That is what makes the published
results come out digit for digit. Arrays are by year and replicate.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mseopt.model.lengths import SAMPLES_DRAWN
from mseopt.model.normal import normal_quantiles
from mseopt.model.options import HISTORY_YEARS, OBSERVED_STEPS, ModelOptions

RECRUITMENT_STREAM = 0
OBSERVATION_STREAM = 696
IMPLEMENTATION_STREAM = 205
HISTORY_STREAM = 2
# The stream, and the chance of being seen as good, for a stock that is truly good and truly bad.
STATUS_STREAMS = ((1, 0.9886215), (2, 0.5783054))


@dataclass(frozen=True, eq=False)
class Noise:
    recruitment: np.ndarray  # by year, to the last; the others by step, from the first observed
    survey: np.ndarray
    length: np.ndarray  # a factor; or with length samples, which of the drawn samples is taken
    implementation: np.ndarray  # the factor of one step multiplies the next step's catch
    seen_good_if_good: np.ndarray
    seen_good_if_bad: np.ndarray

    def status_seen(self, truly_good: np.ndarray) -> np.ndarray:
        """For the first observed steps."""
        steps = len(truly_good)
        return np.where(truly_good, self.seen_good_if_good[:steps], self.seen_good_if_bad[:steps])


def uniforms(seed: int, count: int) -> np.ndarray:
    """R's `set.seed(seed); runif(count)`."""
    scrambled = []
    for _ in range(51 + 624):
        seed = (69069 * seed + 1) % 2**32
        scrambled.append(seed)
    twister = np.random.MT19937()
    key = np.array(scrambled[51:], dtype=np.uint32)
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
    # Like R, never give exactly 0.
    return np.maximum(twister.random_raw(count), 0.5) * 2.3283064365386963e-10


def normals(seed: int, count: int) -> np.ndarray:
    """R's `set.seed(seed); rnorm(count)`."""
    u = uniforms(seed, 2 * count)
    quantiles = (np.floor(u[0::2] * 2**27) + u[1::2]) / 2**27
    return normal_quantiles(quantiles)


def stream_seed(stream: int, options: ModelOptions) -> int:
    return stream + 1000 * options.seed


def lognormal_series(
    draws: np.ndarray, shape: tuple[int, int], sd: float, rho: float
) -> np.ndarray:
    """Autocorrelated factors. Each replicate takes one more draw than it uses."""
    years, replicates = shape
    shocks = draws[: replicates * (years + 1)].reshape(replicates, years + 1)[:, :years]
    x = np.ascontiguousarray(shocks.T) * (sd * math.sqrt(1 - rho**2))
    for year in range(1, years):
        x[year] += rho * x[year - 1]
    return np.exp(x)


@lru_cache(maxsize=2)  # a search's own, and the fresh noise
def noise_for(options: ModelOptions, seasons: int = 1, assessing: bool = False) -> Noise:
    """When `assessing`, the survey's noise is that of an assessment's SSB."""
    shape = (OBSERVED_STEPS + options.years * seasons, options.replicates)
    count = (shape[0] + 1) * options.replicates
    draws = normals(stream_seed(OBSERVATION_STREAM, options), 2 * count)
    implementation = np.ones(shape)
    if options.implementation_sd > 0:
        errors = normals(stream_seed(IMPLEMENTATION_STREAM, options), count)
        implementation = lognormal_series(errors, shape, options.implementation_sd, 0)
    survey = options.index_sd, options.observation_rho
    if assessing:
        survey = options.assessment_sd, options.assessment_rho
    length = lognormal_series(draws[count:], shape, options.length_sd, options.observation_rho)
    if options.length_sample:
        length = np.random.default_rng(options.seed).integers(SAMPLES_DRAWN, size=shape) * 1.0
    return Noise(
        with_failure(_recruitment(options), options),
        lognormal_series(draws[:count], shape, *survey),
        length,
        implementation,
        *(
            chance > uniforms(stream_seed(stream, options), math.prod(shape)).reshape(shape[::-1]).T
            for stream, chance in STATUS_STREAMS
        ),
    )


def with_failure(recruitment: np.ndarray, options: ModelOptions) -> np.ndarray:
    recruitment[-options.years :][: options.recruitment_failure] *= 0.1
    return recruitment


def _recruitment(options: ModelOptions) -> np.ndarray:
    years, replicates = HISTORY_YEARS + options.years + 1, options.replicates
    draws = normals(stream_seed(RECRUITMENT_STREAM, options), (years + 1) * replicates)
    spread = options.recruitment_sd, options.recruitment_rho
    factors = lognormal_series(draws, (years, replicates), *spread)
    # The published studies drew the history first, on its own, from the same seed.
    factors[1 : HISTORY_YEARS + 1] = lognormal_series(draws, (HISTORY_YEARS, replicates), *spread)
    return factors
