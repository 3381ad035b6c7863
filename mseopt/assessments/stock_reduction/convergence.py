"""Whether chains have converged: split R-hat and the effective sample (Gelman et al. 2013)."""

import numpy as np


def _halves(chains: np.ndarray) -> np.ndarray:
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _variances(halves: np.ndarray) -> tuple[float, float]:
    """Returns the variance within the half chains, and the estimate of the whole."""
    length, within = halves.shape[1], halves.var(axis=1, ddof=1).mean()
    return within, within * (length - 1) / length + halves.mean(axis=1).var(ddof=1)


def r_hat(chains: np.ndarray) -> float:
    """`chains` is one quantity, by chain and iteration."""
    within, whole = _variances(_halves(chains))
    return float(np.sqrt(whole / within))


def effective_sample(chains: np.ndarray) -> float:
    """The autocorrelations are summed in pairs, for as long as those are positive and fall."""
    halves = _halves(chains)
    (within, whole), length = _variances(halves), halves.shape[1]
    spectra = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft(np.abs(spectra) ** 2)[:, :length].mean(axis=0) / (length - 1)
    pairs = (1 - (within - covariances) / whole)[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    falling = np.maximum(np.minimum.accumulate(pairs), 0)
    return float(halves.size / np.maximum(2 * falling.sum() - 1, 1 / np.log10(halves.size)))
