"""How a rule does, by the state in which it finds the stock."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.scoring.labels import period_years
from mseopt.scoring.statistic import zeroed_by_collapse
from mseopt.store.layout import VARYING_POINTS
from mseopt.store.reading import point_of, read_arrays
from mseopt.store.summary import Summary

WIDTH = 0.25  # of a class of SSB/Bmsy
FEWEST = 10  # replicates in a class; fewer say nothing of a risk


class StatusClass(NamedTuple):
    """The statistics of the replicates that start in one class of SSB/Bmsy."""

    start_from: float
    start_to: float
    risk_blim: float
    risk_blim_max: float
    ssb_rel: float
    catch_rel: float
    replicates: int


def by_status(store: Path, search: Summary) -> Iterator[tuple[str, int, list[StatusClass]]]:
    """Yields each kept parameter set's name, each scenario's number, and its replicates classed by
    SSB/Bmsy in the year before the rule began."""
    read = read_arrays(
        search.search_path(store), ("ssb", "catch", "year", "individual", *VARYING_POINTS)
    )
    for at, individual in enumerate(read.get("individual", ())):
        for number, points in enumerate(search.reference_points):
            first, last = period_years(search.objective.period, search.job.years, points.first_year)
            start = int(np.searchsorted(read["year"], points.first_year)) - 1
            ssb, catch = (read[x][at, number, start:][: last + 1] for x in ("ssb", "catch"))
            scored = zeroed_by_collapse(np.array([ssb[1:], catch[1:]], float), ssb[1:], points.b0)
            own = np.array(
                [point_of(read, (at, number), points, x) for x in ("blim", "bmsy", "msy")]
            )
            status, own = ssb[0] / own[1, start], own[:, start + first : start + last + 1]
            yield str(individual), number, list(_classes(status, scored[:, first - 1 :], own))


def _classes(status: np.ndarray, scored: np.ndarray, points: np.ndarray) -> Iterator[StatusClass]:
    """`scored` is SSB and catch, and `points` Blim, Bmsy and MSY, each by year and replicate."""
    classes = np.floor(status / WIDTH)
    for each in np.unique(classes):
        (ssb, catch), (blim, bmsy, msy) = scored[..., classes == each], points[..., classes == each]
        risk = (ssb < blim).mean(axis=1)
        low, high, count = float(each * WIDTH), float((each + 1) * WIDTH), ssb.shape[1]
        medians = np.median(ssb / bmsy), np.median(catch / msy)
        yield StatusClass(low, high, risk.mean(), risk.max(), *medians, count)
