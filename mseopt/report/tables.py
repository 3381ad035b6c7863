"""A store as tidy tables, for R and spreadsheets."""

from collections.abc import Container, Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from mseopt.errors import MseoptError
from mseopt.report.by_status import by_status
from mseopt.report.curves import curves_of, maps_of
from mseopt.report.findings import all_rows, compared, components_of, state_of
from mseopt.report.study import tables as of_a_study
from mseopt.report.study.decision import finished_among
from mseopt.report.tidy import Columns, by_replicate, with_percentiles
from mseopt.scoring.objectives import BROKEN
from mseopt.scoring.statistics import RISK_NAMES, STATISTICS
from mseopt.settings import Values
from mseopt.store.layout import BAND_QUANTITIES, EVALUATIONS, TRAJECTORIES
from mseopt.store.reading import as_dataset, read_arrays
from mseopt.store.results import Row, Scores
from mseopt.store.summary import Summary


def _identity(search: Summary) -> Columns:
    """Returns the columns that say which search it is, and its place in a sweep."""
    job, prefix = search.job, "" if search.job.reference_set else "sweep."
    estimator = {"estimator": job.estimator.name} if job.estimator else {}
    named = {"search": search.name, "rule": job.rule, **estimator, "objective": job.objective.name}
    return {**named, **{prefix + key: value for key, value in search.swept.items()}}


def _parameter_columns(parameters: Mapping[str, object], taken: Container[str]) -> Columns:
    """Returns the parameters, with a prefix on any whose name another column has taken."""
    return {f"parameter.{name}" if name in taken else name: v for name, v in parameters.items()}


def _with_fresh_columns(search: Summary, result: Scores) -> Iterator[tuple[Row, Columns]]:
    """Yields each row of a result, and that scenario's statistics on fresh noise, if it has any."""
    for number, row in enumerate(all_rows(search, result)):
        fresh = all_rows(search, search.validation)[number] if search.validation else Row({}, {})
        columns: Columns = {}
        for name, (low, high) in fresh.intervals.items():
            columns |= {f"fresh_{name}": fresh[name]}
            columns |= {f"fresh_{name}_low": low, f"fresh_{name}_high": high}
        yield row, columns


def optima(searches: list[Summary]) -> pd.DataFrame:
    """Returns a row for each search and scenario. A search with no optimum has one bare row."""
    rows = []
    for search in searches:
        head = _identity(search) | {"state": state_of(search), "evaluations": search.evaluations}
        if not (best := search.best):
            rows.append(head)
            continue
        values = {name: np.inf if v is None else v for name, v in best.parameters.items()}
        for number, (row, fresh) in enumerate(_with_fresh_columns(search, best)):
            scores = {"fitness": best.fitness} | row.as_json() | fresh | _beside(search, number)
            rows.append(head | _parameter_columns(values, head | scores) | scores)
    return pd.DataFrame(rows)


def _beside(search: Summary, number: int) -> Columns:
    """Returns how ICES's generic rule and no fishing do in one row, if that is known."""
    if not (search.generic and search.no_fishing):
        return {}
    generic, unfished = (all_rows(search, x)[number] for x in (search.generic, search.no_fishing))
    columns: Columns = {"generic_rule": search.generic.rule}
    columns |= {f"generic_{name}": generic[name] for name in ("catch_rel", "ssb_rel", *RISK_NAMES)}
    return columns | {f"no_fishing_{name}": unfished[name] for name in RISK_NAMES}


