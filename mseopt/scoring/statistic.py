"""What a statistic declares, what it may read, and the usual ways to summarise its values."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mseopt.operating_models.reference_points import collapse_level


class Scored(NamedTuple):
    """One run in the scored period. Its arrays are by year and replicate, and are 0 from the
    year of a collapse. A reference point is a number, or such an array where it varies."""

    ssb: np.ndarray
    f: np.ndarray
    catch: np.ndarray
    recruits: np.ndarray
    catch_from_year_before: np.ndarray  # one year longer
    failed_fits: np.ndarray  # by replicate: the share of its fits that failed, in all years
    interval: int  # years between advice
    blim: float | np.ndarray
    bmsy: float | np.ndarray
    fmsy: float | np.ndarray
    msy: float | np.ndarray
    b0: float | np.ndarray
    r0: float | np.ndarray


class Statistic(NamedTuple):
    """A performance statistic. `values` takes an array from one run. `summary` turns the arrays
    of one or more operating models, and the weights of those models, into one number."""

    name: str
    label: str
    meaning: str
    kind: Literal["share", "ratio", "change"]  # a share lies in 0 to 1; a ratio has no % sign
    higher_is_better: bool
    values: Callable[[Scored], np.ndarray]
    summary: Callable[[Sequence[np.ndarray], Sequence[float]], float]
    without_fishing: float | None = None  # its value for a procedure that never fishes, if fixed

    @property
    def as_percent(self) -> bool:
        return self.kind != "ratio"


def mean(values: Sequence[np.ndarray], weights: Sequence[float]) -> float:
    """Returns the weighted mean of the models' means."""
    return float(np.average([each.mean() for each in values], weights=weights))


def share(values: Sequence[np.ndarray], weights: Sequence[float]) -> float:
    """Returns the share of values that are true."""
    # From whole numbers, so that 350 of 7,000 is exactly the limit of 5%.
    return np.average([*map(np.count_nonzero, values)], weights=weights) / values[0].size


def worst_year(values: Sequence[np.ndarray], weights: Sequence[float]) -> float:
    """Returns the highest share of replicates whose value is true in any one year."""
    counts = np.average([each.sum(axis=1) for each in values], axis=0, weights=weights)
    return counts.max() / values[0].shape[1]


def zeroed_by_collapse(series: np.ndarray, ssb: np.ndarray, b0: float | None) -> np.ndarray:
    """Returns series by projection year and replicate, with 0 from the year of a collapse."""
    return series * np.logical_and.accumulate(ssb >= collapse_level(b0))
