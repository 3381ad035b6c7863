"""Average annual variation in catch."""

from collections.abc import Sequence

import numpy as np

from mseopt.scoring.statistic import Scored, Statistic


def _totals(run: Scored) -> np.ndarray:
    """Returns the sum of the changes in catch, the sum of the catches, and MSY in their unit."""
    catch = run.catch_from_year_before
    changes = np.abs(np.diff(catch, axis=0))
    if np.ndim(run.msy):
        return np.array([(changes / run.msy).sum(), (catch[1:] / run.msy).sum(), 1.0])
    return np.array([changes.sum(), catch[1:].sum(), run.msy])


def _ratio(totals: Sequence[np.ndarray], weights: Sequence[float]) -> float:
    """Catches count relative to MSY, so that a large stock does not outweigh a small one."""
    changed = caught = 0.0
    for (changes, catches, msy), weight in zip(totals, weights, strict=True):
        changed += weight * changes / msy
        caught += weight * catches / msy
    return changed / caught if caught > 0 else 1.0


STATISTICS = [
    Statistic(
        name="aav",
        label="Annual variation",
        meaning="yearly changes in catch, as a share of catch",
        kind="change",
        higher_is_better=False,
        values=_totals,
        summary=_ratio,
        without_fishing=0.0,
    ),
]
