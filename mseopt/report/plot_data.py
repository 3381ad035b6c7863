"""What the plots of one search need, small enough to embed in a page."""

from pathlib import Path
from typing import Any

import numpy as np

from mseopt.operating_models.kinds import units_of
from mseopt.report.by_status import FEWEST, by_status
from mseopt.report.compact import compact
from mseopt.report.findings import COMBINED, Summary, compared, components_of, mean_of, objective_of
from mseopt.report.tuning_data import catch_and_risk, tuning_data
from mseopt.report.working import working_data
from mseopt.scoring.front import on_front
from mseopt.scoring.labels import period_years, scenario_name
from mseopt.scoring.objectives import BROKEN, Objective, judged_rows
from mseopt.scoring.statistics import COLUMN, RISK_NAMES, STATISTICS
from mseopt.search.registry import UNLEARNING
from mseopt.store.comparisons import search_path
from mseopt.store.reading import read_arrays

NEEDED = (
    *("parameters", "generation", "fitness", "statistics", "on_front"),
    *("profile_value", "profile_fitness", "profile_statistics", "bands", "risk", "year"),
)


def plot_data(store: Path, search: Summary, most_points: int) -> dict[str, Any]:
    arrays = read_arrays(search_path(store, search), NEEDED)
    found = map(search.get, ("best", "nearest_miss", "passed_over", "default"))
    result = next(filter(None, found), None)
    if not arrays or not result:
        return {}
    objective, job = objective_of(search), search["job"]
    tuned = list(job["tune"])
    risk, limit = objective.risk_limited().statistic, objective.risk_limited().max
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
        data["tuning"] = tuning_data(store, search, result)
        data["components"] = _components(search)
        if search.get("stopped_by") != "exhausted" and job["search"]["method"] not in UNLEARNING:
            data["convergence"] = _convergence(arrays["fitness"], arrays["generation"])
        if "on_front" in arrays:
            data["front"] = _front(arrays, objective, job["search"]["statistics"], most_points)
    if "profile_value" in arrays and not data["tuning"]["curves"]:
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
            "working": working_data(search_path(store, search), kept),
            "points": search["reference_points"],
            "scored": period_years(
                objective.period, job["model"]["years"], search["reference_points"][0]["first_year"]
            ),
            "byStatus": _by_status(store, search, risk, kept.stop),
            "units": units_of(search["job"]["history"][0]).for_axes(),
        }
    return data


def _kept(fitness: np.ndarray) -> np.ndarray:
    return np.where(fitness > BROKEN, fitness, np.nan)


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


def _convergence(fitness: np.ndarray, generation: np.ndarray) -> dict[str, list]:
    """The best so far, and the middle half of what was newly tried, in at most 50 stretches."""
    best = np.maximum.accumulate(fitness)
    steps = np.union1d(np.flatnonzero(np.diff(best, prepend=-np.inf) > 0), [len(best) - 1])
    ends = np.flatnonzero(np.diff(generation, append=-1)) + 1
    ends = ends[:: -(-len(ends) // 50)]
    parts = np.split(fitness, ends)[:-1]
    spread = np.array([np.percentile(part, [25, 50, 75], method="nearest") for part in parts])
    found = {"evaluations": (steps + 1).tolist(), "best": compact(_kept(best[steps]), 6)}
    return found | {"ends": ends.tolist(), "spread": compact(_kept(spread.T))}


def _components(search: Summary) -> dict[str, Any] | None:
    """What each term adds to the fitness. With one term there is nothing to show."""
    objective, results = objective_of(search), compared(search)
    scores = {name: components_of(result, objective) for name, result in results.items()}
    if len(objective.terms) + bool(objective.penalty) < 2 or not scores:
        return None
    names = next(iter(scores.values()))
    labels = [STATISTICS[name].label if name in STATISTICS else "Penalty on risk" for name in names]
    return {"labels": labels, "scores": {k: compact([*x.values()]) for k, x in scores.items()}}


def _front(arrays: dict, objective: Objective, names: list[str], most: int) -> list[dict[str, Any]]:
    rows = np.flatnonzero(arrays["on_front"])
    judged = objective.judged(arrays["statistics"][rows[:: -(-len(rows) // most) or 1]])
    return [
        {"label": STATISTICS[name].label, "percent": STATISTICS[name].as_percent}
        | {"values": compact(judged[..., COLUMN[name]].mean(axis=-1))}
        for name in (names if len(rows) > 1 else ())
    ]


def _by_status(store: Path, search: Summary, risk: str, kept: int) -> list[list[dict]]:
    """By individual and scenario."""
    found: dict[str, list[dict]] = {}
    for individual, _, rows in by_status(store, search):
        shown = [row for row in rows if row["replicates"] >= FEWEST]
        series = {"x": [(row["start_from"] + row["start_to"]) / 2 for row in shown]}
        series |= {
            key: compact([row[n] for row in shown], 3)
            for key, n in (("risk", risk), ("catch", "catch_rel"))
        }
        found.setdefault(individual, []).append(series)
    return list(found.values())[:kept]
