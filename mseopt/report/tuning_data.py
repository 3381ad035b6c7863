"""What the plots of a tuning need: its curves, its map, and what its fitness is made of."""

from pathlib import Path
from typing import Any

import numpy as np

from mseopt.report import findings
from mseopt.report.compact import compact
from mseopt.report.curves import Along, curves_of, maps_of
from mseopt.report.findings import Summary
from mseopt.scoring.labels import scenario_name
from mseopt.scoring.objectives import AS_ONE, BROKEN, Objective
from mseopt.scoring.statistics import COLUMN, STATISTICS

MOST_POINTS_ON_A_CURVE, MOST_CURVES, MOST_SCENARIO_CURVES = 201, 4, 60


def catch_and_risk(statistics: np.ndarray, objective: Objective) -> tuple[np.ndarray, np.ndarray]:
    """As they are judged. Over scenarios that are judged apart: the mean, and the highest."""
    risk = objective.judged(statistics)[..., COLUMN[objective.risk_limited().statistic]]
    return _mean(statistics, objective, "catch_rel"), risk.max(axis=-1)


def _mean(statistics: np.ndarray, objective: Objective, name: str) -> np.ndarray:
    weights = None if objective.combine in AS_ONE else objective.weights or None
    return np.average(objective.judged(statistics)[..., COLUMN[name]], axis=-1, weights=weights)


def tuning_data(store: Path, search: Summary, result: dict[str, Any]) -> dict[str, Any]:
    """`result` is the chosen parameter set, or if there is none, the nearest."""
    objective = findings.objective_of(search)
    limit, is_study = objective.risk_limited(), "reference_set" in search["job"]
    count = len(search["job"].get("reference_set") or result["scenarios"])
    is_apart = count > 1 and objective.combine not in AS_ONE

    def drawn(found: list[Along]) -> list[dict[str, Any]]:
        figures = (_drawn(along, search, result["parameters"]) for along in found)
        return [x for x in figures if len({*zip(x["catch"], x["risk"], strict=True)}) > 1]

    # With several parameters, a plain search's profiles show them, and take less room.
    curves = curves_of(store, search) if is_study or len(search["job"]["tune"]) == 1 else []
    data = {
        "curves": sorted(drawn(curves), key=lambda curve: -np.ptp(curve["catch"]))[:MOST_CURVES],
        "maps": drawn(maps_of(store, search)),
        "tunedTo": {"label": findings.label(limit.statistic), "limit": limit.max},
        "tunedOver": findings.period_of(objective)
        + ", as the mean and the highest risk" * is_apart,
        "chosenAs": "chosen" if search["best"] else "nearest",
    }
    if data["curves"] and not is_study and 1 < len(result["scenarios"]) <= MOST_SCENARIO_CURVES:
        data["byScenario"] = _by_scenario(curves[0], search, result)
    return data


def _rows_drawn(along: Along) -> np.ndarray:
    rows = np.flatnonzero(np.isfinite(along.values).all(axis=1))  # `none` has no place
    is_curve = len(along.parameters) == 1
    return rows[:: -(-len(rows) // MOST_POINTS_ON_A_CURVE) or 1] if is_curve else rows


def _drawn(along: Along, search: Summary, chosen: dict[str, Any]) -> dict[str, Any]:
    rows, objective = _rows_drawn(along), findings.objective_of(search)
    traded = search["job"]["search"].get("statistics") or ()
    statistics = along.statistics[rows]
    catch, risk = catch_and_risk(statistics, objective)
    figures = {"catch": catch, "ssb": _mean(statistics, objective, "ssb_rel"), "risk": risk}
    data: dict[str, Any] = {name: compact(values) for name, values in figures.items()}
    data |= {"parameters": along.parameters, "chosen": [chosen[n] for n in along.parameters]}
    data |= {"values": compact(along.values[rows].T, 10), "isSmoothed": along.is_smoothed}
    if along.fitness is not None:
        names = (*(term.statistic for term in objective.terms), *traded)
        measures = {name: _mean(statistics, objective, name) for name in names}
        data["isopleths"] = [
            {"label": STATISTICS[name].label, "percent": STATISTICS[name].as_percent}
            | {"z": compact(values, 3)}
            for name, values in measures.items()
        ]
        fitness = np.where(along.fitness[rows] > BROKEN / 1e6, along.fitness[rows], np.nan)
        data["isopleths"].append({"label": "Fitness", "percent": False, "z": compact(fitness)})
    return data


def _by_scenario(curve: Along, search: Summary, result: dict[str, Any]) -> dict[str, Any]:
    """Each one's risk along the parameter, and the value that would be best for it alone."""
    objective, rows = findings.objective_of(search), _rows_drawn(curve)
    risk, count = objective.risk_limited().statistic, len(result["scenarios"])
    alone = Objective.from_resolved(objective.resolved() | {"weights": (), "scales": ()})
    fitness = np.array([alone.fitness(curve.statistics[:, [n]]) for n in range(count)])
    own = np.where(fitness.max(axis=1) > BROKEN, curve.values[fitness.argmax(axis=1), 0], np.nan)
    stocks = [search["job"]["life_history"][each["stock"]] for each in result["scenarios"]]
    return {
        "names": list(map(scenario_name, result["scenarios"])),
        "histories": [each["history"] for each in result["scenarios"]],
        "k": [stock.get("k") for stock in stocks],
        "risk": compact(curve.statistics[rows, :count, COLUMN[risk]].T, 3),
        "own": None if objective.rescale else compact(own, 10),
        "judged": findings.COMBINED[objective.combine]
        if objective.combine in AS_ONE
        else "highest",
    }
