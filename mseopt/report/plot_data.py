"""What the plots of one search need, small enough to embed in a page."""

from pathlib import Path

import numpy as np

from mseopt.operating_models.kinds import units_of
from mseopt.report import findings
from mseopt.report.by_status import FEWEST, by_status
from mseopt.report.compact import Json, compact, thinned
from mseopt.report.tuning_data import catch_and_risk, tuning_data
from mseopt.report.working import working_data
from mseopt.scoring.front import on_front
from mseopt.scoring.objectives import BROKEN, Objective
from mseopt.scoring.statistics import COLUMN, RISK_NAMES, STATISTICS
from mseopt.search.registry import UNLEARNING
from mseopt.store.reading import read_arrays
from mseopt.store.results import Result
from mseopt.store.summary import Summary
from mseopt.store.wire import to_json

Arrays = dict[str, np.ndarray]
NEEDED = (
    *("parameters", "generation", "fitness", "statistics", "on_front"),
    *("profile_value", "profile_fitness", "profile_statistics", "bands", "risk", "year"),
)


def plot_data(store: Path, search: Summary, most_points: int) -> Json:
    arrays = read_arrays(search.search_path(store), NEEDED)
    result = search.best or search.nearest_miss or search.passed_over or search.default
    if not arrays or not result:
        return {}
    objective, limit = search.objective, search.objective.risk_limited()
    data: Json = {
        "tuned": list(search.job.tune),
        "limit": limit.max,
        "riskName": RISK_NAMES[limit.statistic],
        "riskLabel": findings.label(limit.statistic),
        # The plots of the search show what is limited, and those of a scenario its whole risk.
        "limitedLabel": findings.limited_risk_label(objective),
        "limits": [objective.in_row(n).risk_limited().max for n in range(len(result.scenarios))],
        "combined": len(result.scenarios) > 1 and findings.COMBINED.get(objective.combine),
        "scenarios": [row.name for row in result.scenarios],
    }
    if search.job.tune:
        data |= _of_the_tuning(store, search, result, arrays, most_points)
    if "bands" in arrays and search.reference_points:
        data |= _of_the_runs(store, search, arrays)
    return data


def _of_the_tuning(store: Path, search: Summary, result: Result, arrays: Arrays, most: int) -> Json:
    objective, tuned, settings = search.objective, list(search.job.tune), search.job.search
    columns = [list(result.parameters).index(name) for name in tuned]
    marked = {"default": search.default, "tuned": search.best}
    tuning = tuning_data(store, search, result.parameters, result.scenarios)
    data: Json = {
        "cloud": _cloud(arrays, columns, objective, most),
        "marks": {name: _mark(each, tuned, objective) for name, each in marked.items() if each},
        "tuning": tuning,
        "components": _components(search),
    }
    if search.stopped_by != "exhausted" and settings.method not in UNLEARNING:
        data["convergence"] = _convergence(arrays["fitness"], arrays["generation"])
    if "on_front" in arrays:
        data["front"] = _front(arrays, objective, settings.statistics, most)
    if "profile_value" in arrays and not tuning["curves"]:
        data["profiles"] = {
            "value": compact(arrays["profile_value"], 10),
            "fitness": compact(_kept(arrays["profile_fitness"]), 6),
            "risk": compact(catch_and_risk(arrays["profile_statistics"], objective)[1]),
        }
    return data


def _of_the_runs(store: Path, search: Summary, arrays: Arrays) -> Json:
    kept = slice(2 if search.job.tune and search.best else 1)
    return {
        "years": arrays["year"].tolist(),
        "bands": compact(arrays["bands"][kept].swapaxes(3, 4), 3),
        "risk": compact(arrays["risk"][kept]),
        "working": working_data(search.search_path(store), kept),
        "points": list(map(to_json, search.reference_points)),
        "scored": findings.scored_years(search),
        "byStatus": _by_status(store, search)[kept],
        "units": units_of(search.job.histories[0]).for_axes(),
    }


