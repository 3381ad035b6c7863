"""Trying an optimum on fresh noise, since on the noise that it was tuned on it flatters itself."""

from dataclasses import dataclass, replace

import numpy as np

from mseopt.job.search import Search
from mseopt.operating_models.model import OperatingModel
from mseopt.run.evaluations import Evaluations, result_of
from mseopt.run.evaluator import Evaluator
from mseopt.run.team import Team
from mseopt.scoring.figures import COLUMNS, Figures
from mseopt.scoring.intervals import SECTIONS
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.search.method import Point
from mseopt.settings import Values
from mseopt.store.results import Row, Validation

# Added to the model's seed. What is chosen on the screening noise is reported on another.
REPORTING_SEED, SCREENING_SEED = 1_000_000, 2_000_000
NEAR_MISS = 0.02  # on fresh noise, a parameter set this far over a limit may yet be under it
SAFER_BY = 0.0005
MOST_CANDIDATES, FALLBACKS = 150, 20


def on_fresh_noise(search: Search, model: OperatingModel, seed: int) -> OperatingModel:
    most = min(each.most_replicates for each in search.all_models)
    wanted = max(model.options.replicates * search.validation.factor, SECTIONS)
    options = replace(model.options, replicates=min(wanted, most), seed=model.options.seed + seed)
    return model.afresh(options)


@dataclass(frozen=True)
class OnFreshNoise:
    """A task: the points in each of the search's `parts`."""

    points: list[Point]
    parts: int
    seed: int

    what = "the check on fresh noise"

    def __len__(self) -> int:
        return self.parts

    def key(self, item: int) -> object:
        return self, item

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        search = evaluator.search
        tuned_on = (search.operating_models[number] for number in search.parts[item])
        models = [on_fresh_noise(search, model, self.seed) for model in tuned_on]
        projectors = list(map(evaluator.build, models))
        figures = Figures((search.period,), search.objective.weights if search.pools else ())
        sets = map(search.parameters_at, self.points)
        return b"".join(evaluator.scored(models, projectors, each, figures) for each in sets)

    def by(self, team: Team) -> np.ndarray:
        """Returns the results by point, scenario, value or bound, and statistic."""
        by_part = np.frombuffer(b"".join(team.map(self))).reshape(self.parts, len(self.points), -1)
        figures = by_part.swapaxes(0, 1).reshape(len(self.points), -1, 3, len(COLUMNS))
        return figures[..., : len(STATISTICS)]


def validate(search: Search, point: Point, team: Team) -> Validation:
    (results,) = OnFreshNoise([point], len(search.parts), REPORTING_SEED).by(team)
    return validation_of(search, search.parameters_at(point), results)


def validation_of(search: Search, parameters: Values, results: np.ndarray) -> Validation:
    """Makes the record of results by scenario, value or bound, and statistic."""

    def bounded(row: Row, low: Row, high: Row) -> Row:
        return Row(row.labels, row.statistics, {x: (low[x], high[x]) for x in STATISTICS})

    sides = [result_of(search, parameters, results[:, side]) for side in range(3)]
    combined = [side.combined for side in sides if side.combined]
    options = on_fresh_noise(search, search.operating_models[0], REPORTING_SEED).options
    return Validation(
        options.replicates,
        options.seed,
        fitness=sides[0].fitness,
        scenarios=list(map(bounded, *(side.scenarios for side in sides))),
        combined=bounded(*combined) if combined else None,
    )


def best_that_holds(evaluations: Evaluations, team: Team) -> int | None:
    """Returns the fittest row whose whole interval keeps the limits on the screening noise."""
    search, rows = evaluations.search, _ever_safer(evaluations)
    if not rows:
        return None
    task = OnFreshNoise(
        [evaluations.points[row] for row in rows], len(search.parts), SCREENING_SEED
    )
    holds = _excess(search, task.by(team).swapaxes(1, 2)).max(axis=(0, 2, 3)) <= 0
    return rows[int(np.argmax(holds))] if holds.any() else None


def _ever_safer(evaluations: Evaluations) -> list[int]:
    """Goes down the ranking, and picks each row that is further inside a limit than all before.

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
    """Returns up to `most` positions from the first to the last, ever further apart."""
    if count <= most:
        return np.arange(count)
    return np.union1d(
        np.arange(most // 2), np.geomspace(most // 2, count - 1, most // 2).astype(int)
    )


def _excess(search: Search, statistics: np.ndarray) -> np.ndarray:
    """Returns how far each judged row is outside each limit, with the limits as first axis."""
    objective = search.objective
    limits, judged = objective.watched_limits(), objective.as_limited(objective.judged(statistics))
    return np.array([limit.excess(judged[..., COLUMN[limit.statistic]]) for limit in limits])
