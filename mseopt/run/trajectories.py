"""Full trajectories, history included, of the parameter sets worth keeping."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.engine.projector import Projector
from mseopt.job.search import Search
from mseopt.model.options import HISTORY_YEARS
from mseopt.model.scenario import Scenario, build_scenario
from mseopt.parallel.rank import Rank
from mseopt.run.bench import Bench
from mseopt.run.ledger import as_numbers
from mseopt.store import arrays
from mseopt.store.layout import TRAJECTORIES
from mseopt.store.writer import SearchWriter

INDIVIDUALS_IN_A_CHUNK = 2  # they share a history, which then compresses away


def with_history(
    scenario: Scenario, projector: Projector, parameters: dict[str, Any]
) -> dict[str, np.ndarray]:
    """Each quantity by year and replicate, NaN where it does not yet exist."""
    past = scenario.past | {"index": scenario.observed["index"]}
    whole = {}
    for name, future in projector.trajectories(parameters).items():
        known = np.vstack([past[name], future]) if name in past else future
        missing = len(scenario.past["ssb"]) + len(future) - len(known)
        whole[name] = np.pad(known, ((missing, 0), (0, 0)), constant_values=np.nan)
    return whole


@dataclass(frozen=True)
class Encode:
    """A task: the zarr chunks of some individuals in some scenarios."""

    individuals: list[dict[str, Any]]
    chunks: list[tuple[int, int]]  # the scenario, and the first individual

    def __len__(self) -> int:
        return len(self.chunks)

    def __call__(self, bench: Bench, item: int) -> arrays.Files:
        number, first = self.chunks[item]
        scenario, projector = build_scenario(bench.search.recipes[number]), bench.projector(number)
        part = slice(first, first + INDIVIDUALS_IN_A_CHUNK)
        runs = [with_history(scenario, projector, each) for each in self.individuals[part]]
        files: arrays.Files = {}
        for name in TRAJECTORIES:
            values = np.array([run[name] for run in runs], np.float32)
            shape = (len(self.individuals), len(bench.search.recipes), *values.shape[1:])
            chunk = (INDIVIDUALS_IN_A_CHUNK, 1, *values.shape[1:])
            files |= arrays.encode_part(name, values, shape, chunk, (part, number))
        return files


def stage_trajectories(
    search: Search, kept: dict[str, dict[str, Any]], rank: Rank, writer: SearchWriter
) -> None:
    individuals = list(kept.values())
    chunks = [
        (scenario, first)
        for scenario in range(len(search.recipes))
        for first in range(0, len(kept), INDIVIDUALS_IN_A_CHUNK)
    ]
    at_once = min(4 * rank.team_threads, 64)  # a few at a time, to bound the leader's memory
    for start in range(0, len(chunks), at_once):
        for files in rank.map(Encode(individuals, chunks[start : start + at_once])):
            writer.stage(files)
    years = np.arange(HISTORY_YEARS + search.recipes[0].options.years + 1, dtype=np.int32)
    writer.stage(arrays.encode("year", years))
    writer.stage(arrays.encode("individual", list(kept)))
    numbers = [as_numbers(parameters.values()) for parameters in individuals]
    writer.stage(arrays.encode("individual_parameters", numbers))
