"""Trying an optimum on fresh noise, since on the noise that it was tuned on it flatters itself."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mseopt.job.search import Search
from mseopt.operating_models.options import ModelOptions
from mseopt.run.evaluations import Evaluations, describe
from mseopt.run.evaluator import Evaluator
from mseopt.run.team import Team
from mseopt.scoring.intervals import SECTIONS, with_intervals
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.search.method import Point

# Added to the model's seed. What is chosen on the screening noise is reported on another.
REPORTING_SEED, SCREENING_SEED = 1_000_000, 2_000_000
NEAR_MISS = 0.02  # on fresh noise, a parameter set this far over a limit may yet be under it
SAFER_BY = 0.0005
MOST_CANDIDATES, FALLBACKS = 150, 20


def fresh_options(search: Search, scenario: int, seed: int) -> ModelOptions:
    options = search.operating_models[scenario].options
    wanted = max(options.replicates * search.validation["factor"], SECTIONS)
    replicates = min(wanted, *(model.most_replicates for model in search.operating_models))
    return replace(options, replicates=replicates, seed=options.seed + seed)


@dataclass(frozen=True)
class OnFreshNoise:
    """A task: the points in each scenario."""

    points: list[Point]
    scenarios: int
    seed: int

    what = "the check on fresh noise"

    def __len__(self) -> int:
        return self.scenarios

    def key(self, item: int) -> object:
        return self, item

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        search = evaluator.search
        options = fresh_options(search, item, self.seed)
        projector = evaluator.build(replace(search.operating_models[item], options=options))
        sets = map(search.parameters_at, self.points)
        return np.array(
            [evaluator.statistics(projector, each, with_intervals) for each in sets]
        ).tobytes()

    def by(self, team: Team) -> np.ndarray:
        """By scenario, point, value or bound, and statistic."""
        flat = np.frombuffer(b"".join(team.map(self)))
        return flat.reshape(self.scenarios, len(self.points), -1, len(STATISTICS))


def validate(search: Search, point: Point, team: Team) -> dict[str, Any]:
    results = OnFreshNoise([point], len(search.operating_models), REPORTING_SEED).by(team)[:, 0]
    result = describe(search, search.parameters_at(point), results[:, 0])
    for scenario, (_, low, high) in zip(result["scenarios"], results.tolist(), strict=True):
        scenario["intervals"] = dict(zip(STATISTICS, zip(low, high, strict=True), strict=True))
    options = fresh_options(search, 0, REPORTING_SEED)
    del result["parameters"]
    return {"replicates": options.replicates, "seed": options.seed, **result}


def best_that_holds(evaluations: Evaluations, team: Team) -> int | None:
    """The fittest row whose whole interval keeps the limits on the screening noise."""
    search, rows = evaluations.search, _ever_safer(evaluations)
    if not rows:
        return None
    task = OnFreshNoise(
        [evaluations.points[row] for row in rows], len(search.operating_models), SCREENING_SEED
    )
    holds = _excess(search, task.by(team)).max(axis=(0, 1, 3)) <= 0
    return rows[int(np.argmax(holds))] if holds.any() else None


def _ever_safer(evaluations: Evaluations) -> list[int]:
    """Down the ranking, each row that is clearly further inside some limit than those before.

    A risk of 0 on the tuning noise may still be too high on fresh noise. So a few rows from
    ever further down follow, in case none of those holds.
    """
    excess = _excess(evaluations.search, evaluations["statistics"]).max(axis=2).T
    near = [row for row in evaluations.ranking() if excess[row].max() <= NEAR_MISS]
    places, bars = [], np.full(excess.shape[1], np.inf)
    for place, row in enumerate(near):
        if (excess[row] <= bars).any():
            places.append(place)
            bars = np.minimum(bars, excess[row] - SAFER_BY)
    if not places:
        return []
    thinned = np.array(places)[_spread(len(places), MOST_CANDIDATES - FALLBACKS)]
    further = places[-1] + _spread(len(near) - places[-1], FALLBACKS)
    return [near[place] for place in np.union1d(thinned, further)]


def _spread(count: int, most: int) -> np.ndarray:
    """Positions from the first to the last, ever further apart."""
    if count <= most:
        return np.arange(count)
    return np.union1d(
        np.arange(most // 2), np.geomspace(most // 2, count - 1, most // 2).astype(int)
    )


def _excess(search: Search, statistics: np.ndarray) -> np.ndarray:
    """With a first axis for the limits."""
    limits = search.objective.watched_limits()
    return np.array([limit.excess(statistics[..., COLUMN[limit.statistic]]) for limit in limits])
