"""What follows the last generation: the default for comparison, and the trajectories."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.parallel.rank import Rank
from mseopt.run.bench import Bench
from mseopt.run.ledger import Ledger, describe
from mseopt.run.trajectories import stage_trajectories
from mseopt.store.writer import SearchWriter


@dataclass(frozen=True)
class EvaluateDefault:
    """A task. The default need not lie in the tuned ranges, so it is no point of the search."""

    scenarios: int

    def __len__(self) -> int:
        return self.scenarios

    def __call__(self, bench: Bench, item: int) -> tuple[float, ...]:
        return bench.statistics(bench.projector(item), bench.search.default)


def finish(ledger: Ledger, rank: Rank, writer: SearchWriter) -> dict[str, Any]:
    """Stage the last arrays, and return what the record gains."""
    search = ledger.search
    statistics = np.array(rank.map(EvaluateDefault(len(search.recipes))))
    outcome = {"default": describe(search, search.default, statistics)}
    if search.trajectories:
        kept = {"default": search.default}
        for place, row in enumerate(ledger.ranking()[: search.trajectories], 1):
            name = "best" if place == 1 else f"rank {place}"
            kept[name] = search.parameters_at(ledger.points[row])
        stage_trajectories(search, kept, rank, writer)
    return outcome
