"""The statistics along each tuned parameter, and over two of them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mseopt.report.findings import Summary
from mseopt.search.registry import UNLEARNING
from mseopt.store.comparisons import search_path
from mseopt.store.reading import read_arrays

ACROSS, NEIGHBOURS, MOST_POINTS = 31, 12, 10_201


class Along(NamedTuple):
    parameters: tuple[str, ...]  # one for a curve, and two for a map
    values: np.ndarray  # by point and parameter. In a map, the first runs fastest.
    statistics: np.ndarray  # by point, scenario and statistic
    fitness: Any = None  # by point, in a map of a whole search
    is_smoothed: bool = False


def curves_of(store: Path, search: Summary) -> list[Along]:
    """The other parameters are as at the optimum. With no others, every evaluation is on it."""
    names = ("profile_value", "profile_statistics", "parameter", "parameters", "statistics")
    read, tuned, curves = read_arrays(search_path(store, search), names), search["job"]["tune"], []
    for at, name in enumerate(tuned):
        found = []
        if "profile_value" in read:
            found.append((read["profile_value"][at], read["profile_statistics"][at]))
        if len(tuned) == 1 and read:
            found.append((_tried(read, [name])[:, 0], read["statistics"]))
        if found:
            values, statistics = map(np.concatenate, zip(*found, strict=True))
            rows = np.unique(values, return_index=True)[1]
            rows = rows[~np.isnan(values[rows])]
            curves.append(Along((name,), values[rows, None], statistics[rows]))
    return curves


def _tried(read: dict[str, np.ndarray], names: list[str]) -> np.ndarray:
    return read["parameters"][:, [list(read["parameter"]).index(name) for name in names]]


def maps_of(store: Path, search: Summary) -> list[Along]:
    """A study's own map; or one from a search that covered two parameters evenly; or none."""
    path, job = search_path(store, search), search["job"]
    if read := read_arrays(path, ("mapped", "map_value", "map_statistics")):
        return [Along(tuple(map(str, read["mapped"])), read["map_value"], read["map_statistics"])]
    is_even = job["search"]["method"] in UNLEARNING or search.get("stopped_by") == "exhausted"
    if len(job["tune"]) != 2 or not is_even or search["state"] != "finished":
        return []
    read = read_arrays(path, ("parameter", "parameters", "statistics", "fitness"))
    values = _tried(read, list(job["tune"]))
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))  # `none` has no place on an axis
    tried = Along(tuple(job["tune"]), values[rows], read["statistics"][rows], read["fitness"][rows])
    sizes = [len(np.unique(each)) for each in tried.values.T]
    if min(sizes) >= 2 and len(rows) == sizes[0] * sizes[1] <= MOST_POINTS:
        return [_only(tried, np.lexsort(tried.values.T))]
    if min(sizes) < 3 or len(rows) < 2 * NEIGHBOURS:
        return []
    some = np.random.default_rng(0).permutation(len(rows))[:MOST_POINTS]
    return [smoothed(_only(tried, some))]


def _only(along: Along, rows: np.ndarray) -> Along:
    values, statistics, fitness = (each[rows] for each in along[1:4])
    return Along(along.parameters, values, statistics, fitness)


def smoothed(tried: Along) -> Along:
    """Onto a grid. Each cell takes a plane through its nearest points, and stays in their range."""
    low, width = tried.values.min(axis=0), np.ptp(tried.values, axis=0)
    steps = np.linspace(0, 1, ACROSS)
    cells = np.column_stack([each.ravel() for each in np.meshgrid(steps, steps)])
    places = (tried.values - low) / width
    weights, nearest = map(np.array, zip(*(_plane(places - cell) for cell in cells), strict=True))

    def at_cells(values: np.ndarray) -> np.ndarray:
        around = values[nearest]
        return np.einsum("cn,cn...->c...", weights, around).clip(around.min(1), around.max(1))

    figures = at_cells(tried.statistics), at_cells(tried.fitness)
    return Along(tried.parameters, low + width * cells, *figures, is_smoothed=True)


def _plane(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the points' offsets to a cell: the weights of the nearest, and which those are."""
    distances = np.hypot(*offsets.T)
    nearest = np.argpartition(distances, NEIGHBOURS)[:NEIGHBOURS]
    closeness = (1 - (distances[nearest] / (1.05 * distances[nearest].max())) ** 2)[:, None]
    design = np.column_stack([np.ones(NEIGHBOURS), offsets[nearest]])
    return np.linalg.pinv(design * closeness)[0] * closeness[:, 0], nearest
