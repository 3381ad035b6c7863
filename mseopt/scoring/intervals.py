"""Monte Carlo intervals of 95%. Replicates are the independent unit; their years are not."""

import math
from collections.abc import Sequence

import numpy as np

from mseopt.scoring.runs import Run, with_pooled
from mseopt.scoring.statistic import worst_year
from mseopt.scoring.statistics import STATISTICS

SECTIONS = 20
STUDENT_T = 2.093  # for 19 degrees of freedom
NORMAL = 1.96


def with_intervals(runs: Sequence[Run], weights: Sequence[float] = ()) -> np.ndarray:
    """Returns an array by row of `with_pooled`; value, lower or upper bound; and statistic.

    The bounds come from the spread among 20 sections of the replicates, which works for medians
    as it does for shares. Models share their noise, so a section has the same replicates of each.
    With fewer than 20 replicates the bounds are NaN.
    """
    values, replicates = with_pooled(runs, weights), runs[0].replicates
    if replicates < SECTIONS:
        return np.stack([values, values * np.nan, values * np.nan], axis=1)
    parts = np.array_split(np.arange(replicates), SECTIONS)
    sections = np.array([with_pooled([run.only(part) for run in runs], weights) for part in parts])
    return np.array([_bounded(row, sections[:, n], replicates) for n, row in enumerate(values)])


def _bounded(values: np.ndarray, sections: np.ndarray, replicates: int) -> np.ndarray:
    margin = STUDENT_T * np.std(sections, axis=0, ddof=1) / math.sqrt(SECTIONS)
    bounds = np.maximum([values - margin, values + margin], np.where(values < 0, -np.inf, 0))
    for column, statistic in enumerate(STATISTICS.values()):
        # Each section has a worst year of its own; and what no replicate shows may still happen.
        if statistic.kind == "share":
            if statistic.summary is worst_year or values[column] in (0, 1):
                bounds[:, column] = _wilson(values[column], replicates)
            bounds[:, column] = np.clip(bounds[:, column], 0, 1)
    return np.array([values, np.minimum(bounds[0], values), np.maximum(bounds[1], values)])


def _wilson(share: float, count: int) -> tuple[float, float]:
    pull = NORMAL**2 / count
    margin = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (share + pull / 2 - margin) / (1 + pull), (share + pull / 2 + margin) / (1 + pull)