def _kept(fitness: np.ndarray) -> np.ndarray:
    return np.where(fitness > BROKEN, fitness, np.nan)


def _mark(result: Result, tuned: list[str], objective: Objective) -> Json:
    limited = objective.as_limited(findings.as_array(result.judged))
    return {
        "catch": findings.mean_of(result, "catch_rel"),
        "risk": float(limited[:, COLUMN[objective.risk_limited().statistic]].max()),
        "values": compact(np.array([result.parameters[name] for name in tuned], float), 10),
    }


def _cloud(arrays: Arrays, columns: list[int], objective: Objective, most: int) -> Json:
    """Returns every evaluation, or if they are too many, the front and a sample of the rest."""
    catch, risks = catch_and_risk(arrays["statistics"], objective)
    front = np.flatnonzero(on_front(np.column_stack([catch, -risks])))
    sample = np.linspace(0, len(catch) - 1, min(most, len(catch))).round().astype(int)
    rows = np.union1d(front, sample)
    return {
        "total": len(catch),
        "catch": compact(catch[rows]),
        "risk": compact(risks[rows]),
        "fitness": compact(_kept(arrays["fitness"][rows]), 5),
        "values": compact(arrays["parameters"][rows][:, columns].T, 10),
        "front": np.searchsorted(rows, front[np.argsort(risks[front])]).tolist(),
    }


def _convergence(fitness: np.ndarray, generation: np.ndarray) -> dict[str, list]:
    """Returns the best so far, and the middle half of what was tried in each of 50 stretches."""
    best = np.maximum.accumulate(fitness)
    steps = np.union1d(np.flatnonzero(np.diff(best, prepend=-np.inf) > 0), [len(best) - 1])
    ends = thinned(np.flatnonzero(np.diff(generation, append=-1)) + 1, 50)
    parts = np.split(fitness, ends)[:-1]
    spread = np.array([np.percentile(part, [25, 50, 75], method="nearest") for part in parts])
    found = {"evaluations": (steps + 1).tolist(), "best": compact(_kept(best[steps]), 6)}
    return found | {"ends": ends.tolist(), "spread": compact(_kept(spread.T))}


def _components(search: Summary) -> Json | None:
    """Returns what each term adds to the fitness, or None if there is only one."""
    objective, results = search.objective, findings.compared(search)
    scores = {name: findings.components_of(x.judged, objective) for name, x in results.items()}
    if len(objective.terms) + bool(objective.penalty) < 2 or not scores:
        return None
    names = next(iter(scores.values()))
    labels = [STATISTICS[name].label if name in STATISTICS else "Penalty on risk" for name in names]
    return {"labels": labels, "scores": {k: compact([*x.values()]) for k, x in scores.items()}}


def _front(arrays: Arrays, objective: Objective, names: tuple[str, ...], most: int) -> list[Json]:
    rows = np.flatnonzero(arrays["on_front"])
    judged = objective.judged(arrays["statistics"][thinned(rows, most)])
    return [
        findings.for_an_axis(name) | {"values": compact(judged[..., COLUMN[name]].mean(axis=-1))}
        for name in (names if len(rows) > 1 else ())
    ]


def _by_status(store: Path, search: Summary) -> list[list[Json]]:
    """Returns risk and catch against the starting SSB, by individual and scenario."""
    found: dict[str, list[Json]] = {}
    for individual, _, classes in by_status(store, search):
        shown = [each for each in classes if each.replicates >= FEWEST]
        risks = [getattr(each, search.objective.risk_limited().statistic) for each in shown]
        series: Json = {"x": [(each.start_from + each.start_to) / 2 for each in shown]}
        series |= {"risk": compact(risks, 3), "catch": compact([x.catch_rel for x in shown], 3)}
        found.setdefault(individual, []).append(series)
    return list(found.values())
