"""The statistics along each tuned parameter, and over two of them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.search.registry import UNLEARNING
from mseopt.store.reading import read_arrays
from mseopt.store.summary import Summary

ACROSS, NEIGHBOURS, MOST_POINTS = 31, 12, 10_201


class Along(NamedTuple):
    parameters: tuple[str, ...]  # one for a curve, and two for a map
    values: np.ndarray  # by point and parameter. In a map, the first runs fastest.
    statistics: np.ndarray  # by point, scenario and statistic
    fitness: np.ndarray | None = None  # by point, in a map of a whole search
    is_smoothed: bool = False


def curves_of(store: Path, search: Summary) -> list[Along]:
    """Returns a curve for each tuned parameter, with the others as at the optimum."""
    names = ("profile_value", "profile_statistics", "parameter", "parameters", "statistics")
    read, tuned, curves = read_arrays(search.search_path(store), names), search.job.tune, []
    for at, name in enumerate(tuned):
        found = []
        if "profile_value" in read:
            found.append((read["profile_value"][at], read["profile_statistics"][at]))
        if len(tuned) == 1 and read:  # then every evaluation is on the curve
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
    """Returns a study's own map, or one of a search that covered two parameters evenly, if any."""
    path, job = search.search_path(store), search.job
    if read := read_arrays(path, ("mapped", "map_value", "map_statistics")):
        return [Along(tuple(map(str, read["mapped"])), read["map_value"], read["map_statistics"])]
    is_even = job.search.method in UNLEARNING or search.stopped_by == "exhausted"
    if len(job.tune) != 2 or not is_even or search.state != "finished":
        return []
    read = read_arrays(path, ("parameter", "parameters", "statistics", "fitness"))
    values = _tried(read, list(job.tune))
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))  # `none` has no place on an axis
    tried = Along(tuple(job.tune), values[rows], read["statistics"][rows], read["fitness"][rows])
    sizes = [len(np.unique(each)) for each in tried.values.T]
    if min(sizes) >= 2 and len(rows) == sizes[0] * sizes[1] <= MOST_POINTS:
        return [_only(tried, np.lexsort(tried.values.T))]
    if min(sizes) < 3 or len(rows) < 2 * NEIGHBOURS:
        return []
    some = np.random.default_rng(0).permutation(len(rows))[:MOST_POINTS]
    return [smoothed(_only(tried, some))]


def _only(along: Along, rows: np.ndarray) -> Along:
    fitness = None if along.fitness is None else along.fitness[rows]
    return Along(along.parameters, along.values[rows], along.statistics[rows], fitness)


def smoothed(tried: Along) -> Along:
    """Returns a grid, whose cells each take a plane through the nearest points, in their range."""
    low, width = tried.values.min(axis=0), np.ptp(tried.values, axis=0)
    steps = np.linspace(0, 1, ACROSS)
    cells = np.column_stack([each.ravel() for each in np.meshgrid(steps, steps)])
    places = (tried.values - low) / width
    weights, nearest = map(np.array, zip(*(_plane(places - cell) for cell in cells), strict=True))

    def at_cells(values: np.ndarray) -> np.ndarray:
        around = values[nearest]
        return np.einsum("cn,cn...->c...", weights, around).clip(around.min(1), around.max(1))

    fitness = None if tried.fitness is None else at_cells(tried.fitness)
    return Along(tried.parameters, low + width * cells, at_cells(tried.statistics), fitness, True)


def _plane(offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the weights and numbers of the points nearest to a cell, from their offsets to it."""
    distances = np.hypot(*offsets.T)
    nearest = np.argpartition(distances, NEIGHBOURS)[:NEIGHBOURS]
    closeness = (1 - (distances[nearest] / (1.05 * distances[nearest].max())) ** 2)[:, None]
    design = np.column_stack([np.ones(NEIGHBOURS), offsets[nearest]])
    return np.linalg.pinv(design * closeness)[0] * closeness[:, 0], nearest
