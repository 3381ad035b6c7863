"""Finds the operating models of a study that only repeat another."""

from itertools import combinations
from pathlib import Path

import numpy as np

from mseopt.scoring.statistics import STATISTICS
from mseopt.store.comparisons import Compared


def repeated_models(compared: dict[Path, Compared]) -> dict[str, str]:
    """Returns each model whose runs equal an earlier one's under every procedure, with that one.

    `compared` has the procedures by their groups. The statistics must be equal too, since a model
    with only another Blim has the same runs, and yet is a test.
    """
    names = [model.name for model in next(iter(compared.values())).models]
    rows = [row for each in compared.values() for row in each.figures]
    scores = [[[*map(x.figures.get, STATISTICS)] for x in rows if x.model == n] for n in names]
    pairs = [(a, b) for a, b in combinations(range(len(names)), 2) if scores[a] == scores[b]]
    for path in compared:
        pairs = pairs and _with_equal_runs(path, pairs)
    repeated: dict[str, str] = {}
    for first, later in pairs:
        repeated.setdefault(names[later], names[first])
    return repeated


def _with_equal_runs(path: Path, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    from mseopt.store.reading import read_arrays  # zarr is slow to import, and seldom needed

    for name in ("ssb", "f", "catch", "recruits"):
        (runs,) = read_arrays(path, [name])[name]
        pairs = [(a, b) for a, b in pairs if np.array_equal(runs[a], runs[b], equal_nan=True)]
    return pairs
