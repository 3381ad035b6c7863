"""From a procedure's stored runs to the few numbers that its figures draw."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.report.findings import Summary
from mseopt.scoring.labels import REFERENCE_SET
from mseopt.scoring.statistic import zeroed_by_collapse
from mseopt.scoring.weighted import percentiles
from mseopt.store.comparisons import comparison_path
from mseopt.store.layout import PERCENTILES
from mseopt.store.reading import read_arrays

QUANTITIES = ("ssb", "f", "catch", "recruits", "index")
RATIOS = {"catch_rel": ("catch", "msy"), "ssb_rel": ("ssb", "bmsy"), "f_rel": ("f", "fmsy")}
# Green is as in the statistic `kobe_green`. Yellow is overfished, orange overfishing, and red both.
SHARES = ("risk_blim", "kobe_green", "kobe_yellow", "kobe_orange", "kobe_red")


class Series(NamedTuple):
    """Of one model, or of the reference set pooled."""

    bands: np.ndarray  # by QUANTITIES, year and PERCENTILES
    shares: np.ndarray  # by SHARES and year
    boxes: np.ndarray  # by named period, RATIOS and PERCENTILES


def series_of(
    store: Path, search: Summary, named: list[dict] | None = None
) -> tuple[np.ndarray, dict[str, Series]]:
    """The years, and the series by model, over the study's periods or those `named`."""
    read = read_arrays(comparison_path(store, search), (*QUANTITIES, "year"))
    years, models = search["job"]["model"]["years"], search["comparison"]["models"]
    runs = np.stack([read[name][0] for name in QUANTITIES], axis=1)
    future = runs[:, :4, -years:]  # the index is what was seen, collapse or not
    future[:] = [zeroed_by_collapse(run, run[0]) for run in future]
    periods = [period["years"] for period in named or search["study"]["periods"]]
    count = sum(model["set"] == "reference" for model in models)
    groups = {REFERENCE_SET: slice(count)}
    groups |= {model["name"]: slice(n, n + 1) for n, model in enumerate(models)}
    found = {name: _pooled(runs[at], models[at], years, periods) for name, at in groups.items()}
    return read["year"], found


def _pooled(runs: np.ndarray, models: list[dict], years: int, periods: list) -> Series:
    weights = [model["weight"] for model in models]
    pairs = [(run, model["reference_points"]) for run, model in zip(runs, models, strict=True)]
    ratios = [_ratios(run, points)[:, -years:] for run, points in pairs]
    in_periods = [
        [each[:, first - 1 : last].reshape(len(RATIOS), -1) for each in ratios]
        for first, last in periods
    ]
    return Series(
        percentiles(list(runs), weights, PERCENTILES),
        np.average([_shares(*pair) for pair in pairs], axis=0, weights=weights),
        np.array([percentiles(samples, weights, PERCENTILES) for samples in in_periods]),
    )


def _ratios(run: np.ndarray, points: dict[str, float]) -> np.ndarray:
    return np.array([run[QUANTITIES.index(name)] / points[key] for name, key in RATIOS.values()])


def _shares(run: np.ndarray, points: dict[str, float]) -> np.ndarray:
    ssb, f = run[:2]
    plenty, light = ssb > points["bmsy"], f < points["fmsy"]
    zones = ssb < points["blim"], plenty & light, ~plenty & light, plenty & ~light, ~plenty & ~light
    return np.where(np.isnan(ssb[:, 0]), np.nan, np.mean(zones, axis=-1))
