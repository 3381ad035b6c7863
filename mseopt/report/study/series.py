"""From a procedure's stored runs to the few numbers that its figures draw."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.report.study.decision import Finished
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.statistic import zeroed_by_collapse
from mseopt.scoring.weighted import percentiles
from mseopt.store.jobs import Period
from mseopt.store.layout import PERCENTILES, VARYING_POINTS
from mseopt.store.reading import point_of, read_arrays

QUANTITIES = ("ssb", "f", "catch", "recruits", "index")
RATIOS = ("catch_rel", "ssb_rel", "f_rel")
# Green is as in the statistic `kobe_green`. Yellow is overfished, orange overfishing, and red both.
SHARES = ("risk_blim", "kobe_green", "kobe_yellow", "kobe_orange", "kobe_red")


class Series(NamedTuple):
    """What is drawn of a procedure in one model, or in the reference set pooled."""

    years: np.ndarray
    bands: np.ndarray  # by QUANTITIES, year and PERCENTILES
    shares: np.ndarray  # by SHARES and year
    boxes: np.ndarray  # by named period, RATIOS and PERCENTILES


def series_of(store: Path, procedure: Finished, periods: Sequence[Period]) -> dict[str, Series]:
    """Returns the series by model, with the reference set as a whole first."""
    read = read_arrays(
        procedure.search.comparison_path(store), (*QUANTITIES, "year", *VARYING_POINTS)
    )
    job, models = procedure.search.job, procedure.compared.models
    runs = np.stack([read[name][0] for name in QUANTITIES], axis=1)
    future = runs[:, :4, -job.years :]  # the index is what was seen, collapse or not
    future[:] = [
        zeroed_by_collapse(run, run[0], x.reference_points.b0)
        for run, x in zip(future, models, strict=True)
    ]
    points = [
        {
            name: point_of(read, (0, n), x.reference_points, name)
            for name in ("blim", "bmsy", "fmsy", "msy")
        }
        for n, x in enumerate(models)
    ]

    def pooled(at: slice) -> Series:
        weights = [model.weight for model in models[at]]
        pairs = list(zip(runs[at], points[at], strict=True))
        ratios = [_ratios(*pair)[:, -job.years :] for pair in pairs]
        in_periods = [
            [each[:, first - 1 : last].reshape(len(RATIOS), -1) for each in ratios]
            for first, last in (period.years for period in periods)
        ]
        return Series(
            read["year"],
            percentiles(list(runs[at]), weights, PERCENTILES),
            np.average([_shares(*pair) for pair in pairs], axis=0, weights=weights),
            np.array([percentiles(samples, weights, PERCENTILES) for samples in in_periods]),
        )

    each = {model.name: pooled(slice(n, n + 1)) for n, model in enumerate(models)}
    return {REFERENCE_SET: pooled(slice(len(procedure.reference)))} | each


def _ratios(run: np.ndarray, points: dict[str, np.ndarray]) -> np.ndarray:
    ssb, f, catch = run[:3]
    return np.array([catch / points["msy"], ssb / points["bmsy"], f / points["fmsy"]])


def _shares(run: np.ndarray, points: dict[str, np.ndarray]) -> np.ndarray:
    ssb, f = run[:2]
    plenty, light = ssb > points["bmsy"], f < points["fmsy"]
    zones = ssb < points["blim"], plenty & light, ~plenty & light, plenty & ~light, ~plenty & ~light
    return np.where(np.isnan(ssb[:, 0]), np.nan, np.mean(zones, axis=-1))
