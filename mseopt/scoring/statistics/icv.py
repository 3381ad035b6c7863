"""Inter-annual catch variability, from one advice to the next."""

from collections.abc import Sequence

import numpy as np

from mseopt.scoring.statistic import Scored, Statistic
from mseopt.scoring.weighted import median


def _changes(run: Scored) -> np.ndarray:
    """Returns the relative changes in catch, leaving out those that start from no catch."""
    advised = run.catch_from_year_before[:: run.interval]
    before, after = advised[:-1], advised[1:]
    return np.abs(1 - after[before > 0] / before[before > 0])


def _median_change(changes: Sequence[np.ndarray], weights: Sequence[float]) -> float:
    return median(changes, weights) if any(map(len, changes)) else 1.0


STATISTICS = [
    Statistic(
        name="icv",
        label="Catch variability",
        meaning="median change in catch from advice to advice",
        kind="change",
        higher_is_better=False,
        values=_changes,
        summary=_median_change,
        without_fishing=0.0,
    ),
]
