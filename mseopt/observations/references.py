"""What rules compare their observations with, from the years before they begin.

The simulation and advice on real data both use these. Series are by year, then by replicate
if there are any, with NaN for a year that is missing.
"""

from typing import Any

import numpy as np

USUAL_M_OVER_K = 1.5
ISTAT_SDS = 1.645
TRIGGER_OVER_BLIM = 1.4


def share_of_linf(m_over_k: float) -> float:
    return 1 / (1 + 2 * m_over_k)


def reference_length(lc: Any, linf: Any, m_over_k: float = USUAL_M_OVER_K) -> Any:
    """The mean length of the catch when F = M. With the usual M/k it is 0.75 lc + 0.25 linf."""
    share = share_of_linf(m_over_k)
    return (1 - share) * lc + share * linf


def target_harvest_rate(catch: np.ndarray, index: np.ndarray, healthy: np.ndarray) -> np.ndarray:
    """The mean of catch/index over the years marked healthy, or 0 if there are none."""
    counted = healthy & (index > 0) & (catch >= 0)
    rates = np.divide(catch, index, out=np.zeros(counted.shape), where=counted)
    return rates.sum(axis=0) / np.maximum(counted.sum(axis=0), 1)


def low_index(index: np.ndarray) -> np.ndarray:
    """Istat: the 5% point of a lognormal fitted to the index."""
    logs = np.log(np.where(index > 0, index, np.nan))
    count = np.maximum(np.sum(index > 0, axis=0), 1)
    mean = np.nansum(logs, axis=0) / count
    variance = np.nansum((logs - mean) ** 2, axis=0) / np.maximum(count - 1, 1)
    return np.exp(mean - ISTAT_SDS * np.sqrt(variance))


def index_references(index: np.ndarray) -> dict[str, np.ndarray]:
    return {"lowest_index": np.nanmin(index, axis=0), "low_index": low_index(index)}
