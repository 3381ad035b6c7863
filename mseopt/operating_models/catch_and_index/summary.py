"""What the fits say of a stock, as `mseopt stocks` gives it."""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from mseopt.assessments.stock_reduction.draws import Draws
from mseopt.assessments.stock_reduction.posterior import Diagnostics
from mseopt.assessments.stock_reduction.problem import Problem
from mseopt.operating_models.catch_and_index import words
from mseopt.operating_models.catch_and_index.fits import FITTED, HEAVY_FISHING, HISTORIES
from mseopt.operating_models.catch_and_index.stock import FittedStock
from mseopt.settings import years_text

INTERVAL = (5, 50, 95)  # percentiles
STATUS = {"depletion": "SSB/B0", "ssb_over_bmsy": "SSB/Bmsy", "f_over_fmsy": "F/Fmsy"}
TREND_YEARS = 10
ROUGHLY = 5  # the widest range of MSY, as the high end over the low


class Fit(NamedTuple):
    problem: Problem
    draws: Draws
    diagnostics: Diagnostics


Fits = Mapping[str, Fit]  # by history. That of recent recruitment shares the plain one.


def interval(values: np.ndarray) -> np.ndarray:
    """Returns the low, the median and the high over the last axis."""
    return np.percentile(values, INTERVAL, axis=-1)


def _draws_of(fits: Fits, history: str) -> Draws:
    return fits.get(history, fits[FITTED]).draws


def pooled(fits: Fits, of: Callable[[Draws], np.ndarray]) -> np.ndarray:
    """Returns the interval of a quantity, with the three histories as one sample."""
    return interval(np.concatenate([of(_draws_of(fits, name)) for name in HISTORIES], axis=-1))


def facts_of(stock: FittedStock, fits: Fits) -> dict[str, Any]:
    past, described = stock.past, stock.resolved()
    every = [_draws_of(fits, history) for history in HISTORIES]
    points = {
        x: interval(np.hstack([d.points[x] for d in every])).tolist() for x in every[0].points
    }
    status = {x: interval(np.hstack([d.status[x][-1] for d in every])).tolist() for x in STATUS}
    references = {name: x for name, x in past.references.items() if np.isfinite(x)}
    return {
        **{key: x for key, x in described.items() if key not in ("index_weights", "digest")},
        "s50": described["priors"]["s50"][0],
        "years": tuple(past.years),
        "first_year_under_the_rule": past.years.stop + (past.intermediate_catch is not None),
        "converged": all(fit.diagnostics.converged for fit in fits.values()),
        **{name: median for name, (_, median, _) in points.items()},
        **{
            name: references.get(name)
            for name in ("harvest_rate", "lowest_index", "reference_length")
        },
        "intervals": points,
        "status": status,
        "histories": {history: _of_a_history(fits, history) for history in HISTORIES},
        "past": _past(stock, fits),
        "data": list(past.remarks),
        "in_words": _in_words(stock, fits, points["msy"], status),
        "warnings": [
            text
            for history, fit in fits.items()
            for text in words.about_the_fit(history, fit.diagnostics, fit.draws)
        ],
    }


def _of_a_history(fits: Fits, history: str) -> dict[str, object]:
    _, draws, found = fits.get(history, fits[FITTED])
    figures = {name: values[-1] for name, values in draws.status.items()}
    figures |= {"ssb": draws.ssb[-1], "msy": draws.points["msy"]}
    below = {"below_blim": float(np.mean(draws.ssb[-1] < draws.points["blim"]))}
    sampling = {"converged": found.converged, **found._asdict()}
    return {name: interval(x).tolist() for name, x in figures.items()} | below | sampling


def _past(stock: FittedStock, fits: Fits) -> dict[str, list]:
    series: dict[str, list] = {"years": list(stock.past.years)}
    for name in ("ssb", "f", "recruits", "catch"):
        low, median, high = pooled(fits, attrgetter(name)).tolist()
        series |= {name: median, f"{name}_low": low, f"{name}_high": high}
    return series


def _in_words(
    stock: FittedStock, fits: Fits, msy: list[float], status: Mapping[str, list[float]]
) -> list[str]:
    """Returns the paragraphs on what is, and is not, determined."""
    years = stock.past.years
    since = max(len(years) - 1 - TREND_YEARS, min(stock.past.indices.of_the_rule) - years[0])
    trend, ssb = pooled(fits, lambda d: d.ssb[-1] / d.ssb[since]), pooled(fits, lambda d: d.ssb[-1])
    plain, heavy = (
        np.median(fits[x].draws.status["depletion"][-1]) for x in (FITTED, HEAVY_FISHING)
    )
    how_well = "roughly" if msy[2] < ROUGHLY * msy[0] else "hardly"
    paragraphs = [
        f"What the data of {years_text(years)} determine: the trend, and {how_well} the MSY. SSB "
        f"in {years[-1]} is {_told(trend, '.2f')} times that of {years[since]}. MSY is "
        f"{_told(msy, ',.0f')} t. Each range holds 90% of the draws.",
        f"What they do not determine: the stock's size, and so its F. SSB in {years[-1]} is "
        f"{_told(ssb, ',.0f')} t. That rests on the priors, and the truth can lie outside it.",
        f"The status is likely to be too hopeful, since the fit flatters a heavily fished stock. "
        f"SSB/Bmsy is {_told(status['ssb_over_bmsy'], '.2f')}, and F/Fmsy "
        f"{_told(status['f_over_fmsy'], '.2f')}. The stock is at {plain:.0%} of its unfished SSB "
        f"as it is fitted, and at {heavy:.0%} if it was fished heavily before {years[0]}.",
    ]
    if all(fit.diagnostics.converged for fit in fits.values()):
        return paragraphs
    unsound = "The fit has not converged. No figure here is sound, and no rule can be tuned."
    return [unsound, *paragraphs]


def _told(values: "np.ndarray | list[float]", style: str) -> str:
    low, median, high = (format(x, style) for x in values)
    return f"{median} ({low} to {high})"
