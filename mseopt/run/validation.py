"""Trying an optimum on fresh noise, since on the noise that it was tuned on it flatters itself."""

import numpy as np

from mseopt.job.search import Search
from mseopt.run.evaluations import Evaluations, result_of
from mseopt.run.evaluator import Replicates
from mseopt.run.task import Scores, Task
from mseopt.run.team import Team
from mseopt.scoring.figures import COLUMNS, Figures
from mseopt.scoring.statistics import COLUMN, STATISTICS
from mseopt.search.method import Point
from mseopt.settings import Values
from mseopt.store.results import Row, Validation

# Added to the model's seed. What is chosen on the screening noise is reported on another.
REPORTING_SEED, SCREENING_SEED = 1_000_000, 2_000_000
THE_CHECK = "the check on fresh noise"
NEAR_MISS = 0.02  # on fresh noise, a parameter set this far over a limit may yet be under it
SAFER_BY = 0.0005
MOST_CANDIDATES, FALLBACKS = 150, 20


def _on_fresh_noise(search: Search, points: list[Point], seed: int, team: Team) -> np.ndarray:
    """Returns the results by point, scenario, value or bound, and statistic."""
    figures = Figures((search.period,), search.objective.weights if search.pools else ())
    task = Task(
        search.parts, points, Scores(figures), Replicates(fresh_seed=seed), len(points), THE_CHECK
    )
    results = task.assemble(team.map(task), len(COLUMNS)).reshape(len(points), -1, 3, len(COLUMNS))
    return results[..., : len(STATISTICS)]


def validate(search: Search, point: Point, team: Team) -> Validation:
    (results,) = _on_fresh_noise(search, [point], REPORTING_SEED, team)
    return validation_of(search, search.parameters_at(point), results)


def validation_of(search: Search, parameters: Values, results: np.ndarray) -> Validation:
    """Makes the record of results by scenario, value or bound, and statistic."""

    def bounded(row: Row, low: Row, high: Row) -> Row:
        return Row(row.labels, row.statistics, {x: (low[x], high[x]) for x in STATISTICS})

    sides = [result_of(search, parameters, results[:, side]) for side in range(3)]
    combined = [side.combined for side in sides if side.combined]
    options = search.on_fresh_noise(search.operating_models[0], REPORTING_SEED).options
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
    results = _on_fresh_noise(
        search, [evaluations.points[row] for row in rows], SCREENING_SEED, team
    )
    holds = _excess(search, results.swapaxes(1, 2)).max(axis=(0, 2, 3)) <= 0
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
