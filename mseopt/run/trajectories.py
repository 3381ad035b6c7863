"""Full trajectories, history included, of the parameter sets worth keeping."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.job.search import Search
from mseopt.operating_models.scenario import Scenario
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.team import Team
from mseopt.scoring.statistics import zeroed_by_collapse
from mseopt.store import arrays
from mseopt.store.layout import BAND_LINES, BAND_QUANTITIES, EXAMPLES, PERCENTILES
from mseopt.store.writer import SearchWriter

INDIVIDUALS_IN_A_CHUNK = 2  # they share a history, which then compresses away


def after_history(scenario: Scenario, projected: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each quantity by year and replicate, NaN where it does not yet exist."""
    whole = {}
    for name, future in projected.items():
        known = np.vstack([scenario.past[name], future]) if name in scenario.past else future
        missing = len(scenario.past["ssb"]) + len(future) - len(known)
        whole[name] = np.pad(known, ((missing, 0), (0, 0)), constant_values=np.nan)
    return whole


def by_year(run: dict[str, np.ndarray], years: int, blim: float) -> dict[str, np.ndarray]:
    """The `bands` and `risk` arrays. As in the statistics, a collapsed replicate counts as 0."""
    series = np.array([run[name] for name in BAND_QUANTITIES])
    series[:, -years:] = zeroed_by_collapse(series[:, -years:], run["ssb"][-years:])
    examples = series[..., np.arange(EXAMPLES) % series.shape[2]]
    quantiles = np.moveaxis(np.percentile(np.sort(series), PERCENTILES, axis=2), 0, 2)
    return {
        "bands": np.concatenate([quantiles, examples], axis=2),
        "risk": (series[0] < blim).mean(axis=1),
    }


def all_years(search: Search) -> np.ndarray:
    spans = [model.years for model in search.operating_models]
    return np.arange(min(s.start for s in spans), max(s.stop for s in spans), dtype=np.int32)


def stored_run(
    evaluator: Evaluator, number: int, scenario: Scenario, parameters: dict[str, Any]
) -> dict[str, np.ndarray]:
    """One individual's part of each array, over the years of all the search's scenarios."""
    run = after_history(scenario, evaluator.projector(number).trajectories(parameters))
    run |= by_year(run, scenario.options.years, scenario.points.blim)
    years, own = all_years(evaluator.search), evaluator.search.operating_models[number].years
    for name, values in run.items():
        padding = [(0, 0)] * values.ndim
        padding[name == "bands"] = own[0] - years[0], years[-1] - own[-1]
        run[name] = np.pad(values.astype(np.float32), padding, constant_values=np.nan)
    return run


@dataclass(frozen=True)
class Encode:
    """A task: the zarr chunks of some individuals in some scenarios."""

    individuals: list[dict[str, Any]]
    chunks: list[tuple[int, int]]  # the scenario, and the first individual

    def __len__(self) -> int:
        return len(self.chunks)

    def __call__(self, evaluator: Evaluator, item: int) -> arrays.Files:
        number, first = self.chunks[item]
        scenario = build_scenario(
            evaluator.search.operating_models[number], evaluator.search.procedure
        )
        part = slice(first, first + INDIVIDUALS_IN_A_CHUNK)
        distinct = {
            str(each): each for each in self.individuals[part]
        }  # the best may be the default
        made = {
            key: stored_run(evaluator, number, scenario, each) for key, each in distinct.items()
        }
        runs = [made[str(each)] for each in self.individuals[part]]
        files: arrays.Files = {}
        for name in runs[0]:
            values = np.array([run[name] for run in runs])
            shape = (
                len(self.individuals),
                len(evaluator.search.operating_models) + evaluator.search.pools,
                *values.shape[1:],
            )
            chunk = (INDIVIDUALS_IN_A_CHUNK, 1, *values.shape[1:])
            files |= arrays.encode_part(name, values, shape, chunk, (part, number))
        return files


def stage_trajectories(
    search: Search, kept: dict[str, dict[str, Any]], team: Team, writer: SearchWriter
) -> None:
    individuals = list(kept.values())
    chunks = [
        (scenario, first)
        for scenario in range(len(search.operating_models))
        for first in range(0, len(kept), INDIVIDUALS_IN_A_CHUNK)
    ]
    at_once = min(4 * team.threads, 64)  # a few at a time, to bound the leader's memory
    for start in range(0, len(chunks), at_once):
        for files in team.map(Encode(individuals, chunks[start : start + at_once])):
            writer.pack(files)
    writer.pack(arrays.encode("year", all_years(search)))
    writer.pack(arrays.encode("quantity", BAND_QUANTITIES))
    writer.pack(arrays.encode("line", BAND_LINES))
    writer.pack(arrays.encode("individual", list(kept)))
    numbers = list(map(search.numbers, individuals))
    writer.pack(arrays.encode("individual_parameters", numbers))
