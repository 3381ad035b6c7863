"""What the plots of one search need, small enough to embed in a page."""

from pathlib import Path
from typing import Any

import numpy as np

from mseopt.operating_models.kinds import units_of
from mseopt.report.findings import COMBINED, Summary, mean_of, objective_of
from mseopt.scoring.front import on_front
from mseopt.scoring.objectives import BROKEN, Objective, judged_rows
from mseopt.scoring.statistics import COLUMN, RISK_NAMES, STATISTICS, scenario_name
from mseopt.store.comparisons import search_path
from mseopt.store.reading import read_arrays

NEEDED = (
    *("parameters", "generation", "fitness", "statistics"),
    *("profile_value", "profile_fitness", "profile_statistics", "bands", "risk", "year"),
)


def compact(values: Any, digits: int = 4) -> list:
    """Rounded to significant digits, with None for NaN and for infinity."""
    values = np.asarray(values, float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 8)
        rounded = np.round(values * scale) / scale
    listed = rounded.astype(object)
    listed[~np.isfinite(rounded)] = None
    return listed.tolist()


def plot_data(store: Path, search: Summary, most_points: int) -> dict[str, Any]:
    arrays = read_arrays(search_path(store, search), NEEDED)
    result = search["best"] or search.get("nearest_miss") or search.get("default")
    if not arrays or not result:
        return {}
    objective, tuned = objective_of(search), list(search["job"]["tune"])
    risk, _, limit = objective.risk_limited()
    data: dict[str, Any] = {"tuned": tuned, "limit": limit, "riskName": RISK_NAMES[risk]}
    data["riskLabel"] = STATISTICS[risk].label
    data["combined"] = len(result["scenarios"]) > 1 and COMBINED.get(objective.combine)
    data["scenarios"] = list(map(scenario_name, result["scenarios"]))
    if tuned:
        columns = [list(result["parameters"]).index(name) for name in tuned]
        data["cloud"] = _cloud(arrays, columns, objective, most_points)
        data["marks"] = {
            name: _mark(marked, tuned, risk)
            for name, marked in (("default", search.get("default")), ("tuned", search["best"]))
            if marked
        }
        data["convergence"] = _convergence(arrays["fitness"])
    if "profile_value" in arrays:
        data["profiles"] = {
            "value": compact(arrays["profile_value"], 10),
            "fitness": compact(_kept(arrays["profile_fitness"]), 6),
            "risk": compact(catch_and_risk(arrays["profile_statistics"], objective)[1]),
        }
    if "bands" in arrays and "reference_points" in search:
        kept = slice(2 if tuned and search["best"] else 1)
        data |= {
            "years": arrays["year"].tolist(),
            "bands": compact(arrays["bands"][kept].swapaxes(3, 4), 3),
            "risk": compact(arrays["risk"][kept]),
            "points": search["reference_points"],
            "units": units_of(search["job"]["history"][0])._asdict(),
        }
    return data


def _kept(fitness: np.ndarray) -> np.ndarray:
    return np.where(fitness > BROKEN, fitness, np.nan)


def catch_and_risk(statistics: np.ndarray, objective: Objective) -> tuple[np.ndarray, np.ndarray]:
    """As they are judged. Over scenarios that are judged apart: the mean, and the highest."""
    judged, risk = objective.judged(statistics), objective.risk_limited().statistic
    return judged[..., COLUMN["catch_rel"]].mean(axis=-1), judged[..., COLUMN[risk]].max(axis=-1)


def _mark(result: dict[str, Any], tuned: list[str], risk: str) -> dict[str, Any]:
    return {
        "catch": mean_of(result, "catch_rel"),
        "risk": max(row[risk] for row in judged_rows(result)),
        "values": compact(np.array([result["parameters"][name] for name in tuned], float), 10),
    }


def _cloud(
    arrays: dict[str, np.ndarray], columns: list[int], objective: Objective, most: int
) -> dict[str, Any]:
    """Every evaluation; or of too many, those on the front and an even sample of the rest."""
    catch, risks = catch_and_risk(arrays["statistics"], objective)
    front = np.flatnonzero(on_front(np.column_stack([catch, -risks])))
    rows = np.union1d(
        front, np.linspace(0, len(catch) - 1, min(most, len(catch))).round().astype(int)
    )
    return {
        "total": len(catch),
        "catch": compact(catch[rows]),
        "risk": compact(risks[rows]),
        "fitness": compact(_kept(arrays["fitness"][rows]), 5),
        "values": compact(arrays["parameters"][rows][:, columns].T, 10),
        "front": np.searchsorted(rows, front[np.argsort(risks[front])]).tolist(),
    }


def _convergence(fitness: np.ndarray) -> dict[str, list]:
    best = np.maximum.accumulate(fitness)
    steps = np.union1d(np.flatnonzero(np.diff(best, prepend=-np.inf) > 0), [len(best) - 1])
    return {"evaluations": (steps + 1).tolist(), "best": compact(_kept(best[steps]), 6)}
