"""Groups of stocks whose SSB takes a like course: dynamic time warping, and average linkage."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import pdist

CUTS = (2, 3, 4)


class Tree(NamedTuple):
    merges: np.ndarray  # SciPy's linkage matrix
    cuts: dict[int, np.ndarray]  # each stock's cluster, from 0 by rising mean level


def warping_distances(series: np.ndarray) -> np.ndarray:
    """Returns the distance between each pair of rows, in the order of SciPy's `pdist`.

    A diagonal step counts twice, as in R's dtw. Its port to Python is under the GPL, and the
    other libraries count such a step once.
    """
    first, second = (series[rows].T for rows in np.triu_indices(len(series), 1))
    above = np.cumsum(np.abs(first[0] - second), axis=0)
    for value in first[1:]:
        cost = np.abs(value - second)
        row = above + cost
        row[1:] = np.minimum(row[1:], above[:-1] + 2 * cost[1:])
        # The best of any run of steps along the row, without a loop over it.
        along = np.cumsum(cost, axis=0)
        above = along + np.minimum.accumulate(row - along, axis=0)
    return np.maximum(above[-1], 0)


def tree_of(series: np.ndarray, warping: bool = True) -> Tree:
    """Returns the tree of series that are by stock and year, with its cuts into clusters."""
    distances = warping_distances(series) if warping else pdist(series, "cityblock")
    merges, cuts = linkage(distances, "average"), {}
    for count in CUTS:
        labels = cut_tree(merges, count)[:, 0]
        levels = [series[labels == label].mean() for label in range(count)]
        cuts[count] = np.argsort(np.argsort(levels, kind="stable"))[labels]
    return Tree(merges, cuts)