def comparison(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields the search as the one procedure of a study, with its scenarios as the models."""
    if result := search.best or search.nearest_miss:
        yield pd.DataFrame(
            {"procedure": search.name, "model": row.name.strip(), "period": search.objective.period}
            | {name: row[name] for name in STATISTICS}
            | fresh
            for row, fresh in _with_fresh_columns(search, result)
        )


def _by_scenario(search: Summary, statistics: np.ndarray) -> Iterator[tuple[dict, dict]]:
    """Yields each scenario's labels and statistics, and last those of all as one, if judged so."""
    labels = _scenario_labels(search)
    if len(labels) > statistics.shape[1]:  # a median is not stored
        statistics = np.hstack([statistics, search.objective.judged(statistics)])
    for number, label in enumerate(labels):
        yield label, dict(zip(STATISTICS, statistics[:, number].T, strict=True))


def curves(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each tuned parameter, value and scenario."""
    for curve in curves_of(store, search):
        along = {"parameter": curve.parameters[0], "value": curve.values[:, 0]}
        for label, statistics in _by_scenario(search, curve.statistics):
            yield pd.DataFrame(_identity(search) | label | along | statistics)


def cells(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each cell of the map, and each scenario."""
    for names, values, on_the_map, _, is_smoothed in maps_of(store, search):
        place: Columns = {"x_parameter": names[0], "x": values[:, 0]}
        place |= {"y_parameter": names[1], "y": values[:, 1], "smoothed": is_smoothed}
        for label, statistics in _by_scenario(search, on_the_map):
            yield pd.DataFrame(_identity(search) | label | place | statistics)


def _kept_runs(store: Path, search: Summary, name: str) -> Iterator[tuple[dict, list, np.ndarray]]:
    """Yields the labels, the years and the named array's part for each individual and scenario."""
    data = read_arrays(search.search_path(store), (name, "individual", "year"))
    for individual, by_scenario in zip(data.get("individual", ()), data.get(name, ()), strict=True):
        labels = _scenario_labels(search, combined=False)
        for label, values in zip(labels, by_scenario, strict=False):
            yield _identity(search) | {"individual": individual} | label, list(data["year"]), values


def bands(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each individual, scenario, quantity and year."""
    for head, years, by_quantity in _kept_runs(store, search, "bands"):
        for quantity, values in zip(BAND_QUANTITIES, by_quantity, strict=True):
            table = with_percentiles(head | {"quantity": quantity, "year": years}, values)
            yield table.dropna(subset="median")


def risk(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each individual, scenario and year."""
    for head, years, values in _kept_runs(store, search, "risk"):
        yield pd.DataFrame(head | {"year": years, "risk_blim": values}).dropna(subset="risk_blim")


def status(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each individual, scenario and class of starting SSB."""
    for individual, number, rows in by_status(store, search):
        head = _identity(search) | {"individual": individual} | _scenario_labels(search)[number]
        yield pd.DataFrame([head | row._asdict() for row in rows])


def components(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each part of the fitness, by default and as tuned."""
    for which, result in compared(search).items():
        scores = components_of(result.judged, search.objective)
        parts = {"component": list(scores), "fitness": list(scores.values())}
        yield pd.DataFrame(_identity(search) | {"parameters": which} | parts)


def evaluations(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each evaluation and scenario."""
    data = read_arrays(search.search_path(store), (*EVALUATIONS, "on_front", "parameter"))
    if not data:
        return
    fitness, kept = data["fitness"], data["fitness"] > BROKEN
    head = {"evaluation": np.arange(len(fitness)), "generation": data["generation"]}
    scores = {"fitness": np.where(kept, fitness, np.nan), "keeps_limits": kept}
    scores |= {"on_front": data["on_front"]} if "on_front" in data else {}
    for label, statistics in _by_scenario(search, data["statistics"]):
        named = _identity(search) | head | label
        values = dict(zip(data["parameter"], data["parameters"].T, strict=True))
        values |= {name: v for name, v in search.job.fixed.items() if isinstance(v, str)}
        yield pd.DataFrame(
            named | _parameter_columns(values, named | scores | statistics) | scores | statistics
        )


def trajectories(store: Path, search: Summary) -> Iterator[pd.DataFrame]:
    """Yields a row for each individual, scenario, year and replicate."""
    data = read_arrays(search.search_path(store), (*TRAJECTORIES, "individual", "year"))
    if "ssb" not in data:
        return
    labels, dataset = _scenario_labels(search, combined=False), as_dataset(data, {})
    for individual in data["individual"]:
        for number, label in enumerate(labels):
            one = dataset.sel(individual=individual, drop=True).isel(scenario=number)
            taken = {*one.variables, *one.dims}
            named = {f"model.{key}" if key in taken else key: v for key, v in label.items()}
            yield by_replicate(_identity(search) | {"individual": individual} | named, one)


def _scenario_labels(search: Summary, combined: bool = True) -> list[Values]:
    result = search.best or search.nearest_miss or search.default
    if not result:
        raise MseoptError(f"{search.name} has only just begun. Try again in a moment.")
    rows = all_rows(search, result) if combined else result.scenarios
    return [row.labels for row in rows]


OF_ANY_SEARCH = {
    **{"evaluations": evaluations, "trajectories": trajectories, "comparison": comparison},
    **{"bands": bands, "risk": risk, "curves": curves, "map": cells},
    **{"status": status, "components": components},
}


def tables_of(store: Path, search: Summary, what: str) -> Iterator[pd.DataFrame]:
    """Yields a table in parts that are small enough to hold, or nothing if the search lacks it."""
    if search.study and what in of_a_study.TABLES:
        for procedure in finished_among([search]):
            yield from of_a_study.TABLES[what](store, procedure)
    elif what in OF_ANY_SEARCH and search.evaluations:  # else any arrays are of other models
        yield from OF_ANY_SEARCH[what](store, search)
