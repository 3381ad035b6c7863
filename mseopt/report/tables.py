"""A store as tidy tables, for R and spreadsheets."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mseopt.errors import MseoptError
from mseopt.report.by_status import by_status
from mseopt.report.curves import curves_of, maps_of
from mseopt.report.findings import (
    Summary,
    all_rows,
    compared,
    components_of,
    objective_of,
    state_of,
)
from mseopt.report.study import tables as of_a_study
from mseopt.scoring.labels import scenario_name
from mseopt.scoring.objectives import BROKEN
from mseopt.scoring.statistics import STATISTICS
from mseopt.store.comparisons import search_path
from mseopt.store.layout import BAND_QUANTITIES, EVALUATIONS, PERCENTILE_COLUMNS, TRAJECTORIES
from mseopt.store.reading import as_dataset, read_arrays


def _identity(search: Summary) -> dict[str, Any]:
    """Which search it is, and its place in a sweep."""
    job = search["job"]
    prefix = "" if "reference_set" in job else "sweep."
    swept = {prefix + key: value for key, value in search["swept"].items()}
    return {
        "search": search["name"],
        "rule": job["rule"],
        **({"estimator": job["estimator"]["name"]} if "estimator" in job else {}),
        "objective": job["objective"]["name"],
    } | swept


def _parameter_columns(parameters: dict[str, Any], taken: Any) -> dict[str, Any]:
    """A user's parameter may share its name with another column."""
    return {f"parameter.{name}" if name in taken else name: v for name, v in parameters.items()}


def optima(searches: list[Summary]) -> pd.DataFrame:
    """A row for each search and scenario; one without figures for a search with no optimum."""
    rows = []
    for search in searches:
        head = _identity(search) | {"state": state_of(search), "evaluations": search["evaluations"]}
        best, fresh = search["best"], search.get("validation")
        for number, scenario in enumerate(all_rows(search, best) if best else []):
            scores = {"fitness": best["fitness"]} | scenario
            scores |= _fresh_columns(all_rows(search, fresh)[number]) if fresh else {}
            values = {name: np.inf if v is None else v for name, v in best["parameters"].items()}
            rows.append(head | _parameter_columns(values, head | scores) | scores)
        rows += [] if best else [head]
    return pd.DataFrame(rows)


def _fresh_columns(scenario: dict[str, Any]) -> dict[str, float]:
    return {
        f"fresh_{name}{end}": value
        for name, bounds in scenario["intervals"].items()
        for end, value in zip(("", "_low", "_high"), (scenario[name], *bounds), strict=True)
    }


