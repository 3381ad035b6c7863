"""Full trajectories, history included, of the parameter sets worth keeping."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mseopt.engine.projector import Projector, working_names
from mseopt.job.search import Search
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.model import OperatingModel
from mseopt.operating_models.scenario import Scenario
from mseopt.run.evaluator import Evaluator
from mseopt.run.scenarios import build_scenario
from mseopt.run.task import Item, Task
from mseopt.run.team import SomeItems, Team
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


def all_years(models: Sequence[OperatingModel]) -> np.ndarray:
    spans = [model.years for model in models]
    return np.arange(min(s.start for s in spans), max(s.stop for s in spans), dtype=np.int32)


def chunks_of(
    runs: list[dict[str, np.ndarray]],
    own_years: range,
    years: np.ndarray,
    place: tuple[int, int],
    counts: tuple[int, int],
) -> arrays.Files:
    """Encodes the runs of a few individuals in one scenario, as a chunk of each array.

    `place` is that of the first individual and of the scenario, and `counts` is how many there are
    of each. A run is NaN in any of the `years` that are not its own.
    """
    files: arrays.Files = {}
    for name in runs[0]:
        values = np.array([run[name] for run in runs])
        padding = [(0, 0)] * values.ndim
        year_axis = ARRAYS[name].dimensions.index("year") - 1  # these values have no scenario
        padding[year_axis] = own_years[0] - years[0], years[-1] - own_years[-1]
        values = np.pad(values, padding, constant_values=np.nan)
        chunk = (min(INDIVIDUALS_IN_A_CHUNK, counts[0]), 1, *values.shape[1:])
        part = slice(place[0], place[0] + len(runs)), place[1]
        files |= arrays.encode_part(name, values, (*counts, *values.shape[1:]), chunk, part)
    return files


@dataclass(frozen=True)
class Chunks:
    """A task's result: the chunks of some of so many individuals, in one scenario."""

    individuals: int

    def __call__(self, evaluator: Evaluator, item: Item) -> arrays.Files:
        search, (number,), (model,) = evaluator.search, item.numbers, item.models(evaluator)
        scenario, projector = build_scenario(model, search.procedure), evaluator.projector(number)
        distinct = {str(each): each for each in item.sets}  # the best may be the default
        made = {key: _stored_run(projector, scenario, each) for key, each in distinct.items()}
        counts = self.individuals, len(search.operating_models) + search.pools
        runs, years = [made[str(each)] for each in item.sets], all_years(search.operating_models)
        return chunks_of(runs, model.years, years, (item.first, number), counts)


def _stored_run(
    projector: Projector, scenario: Scenario, parameters: Values
) -> dict[str, np.ndarray]:
    run = after_history(scenario, projector.trajectories(parameters, working=True))
    run |= by_year(run, scenario)
    run |= working_bands(run, scenario.options.years, scenario.points.b0) | varying_points(scenario)
    return {name: values.astype(np.float32) for name, values in run.items()}


def stage_trajectories(
    search: Search, kept: dict[str, Values], team: Team, writer: SearchWriter
) -> None:
    individuals = list(kept.values())
    groups = [range(number, number + 1) for number in range(len(search.operating_models))]
    task = Task(groups, individuals, Chunks(len(kept)), together=INDIVIDUALS_IN_A_CHUNK)
    at_once = min(4 * team.threads, 64)  # a few at a time, to bound the leader's memory
    for start in range(0, len(task), at_once):
        for files in team.map_unsaved(
            SomeItems(task, list(range(len(task))[start : start + at_once]))
        ):
            writer.stage_chunks(files)
    labels: dict[str, ArrayLike] = {
        "year": all_years(search.operating_models),
        "individual": list(kept),
    }
    labels |= {"quantity": BAND_QUANTITIES, "line": BAND_LINES}
    labels["individual_parameters"] = list(map(search.numbers, individuals))
    if working := [name for name in WORKING if name in working_names(search.procedure)]:
        labels["working"] = working
    for name, values in labels.items():
        writer.stage(arrays.encode(name, values))
