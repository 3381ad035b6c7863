"""The streams of R's default generator, which make published results come out digit for digit."""

import math

import numpy as np

from mseopt.draws.normal import normal_quantiles


def stream_seed(stream: int, seed: int) -> int:
    """A job's seed of 0 gives each stream the number that the published studies used."""
    return stream + 1000 * seed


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
