"""One procedure of a study, from where it stands to its end: tuned, and then compared."""

from pathlib import Path

import numpy as np

from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.run.comparison import Comparer
from mseopt.run.driver import run_search
from mseopt.search.method import Point
from mseopt.settings import Values
from mseopt.store.group import SearchGroup
from mseopt.store.jobs import Entry
from mseopt.store.results import SearchState
from mseopt.store.root import is_searched
from mseopt.store.writer import COMPARISON_HOST, SearchWriter


def run_procedure(search: Search, entry: Entry, store: Path, rank: Rank) -> None:
    def compare(parameters: Values) -> np.ndarray:
        with SearchWriter(entry.comparison_path(store), host_array=COMPARISON_HOST) as writer:
            return Comparer(search, entry, writer, rank).compare(parameters)

    # With nothing to tune, the comparison holds the search's one evaluation.
    known: dict[Point, np.ndarray] = {} if search.tuned else {(): compare(search.default)}
    if not is_searched(store, entry):
        run_search(search, entry, store, rank, known)
    if search.tuned:
        record = SearchGroup(entry.search_path(store)).read_as(SearchState)
        # Without an optimum, a reader still wants to see how the nearest fails.
        result = record and (record.best or record.passed_over or record.nearest_miss)
        assert result
        compare(result.parameters)
