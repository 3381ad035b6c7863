"""A store as tidy tables, for R and spreadsheets."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mseopt.errors import MseoptError
from mseopt.report.findings import Summary, state_of
from mseopt.scoring.objectives import BROKEN
from mseopt.store.layout import EVALUATIONS, TRAJECTORIES
from mseopt.store.reading import as_dataset, read_arrays


def _identity(search: Summary) -> dict[str, Any]:
    """Which search it is, and its place in a sweep."""
    job = search["job"]
    swept = {f"sweep.{key}": value for key, value in search["swept"].items()}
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
        for number, scenario in enumerate(best["scenarios"] if best else []):
            scores = {"fitness": best["fitness"]} | scenario
            for name, (low, high) in (
                fresh["scenarios"][number]["intervals"].items() if fresh else ()
            ):
                value = fresh["scenarios"][number][name] if fresh else None
                scores |= {
                    f"fresh_{name}": value,
                    f"fresh_{name}_low": low,
                    f"fresh_{name}_high": high,
                }
            values = {name: np.inf if v is None else v for name, v in best["parameters"].items()}
            rows.append(head | _parameter_columns(values, head | scores) | scores)
        rows += [] if best else [head]
    return pd.DataFrame(rows)


def evaluations(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each evaluation and scenario."""
    data = read_arrays(store / search["name"], (*EVALUATIONS, "on_front", "parameter", "statistic"))
    if not data:
        return
    head = {"evaluation": np.arange(len(data["fitness"])), "generation": data["generation"]}
    kept = data["fitness"] > BROKEN
    scores = {"fitness": np.where(kept, data["fitness"], np.nan), "keeps_limits": kept}
    scores |= {"on_front": data["on_front"]} if "on_front" in data else {}
    for number, label in enumerate(_scenario_labels(search, data["statistic"])):
        statistics = dict(zip(data["statistic"], data["statistics"][:, number].T, strict=True))
        named = _identity(search) | head | label
        values = dict(zip(data["parameter"], data["parameters"].T, strict=True))
        values |= {name: v for name, v in search["job"]["set"].items() if isinstance(v, str)}
        yield pd.DataFrame(
            named | _parameter_columns(values, named | scores | statistics) | scores | statistics
        )


def trajectories(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """A row for each individual, scenario, year and replicate."""
    data = read_arrays(store / search["name"], (*TRAJECTORIES, "individual", "year", "statistic"))
    if "ssb" not in data:
        return
    labels, dataset = _scenario_labels(search, data.pop("statistic")), as_dataset(data, {})
    for individual in data["individual"]:
        for number, label in enumerate(labels):
            one = dataset.sel(individual=individual, drop=True).isel(scenario=number)
            table = one.to_dataframe(["year", "replicate"]).reset_index().dropna(subset="ssb")
            table["replicate"] += 1
            named = _identity(search) | {"individual": individual}
            named |= {f"model.{key}" if key in table else key: v for key, v in label.items()}
            yield pd.concat([pd.DataFrame(named, index=table.index), table], axis=1)


def _scenario_labels(search: Summary, statistics: Any) -> list[dict[str, Any]]:
    result = search["best"] or search.get("nearest_miss") or search.get("default")
    if not result:
        raise MseoptError(f"{search['name']} has only just begun. Try again in a moment.")
    return [
        {k: v for k, v in each.items() if k not in list(statistics)} for each in result["scenarios"]
    ]
