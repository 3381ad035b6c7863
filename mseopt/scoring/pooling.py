"""Statistics of several operating models as one sample. Each replicate is measured against its
own model's reference points, and counts by that model's weight."""

from collections.abc import Sequence

import numpy as np

from mseopt.scoring.runs import Run
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.scoring.weighted import median

COUNTED = ("risk_blim", "risk_bmsy", "risk_half_bmsy", "risk_collapse", "kobe_green")
MEDIANS = {"ssb_rel": "bmsy", "f_rel": "fmsy", "catch_rel": "msy"}  # in the order of `scored`


def with_pooled(runs: Sequence[Run], weights: Sequence[float]) -> np.ndarray:
    """The statistics of each run; and if there are several, of all together in a last row."""
    each = np.array([run.statistics() for run in runs])
    if len(runs) == 1:
        return each
    return np.vstack([each, _pooled(runs, each, weights or [1.0] * len(runs))])


def _pooled(runs: Sequence[Run], each: np.ndarray, weights: Sequence[float]) -> list[float]:
    def share(counts: object, of: int) -> np.ndarray:
        # From whole numbers, so that 350 of 7,000 is exactly the limit of 5%.
        return np.average(np.asarray(counts), axis=0, weights=weights) / of

    found = dict(zip(STATISTICS, np.average(each, axis=0, weights=weights), strict=True))
    years, replicates = runs[0].scored()[0].shape
    for name in COUNTED:
        found[name] = share(np.rint(each[:, COLUMN[name]] * years * replicates), years * replicates)
    below = [(run.scored()[0] < run.context.points.blim).sum(axis=1) for run in runs]
    found["risk_blim_max"] = share(below, replicates).max()
    for row, (name, point) in enumerate(MEDIANS.items()):
        ratios = [run.scored()[row] / getattr(run.context.points, point) for run in runs]
        found[name] = median(ratios, weights)
    return list((found | _variability(runs, weights)).values())


def _variability(runs: Sequence[Run], weights: Sequence[float]) -> dict[str, float]:
    steps, changed, caught = [], 0.0, 0.0
    for run, weight in zip(runs, weights, strict=True):
        catches = run.catches()
        advised = catches[:: run.context.interval]
        before, after = advised[:-1], advised[1:]
        steps.append(np.abs(1 - after[before > 0] / before[before > 0]))
        changed += weight * np.abs(np.diff(catches, axis=0)).sum() / run.context.points.msy
        caught += weight * catches[1:].sum() / run.context.points.msy
    return {
        "icv": median(steps, weights) if any(map(len, steps)) else 1.0,
        "aav": changed / caught if caught > 0 else 1.0,
    }


def absolute_medians(runs: Sequence[Run], weights: Sequence[float]) -> list[float]:
    """Of SSB, F and catch, in their own units."""
    weights = weights or [1.0] * len(runs)
    return [median([run.scored()[row] for run in runs], weights) for row in range(len(MEDIANS))]