def comparison(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Outside a study, the search is the one procedure, and its scenarios are the models."""
    best, fresh = search["best"] or search.get("nearest_miss"), search.get("validation")
    rows = []
    for number, scenario in enumerate(all_rows(search, best) if best else []):
        head = {"procedure": search["name"], "model": scenario_name(scenario).strip()}
        head["period"] = search["job"]["objective"]["period"]
        rows.append(head | {name: scenario.get(name) for name in STATISTICS})
        rows[-1] |= _fresh_columns(all_rows(search, fresh)[number]) if fresh else {}
    yield from [pd.DataFrame(rows)] if rows else []


def _by_scenario(search: Summary, statistics: np.ndarray) -> Iterator[tuple[dict, dict]]:
    """Each scenario's labels, and its statistics as columns. Last come any that are combined."""
    labels = _scenario_labels(search)
    if len(labels) > statistics.shape[1]:  # a median is not stored
        statistics = np.hstack([statistics, objective_of(search).judged(statistics)])
    for number, label in enumerate(labels):
        yield label, dict(zip(STATISTICS, statistics[:, number].T, strict=True))


def curves(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each tuned parameter, value and scenario."""
    for curve in curves_of(store, search):
        along = {"parameter": curve.parameters[0], "value": curve.values[:, 0]}
        for label, statistics in _by_scenario(search, curve.statistics):
            yield pd.DataFrame(_identity(search) | label | along | statistics)


def cells(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each cell of the map, and each scenario."""
    for names, values, on_the_map, _, is_smoothed in maps_of(store, search):
        place: dict[str, Any] = {"x_parameter": names[0], "x": values[:, 0]}
        place |= {"y_parameter": names[1], "y": values[:, 1], "smoothed": is_smoothed}
        for label, statistics in _by_scenario(search, on_the_map):
            yield pd.DataFrame(_identity(search) | label | place | statistics)


def _kept_runs(store: Path, search: Summary, name: str) -> Iterator[tuple[dict, Any, np.ndarray]]:
    """For each individual and scenario: its labels, the years, and its part of this array."""
    data = read_arrays(search_path(store, search), (name, "individual", "year"))
    for individual, by_scenario in zip(data.get("individual", ()), data.get(name, ()), strict=True):
        for label, values in zip(
            _scenario_labels(search, combined=False), by_scenario, strict=False
        ):
            yield _identity(search) | {"individual": individual} | label, data["year"], values


def bands(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each individual, scenario, quantity and year."""
    for head, years, by_quantity in _kept_runs(store, search, "bands"):
        for quantity, values in zip(BAND_QUANTITIES, by_quantity, strict=True):
            lines = dict(zip(PERCENTILE_COLUMNS, values.T, strict=False))
            table = pd.DataFrame(head | {"quantity": quantity, "year": years} | lines)
            yield table.dropna(subset="median")


def risk(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each individual, scenario and year."""
    for head, years, values in _kept_runs(store, search, "risk"):
        yield pd.DataFrame(head | {"year": years, "risk_blim": values}).dropna(subset="risk_blim")


def status(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each individual, scenario and class of starting SSB."""
    for individual, number, rows in by_status(store, search):
        head = _identity(search) | {"individual": individual} | _scenario_labels(search)[number]
        yield pd.DataFrame([head | row for row in rows])


def components(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each part of the fitness, by default and as tuned."""
    for which, result in compared(search).items():
        scores = components_of(result, objective_of(search))
        parts = {"component": list(scores), "fitness": list(scores.values())}
        yield pd.DataFrame(_identity(search) | {"parameters": which} | parts)


def evaluations(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each evaluation and scenario."""
    data = read_arrays(search_path(store, search), (*EVALUATIONS, "on_front", "parameter"))
    if not data:
        return
    head = {"evaluation": np.arange(len(data["fitness"])), "generation": data["generation"]}
    kept = data["fitness"] > BROKEN
    scores = {"fitness": np.where(kept, data["fitness"], np.nan), "keeps_limits": kept}
    scores |= {"on_front": data["on_front"]} if "on_front" in data else {}
    for label, statistics in _by_scenario(search, data["statistics"]):
        named = _identity(search) | head | label
        values = dict(zip(data["parameter"], data["parameters"].T, strict=True))
        values |= {name: v for name, v in search["job"]["set"].items() if isinstance(v, str)}
        yield pd.DataFrame(
            named | _parameter_columns(values, named | scores | statistics) | scores | statistics
        )


def trajectories(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each individual, scenario, year and replicate."""
    data = read_arrays(search_path(store, search), (*TRAJECTORIES, "individual", "year"))
    if "ssb" not in data:
        return
    labels, dataset = _scenario_labels(search, combined=False), as_dataset(data, {})
    for individual in data["individual"]:
        for number, label in enumerate(labels):
            one = dataset.sel(individual=individual, drop=True).isel(scenario=number)
            table = one.to_dataframe(["year", "replicate"]).reset_index().dropna(subset="ssb")
            table["replicate"] += 1
            named = _identity(search) | {"individual": individual}
            named |= {f"model.{key}" if key in table else key: v for key, v in label.items()}
            yield pd.concat([pd.DataFrame(named, index=table.index), table], axis=1)


def _scenario_labels(search: Summary, combined: bool = True) -> list[dict[str, Any]]:
    result = search["best"] or search.get("nearest_miss") or search.get("default")
    if not result:
        raise MseoptError(f"{search['name']} has only just begun. Try again in a moment.")
    rows = all_rows(search, result) if combined else result["scenarios"]
    return [{key: x for key, x in each.items() if key not in STATISTICS} for each in rows]


OF_ANY_SEARCH = {
    **{"evaluations": evaluations, "trajectories": trajectories, "comparison": comparison},
    **{"bands": bands, "risk": risk, "curves": curves, "map": cells},
    **{"status": status, "components": components},
}


def tables_of(store: Path, search: Summary, what: str) -> Iterator[pd.DataFrame]:
    """In parts that are small enough to hold. There are none if the search has no such table."""
    if search.get("study") and what in of_a_study.TABLES:
        yield from of_a_study.TABLES[what](store, search) if "comparison" in search else ()
    elif what in OF_ANY_SEARCH and search["evaluations"]:  # else any arrays are of other models
        yield from OF_ANY_SEARCH[what](store, search)
