"""Monte Carlo intervals of 95%. Replicates are the independent unit; their years are not."""

import math

import numpy as np

from mseopt.engine.blocks import from_blocks, to_blocks
from mseopt.model.equilibrium import ReferencePoints
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.scoring.summary import statistics_of

SECTIONS = 20
STUDENT_T = 2.093  # for 19 degrees of freedom
NORMAL = 1.96


def with_intervals(
    blocks: np.ndarray,
    last_catch: np.ndarray,
    replicates: int,
    points: ReferencePoints,
    period: tuple[int, int],
    interval: int,
) -> np.ndarray:
    """The statistics with their lower and upper bounds, as three rows. Overwrites the blocks.

    The bounds come from the spread among 20 sections of the replicates, which works for medians
    as it does for shares.
    """
    series = [from_blocks(values, replicates) for values in (*blocks, last_catch)]
    sections = []
    for *parts, last in zip(*(np.array_split(s, SECTIONS, axis=1) for s in series), strict=True):
        section = np.array([to_blocks(part) for part in parts])
        sections.append(
            statistics_of(section, to_blocks(last), last.shape[1], points, period, interval)
        )
    values = np.array(statistics_of(blocks, last_catch, replicates, points, period, interval))
    margin = STUDENT_T * np.std(sections, axis=0, ddof=1) / math.sqrt(SECTIONS)
    bounds = np.maximum([values - margin, values + margin], 0)
    for name, column in COLUMN.items():
        # Each section has a worst year of its own; and what no replicate shows may still happen.
        if STATISTICS[name].kind == "share":
            if name == "risk_blim_max" or values[column] in (0, 1):
                bounds[:, column] = _wilson(values[column], replicates)
            bounds[:, column] = np.clip(bounds[:, column], 0, 1)
    return np.array([values, np.minimum(bounds[0], values), np.maximum(bounds[1], values)])


def _wilson(share: float, count: int) -> tuple[float, float]:
    pull = NORMAL**2 / count
    margin = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (share + pull / 2 - margin) / (1 + pull), (share + pull / 2 + margin) / (1 + pull)
