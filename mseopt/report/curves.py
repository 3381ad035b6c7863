"""The statistics along each tuned parameter, and over two of them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mseopt.report.findings import Summary
from mseopt.store.comparisons import search_path
from mseopt.store.reading import read_arrays


class Along(NamedTuple):
    parameters: tuple[str, ...]  # one for a curve, and two for a map
    values: np.ndarray  # by point and parameter
    statistics: np.ndarray  # by point, scenario and statistic


def curves_of(store: Path, search: Summary) -> list[Along]:
    """The other parameters are as at the optimum. With no others, every evaluation is on it."""
    names = (
        "tuned",
        "profile_value",
        "profile_statistics",
        "parameter",
        "parameters",
        "statistics",
    )
    read, curves = read_arrays(search_path(store, search), names), []
    for at, name in enumerate(read.get("tuned", ())):
        values, statistics = read["profile_value"][at], read["profile_statistics"][at]
        if len(read["tuned"]) == 1:
            values = np.append(values, read["parameters"][:, list(read["parameter"]).index(name)])
            statistics = np.concatenate([statistics, read["statistics"]])
        rows = np.unique(values, return_index=True)[1]
        rows = rows[~np.isnan(values[rows])]
        curves.append(Along((str(name),), values[rows, None], statistics[rows]))
    return curves


def maps_of(store: Path, search: Summary) -> list[Along]:
    """One, or none."""
    read = read_arrays(search_path(store, search), ("mapped", "map_value", "map_statistics"))
    if not read:
        return []
    return [Along(tuple(map(str, read["mapped"])), read["map_value"], read["map_statistics"])]
