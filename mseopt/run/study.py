"""One procedure of a study, from where it stands to its end: tuned, and then compared."""

from pathlib import Path
from typing import Any

import numpy as np

from mseopt.job.search import Search
from mseopt.parallel.rank import Rank
from mseopt.run.comparison import Comparer
from mseopt.run.driver import run_search
from mseopt.store.comparisons import comparison_path, search_path
from mseopt.store.group import SearchGroup
from mseopt.store.root import Entry, is_searched
from mseopt.store.writer import SearchWriter


def run_procedure(search: Search, entry: Entry, store: Path, rank: Rank) -> None:
    def compare(parameters: dict[str, Any]) -> np.ndarray:
        with SearchWriter(comparison_path(store, entry), beside="scenario") as writer:
            return Comparer(search, entry, writer, rank).compare(parameters)

    # With nothing to tune, the comparison holds the search's one evaluation.
    known = {} if search.tuned else {(): compare(search.default)}
    if not is_searched(store, entry):
        run_search(search, entry, store, rank, known)
    if search.tuned:
        record = SearchGroup(search_path(store, entry)).record
        # Without an optimum, a reader still wants to see how the nearest fails.
        result = record["best"] or record.get("passed_over") or record["nearest_miss"]
        compare(result["parameters"])
