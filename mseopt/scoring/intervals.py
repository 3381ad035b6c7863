"""Monte Carlo intervals of 95%. Replicates are the independent unit; their years are not."""

import math

import numpy as np

from mseopt.engine.projector import Projection
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.scoring.summary import Context, statistics_of
from mseopt.simd.blocks import from_blocks, to_blocks

SECTIONS = 20
STUDENT_T = 2.093  # for 19 degrees of freedom
NORMAL = 1.96


def with_intervals(
    projection: Projection, last_catch: np.ndarray, replicates: int, context: Context
) -> np.ndarray:
    """The statistics with their lower and upper bounds, as three rows. Overwrites its input.

    The bounds come from the spread among 20 sections of the replicates, which works for medians
    as it does for shares.
    """
    rows = np.vstack([from_blocks(last_catch, replicates), projection.by_replicate(replicates)])
    sections = []
    for part in np.array_split(rows, SECTIONS, axis=1):
        section = Projection.from_replicates(part[1:], len(projection.blocks))
        sections.append(statistics_of(section, to_blocks(part[:1]), part.shape[1], context))
    values = np.array(statistics_of(projection, last_catch, replicates, context))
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
