"""Full trajectories, history included, of the parameter sets worth keeping."""

from dataclasses import dataclass

import numpy as np

from mseopt.engine.projector import working_names
from mseopt.job.search import Search
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.scenario import Scenario
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.team import Team
from mseopt.scoring.statistic import zeroed_by_collapse
from mseopt.settings import Values
from mseopt.store import arrays
from mseopt.store.layout import ARRAYS, BAND_LINES, BAND_QUANTITIES, EXAMPLES, PERCENTILES, WORKING
from mseopt.store.writer import SearchWriter

INDIVIDUALS_IN_A_CHUNK = 2  # they share a history, which then compresses away


def after_history(scenario: Scenario, projected: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Returns each quantity by year and replicate, NaN where it does not yet exist."""
    whole, past = {}, scenario.past
    if "mean_length" in projected:
        first_seasons = slice(OBSERVED_STEPS % scenario.seasons, None, scenario.seasons)
        lengths = scenario.observed["length"][first_seasons][-len(past["ssb"]) :]
        past = past | {"mean_length": lengths * np.ones(scenario.options.replicates)}
    for name, future in projected.items():
        known = np.vstack([past[name], future]) if name in past else future
        missing = len(past["ssb"]) + len(future) - len(known)
        whole[name] = np.pad(known, ((missing, 0), (0, 0)), constant_values=np.nan)
    return whole


def varying_points(scenario: Scenario) -> dict[str, np.ndarray]:
    """Returns the VARYING_POINTS that the scenario has."""
    return {f"varying_{name}": scenario.point_by_year(name) for name in scenario.varying_points}


def by_year(run: dict[str, np.ndarray], scenario: Scenario) -> dict[str, np.ndarray]:
    """Returns the `bands` and `risk` arrays. As in the statistics, a collapse counts as 0."""
    series, years = np.array([run[name] for name in BAND_QUANTITIES]), scenario.options.years
    series[:, -years:] = zeroed_by_collapse(
        series[:, -years:], run["ssb"][-years:], scenario.points.b0
    )
    examples = series[..., np.arange(EXAMPLES) % series.shape[2]]
    quantiles = np.moveaxis(np.percentile(np.sort(series), PERCENTILES, axis=2), 0, 2)
    return {
        "bands": np.concatenate([quantiles, examples], axis=2),
        "risk": (series[0] < scenario.point_by_year("blim")).mean(axis=1),
    }


def working_bands(run: dict[str, np.ndarray], years: int, b0: float) -> dict[str, np.ndarray]:
    """Returns the `working_bands` array, if the rule has any working. Collapses are left out."""
    if not (names := [name for name in WORKING if name in run]):
        return {}
    series = np.array([run[name] for name in names])
    alive = zeroed_by_collapse(np.ones_like(series[:, -years:]), run["ssb"][-years:], b0) > 0
    series[:, -years:][~alive] = np.nan
    return {"working_bands": _percentiles_of_known(series)}


def _percentiles_of_known(series: np.ndarray) -> np.ndarray:
    """Returns the PERCENTILES along the last axis, without NaN. `np.nanpercentile` is too slow."""
    last = np.maximum(np.sum(~np.isnan(series), axis=-1, keepdims=True) - 1, 0)
    places, ordered = last * np.array(PERCENTILES) / 100, np.sort(series)
    low, high = (
        np.take_along_axis(ordered, f(places).astype(int), -1) for f in (np.floor, np.ceil)
    )
    return low + (high - low) * (places % 1)


def all_years(search: Search) -> np.ndarray:
    spans = [model.years for model in search.operating_models]
    return np.arange(min(s.start for s in spans), max(s.stop for s in spans), dtype=np.int32)


def stored_run(
    evaluator: Evaluator, number: int, scenario: Scenario, parameters: Values
) -> dict[str, np.ndarray]:
    """Returns one individual's part of each array, over the years of all the scenarios."""
    run = after_history(
        scenario, evaluator.projector(number).trajectories(parameters, working=True)
    )
    run |= by_year(run, scenario)
    run |= working_bands(run, scenario.options.years, scenario.points.b0) | varying_points(scenario)
    years, own = all_years(evaluator.search), evaluator.search.operating_models[number].years
    for name, values in run.items():
        padding = [(0, 0)] * values.ndim
        year_axis = ARRAYS[name].dimensions.index("year") - 2  # after individual and scenario
        padding[year_axis] = own[0] - years[0], years[-1] - own[-1]
        run[name] = np.pad(values.astype(np.float32), padding, constant_values=np.nan)
    return run


@dataclass(frozen=True)
class Encode:
    """A task: the zarr chunks of some individuals in some scenarios."""

    individuals: list[Values]
    chunks: list[tuple[int, int]]  # the scenario, and the first individual

    def __len__(self) -> int:
        return len(self.chunks)

    def __call__(self, evaluator: Evaluator, item: int) -> arrays.Files:
        number, first = self.chunks[item]
        scenario = build_scenario(
            evaluator.search.operating_models[number], evaluator.search.procedure
        )
        part = slice(first, first + INDIVIDUALS_IN_A_CHUNK)
        # The best may be the default.
        distinct = {str(each): each for each in self.individuals[part]}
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
    search: Search, kept: dict[str, Values], team: Team, writer: SearchWriter
) -> None:
    individuals = list(kept.values())
    chunks = [
        (scenario, first)
        for scenario in range(len(search.operating_models))
        for first in range(0, len(kept), INDIVIDUALS_IN_A_CHUNK)
    ]
    at_once = min(4 * team.threads, 64)  # a few at a time, to bound the leader's memory
    for start in range(0, len(chunks), at_once):
        for files in team.map_unsaved(Encode(individuals, chunks[start : start + at_once])):
            writer.pack(files)
    writer.pack(arrays.encode("year", all_years(search)))
    writer.pack(arrays.encode("quantity", BAND_QUANTITIES))
    if working := [name for name in WORKING if name in working_names(search.procedure)]:
        writer.pack(arrays.encode("working", working))
    writer.pack(arrays.encode("line", BAND_LINES))
    writer.pack(arrays.encode("individual", list(kept)))
    numbers = list(map(search.numbers, individuals))
    writer.pack(arrays.encode("individual_parameters", numbers))
