"""What the plots of one search need, small enough to embed in a page."""

from pathlib import Path
from typing import Any

import numpy as np

from mseopt.operating_models.kinds import units_of
from mseopt.report.findings import Summary, objective_of
from mseopt.scoring.front import on_front
from mseopt.scoring.objectives import BROKEN
from mseopt.scoring.statistics import COLUMN, STATISTICS, scenario_name
from mseopt.store.reading import read_arrays

NEEDED = (
    *("parameters", "generation", "fitness", "statistics"),
    *("profile_value", "profile_fitness", "profile_statistics", "bands", "risk", "year"),
)


def compact(values: np.ndarray, digits: int = 4) -> list:
    """Rounded to significant digits, with None for NaN and for infinity."""
    values = np.asarray(values, float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 8)
        rounded = np.round(values * scale) / scale
    listed = rounded.astype(object)
    listed[~np.isfinite(rounded)] = None
    return listed.tolist()


def plot_data(store: Path, search: Summary, most_points: int) -> dict[str, Any]:
    arrays = read_arrays(store / search["name"], NEEDED)
    result = search["best"] or search.get("nearest_miss") or search.get("default")
    if not arrays or not result:
        return {}
    objective, tuned = objective_of(search), list(search["job"]["tune"])
    watched = [
        w
        for w in objective.watched_limits()
        if w.statistic.startswith("risk_blim") and w.max is not None
    ]
    risk, limit = (watched[0].statistic, watched[0].max) if watched else ("risk_blim", 0.05)
    data: dict[str, Any] = {"tuned": tuned, "riskLabel": STATISTICS[risk].label, "limit": limit}
    data["scenarios"] = list(map(scenario_name, result["scenarios"]))
    if tuned:
        columns = [list(result["parameters"]).index(name) for name in tuned]
        data["cloud"] = _cloud(arrays, columns, risk, most_points)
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
            "risk": compact(_catch_and_risk(arrays["profile_statistics"], risk)[1]),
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


def _catch_and_risk(statistics: np.ndarray, risk: str) -> tuple[np.ndarray, np.ndarray]:
    """Over scenarios: the mean catch and the highest risk."""
    return statistics[..., COLUMN["catch_rel"]].mean(axis=-1), statistics[..., COLUMN[risk]].max(
        axis=-1
    )


def _mark(result: dict[str, Any], tuned: list[str], risk: str) -> dict[str, Any]:
    statistics = np.array(
        [[scenario[name] for name in STATISTICS] for scenario in result["scenarios"]]
    )
    catch, highest = _catch_and_risk(statistics, risk)
    return {
        "catch": catch,
        "risk": highest,
        "values": compact(np.array([result["parameters"][name] for name in tuned], float), 10),
    }


def _cloud(
    arrays: dict[str, np.ndarray], columns: list[int], risk: str, most: int
) -> dict[str, Any]:
    """Every evaluation; or of too many, those on the front and an even sample of the rest."""
    catch, risks = _catch_and_risk(arrays["statistics"], risk)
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
