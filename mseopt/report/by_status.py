"""How a rule does, by the state in which it finds the stock."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mseopt.report.findings import Summary, objective_of
from mseopt.scoring.labels import period_years
from mseopt.scoring.statistic import zeroed_by_collapse
from mseopt.store.comparisons import search_path
from mseopt.store.reading import read_arrays

WIDTH = 0.25  # of a class of SSB/Bmsy
FEWEST = 10  # replicates in a class; fewer say nothing of a risk


def by_status(store: Path, search: Summary) -> Iterator[tuple[str, int, list[dict[str, Any]]]]:
    """For each kept parameter set and each scenario, by its number: a row for each class of
    SSB/Bmsy in the year before the rule began."""
    read = read_arrays(search_path(store, search), ("ssb", "catch", "year", "individual"))
    years, period = search["job"]["model"]["years"], objective_of(search).period
    for at, individual in enumerate(read.get("individual", ())):
        for number, points in enumerate(search["reference_points"]):
            start = int(np.searchsorted(read["year"], points["first_year"]))
            ssb, catch = (
                read[name][at, number, start - 1 :][: years + 1] for name in ("ssb", "catch")
            )
            first, last = period_years(period, years, points["first_year"])
            scored = zeroed_by_collapse(np.array([ssb[1:], catch[1:]], float), ssb[1:])
            yield str(individual), number, _classes(ssb[0], scored[:, first - 1 : last], points)


def _classes(before: np.ndarray, scored: np.ndarray, points: dict) -> list[dict[str, Any]]:
    classes, rows = np.floor(before / points["bmsy"] / WIDTH), []
    for each, count in zip(*np.unique(classes, return_counts=True), strict=True):
        ssb, catch = scored[..., classes == each]
        risk = (ssb < points["blim"]).mean(axis=1)
        row = {"start_from": each * WIDTH, "start_to": (each + 1) * WIDTH}
        row |= {"risk_blim": risk.mean(), "risk_blim_max": risk.max()}
        row |= {
            "ssb_rel": np.median(ssb) / points["bmsy"],
            "catch_rel": np.median(catch) / points["msy"],
        }
        rows.append({name: float(x) for name, x in row.items()} | {"replicates": int(count)})
    return rows
