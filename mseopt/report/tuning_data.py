"""What the plots of a tuning need: its curves, its map, and what its fitness is made of."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from mseopt.report import findings
from mseopt.report.compact import Json, compact, thinned
from mseopt.report.curves import Along, curves_of, maps_of
from mseopt.scoring.objectives import AS_ONE, BROKEN, Objective
from mseopt.scoring.statistics import COLUMN
from mseopt.settings import Values
from mseopt.store.results import Row
from mseopt.store.summary import Summary

MOST_POINTS_ON_A_CURVE, MOST_CURVES, MOST_SCENARIO_CURVES = 201, 4, 60


def catch_and_risk(statistics: np.ndarray, objective: Objective) -> tuple[np.ndarray, np.ndarray]:
    """Returns the mean catch and the highest limited risk over the judged rows."""
    limited = objective.as_limited(objective.judged(statistics))
    risk = limited[..., COLUMN[objective.risk_limited().statistic]]
    return _mean(statistics, objective, "catch_rel"), risk.max(axis=-1)


def _mean(statistics: np.ndarray, objective: Objective, name: str) -> np.ndarray:
    weights = None if objective.combine in AS_ONE else objective.weights or None
    return np.average(objective.judged(statistics)[..., COLUMN[name]], axis=-1, weights=weights)


def tuning_data(
    store: Path, search: Summary, chosen: Values, scenarios: Sequence[Row] = ()
) -> Json:
    """Returns the curves and maps through the optimum, or the nearest miss if there is none.
    `chosen` has its parameters, and outside a study `scenarios` has its results."""
    job, objective, limit = search.job, search.objective, search.objective.risk_limited()
    is_apart = len(job.reference_set or scenarios) > 1 and objective.combine not in AS_ONE
    apart = ", as the mean and the highest risk" if is_apart else ""

    # With several parameters, a plain search's profiles show them, and take less room.
    curves = curves_of(store, search) if job.reference_set or len(job.tune) == 1 else []
    steepest = sorted(_varying(curves, search, chosen), key=lambda curve: -np.ptp(curve["catch"]))
    data: Json = {
        "curves": steepest[:MOST_CURVES],
        "maps": _varying(maps_of(store, search), search, chosen),
        "tunedTo": {"label": findings.limited_risk_label(objective), "limit": limit.max},
        "tunedOver": findings.period_of(objective) + apart,
        "chosenAs": "chosen" if search.best else "nearest",
    }
    if steepest and 1 < len(scenarios) <= MOST_SCENARIO_CURVES:
        data["byScenario"] = _by_scenario(curves[0], search, scenarios)
    return data


def _varying(found: list[Along], search: Summary, chosen: Values) -> list[dict[str, Any]]:
    figures: list[dict[str, Any]] = [_drawn(along, search, chosen) for along in found]
    return [x for x in figures if len({*zip(x["catch"], x["risk"], strict=True)}) > 1]


def _rows_drawn(along: Along) -> np.ndarray:
    rows = np.flatnonzero(np.isfinite(along.values).all(axis=1))  # `none` has no place
    return thinned(rows, MOST_POINTS_ON_A_CURVE) if len(along.parameters) == 1 else rows


def _drawn(along: Along, search: Summary, chosen: Values) -> Json:
    rows, objective = _rows_drawn(along), search.objective
    statistics = along.statistics[rows]
    catch, risk = catch_and_risk(statistics, objective)
    figures = {"catch": catch, "ssb": _mean(statistics, objective, "ssb_rel"), "risk": risk}
    data: Json = {name: compact(values) for name, values in figures.items()}
    data |= {"parameters": along.parameters, "chosen": [chosen[n] for n in along.parameters]}
    data |= {"values": compact(along.values[rows].T, 10), "isSmoothed": along.is_smoothed}
    if along.fitness is not None:
        names = (*(term.statistic for term in objective.terms), *search.job.search.statistics)
        fitness = np.where(along.fitness[rows] > BROKEN / 1e6, along.fitness[rows], np.nan)
        data["isopleths"] = [
            findings.for_an_axis(name) | {"z": compact(_mean(statistics, objective, name), 3)}
            for name in dict.fromkeys(names)
        ] + [{"label": "Fitness", "percent": False, "z": compact(fitness)}]
    return data


def _by_scenario(curve: Along, search: Summary, scenarios: Sequence[Row]) -> Json:
    """Returns each scenario's risk along the parameter, and the best value for it alone."""
    objective, rows, count = search.objective, _rows_drawn(curve), len(scenarios)
    risk, statistics = objective.risk_limited().statistic, objective.as_limited(curve.statistics)
    alone = replace(objective, weights=(), scales=(), no_fishing_each=())
    fitness = np.array([alone.fitness(statistics[:, [n]]) for n in range(count)])
    own = np.where(fitness.max(axis=1) > BROKEN, curve.values[fitness.argmax(axis=1), 0], np.nan)
    return {
        "names": [row.name for row in scenarios],
        "histories": [row.history for row in scenarios],
        "k": [search.job.stock_descriptions[row.stock].get("k") for row in scenarios],
        "risk": compact(statistics[rows, :count, COLUMN[risk]].T, 3),
        "own": None if objective.rescale else compact(own, 10),
        "judged": findings.COMBINED.get(objective.combine, "highest"),
    }
