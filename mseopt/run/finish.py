"""What follows the last generation: the optimum is chosen, tried again, and recorded in full."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.operating_models.scenario import Scenario
from mseopt.run.evaluations import Evaluations, describe
from mseopt.run.evaluator import Evaluator
from mseopt.run.maps import map_around
from mseopt.run.profiles import edges, evenly, profiles
from mseopt.run.scenarios import build_scenario, points_of
from mseopt.run.team import Team
from mseopt.run.trajectories import stage_trajectories
from mseopt.run.validation import best_that_holds, validate
from mseopt.scoring.front import on_front
from mseopt.scoring.statistics import STATISTICS
from mseopt.search.method import Point
from mseopt.store import arrays
from mseopt.store.writer import SearchWriter

FRONT_SAMPLE = 12


@dataclass(frozen=True)
class EvaluateDefault:
    """A task. The default need not lie in the tuned ranges, so it is no point of the search."""

    parts: int

    def __len__(self) -> int:
        return self.parts

    def __call__(self, evaluator: Evaluator, item: int) -> bytes:
        return evaluator.evaluate(item, evaluator.search.default)


def finish(evaluations: Evaluations, team: Team, writer: SearchWriter) -> dict[str, Any]:
    """Stage the last arrays, and return what the record gains."""
    search, ranking = evaluations.search, evaluations.ranking()
    nearest = search.space().default
    if nearest in evaluations.rows and search.parameters_at(nearest) == search.default:
        statistics = evaluations["statistics"][evaluations.rows[nearest]]
    else:
        results = b"".join(team.map(EvaluateDefault(len(search.parts))))
        statistics = np.frombuffer(results).reshape(-1, len(STATISTICS))
    outcome: dict[str, Any] = {"default": describe(search, search.default, statistics)}
    outcome["reference_points"] = [
        vars(points_of(model)) | {"first_year": model.first_year}
        for model in search.operating_models
    ]
    if any(years := [model.reference_years() for model in search.operating_models]):
        outcome["reference_years"] = years
        for model, own in zip(search.operating_models, years, strict=True):
            if search.procedure.seconds_per_advice:  # its trigger comes from the estimates
                own["itrigger_years"] = list(
                    model.years[: -model.options.years][-OBSERVED_STEPS:-1]
                )
    if not ranking:  # this is the usual reason
        outcome["starts_below_blim"] = [
            _share_below_blim(build_scenario(model, search.procedure))
            for model in search.operating_models
        ]
    if ranking and search.tuned and search.validation["enforce"]:
        row = best_that_holds(evaluations, team)
        if row != ranking[0]:
            outcome["passed_over"] = evaluations.result(ranking[0])
        ranking = [] if row is None else ranking[ranking.index(row) :]
    outcome["best"] = evaluations.result(ranking[0]) if ranking else None
    if ranking and search.tuned:
        optimum = evaluations.points[ranking[0]]
        if search.validation["factor"] and not search.comparison:  # which has its own check
            outcome["validation"] = validate(search, optimum, team)
        fitness = _stage_surroundings(evaluations, optimum, team, writer)
        outcome["edges"] = edges(evaluations, optimum, fitness)
    elif search.tuned and search.comparison:  # the curves then show why there is no optimum
        closest = evaluations.points[int(np.argmax(evaluations["fitness"]))]
        _stage_surroundings(evaluations, closest, team, writer)
    if search.tuned and search.settings.get("statistics"):
        outcome["front"] = _front(evaluations, writer)
    if search.trajectories:
        kept = {"default": search.default}
        for place, row in enumerate(ranking[: search.trajectories], 1):
            name = "best" if place == 1 else f"rank {place}"
            kept[name] = search.parameters_at(evaluations.points[row])
        stage_trajectories(search, kept, team, writer)
    return outcome


def _stage_surroundings(
    evaluations: Evaluations, point: Point, team: Team, writer: SearchWriter
) -> np.ndarray:
    """The profiles through a point, and in a study the map. Returns the profiles' fitness."""
    around = profiles(evaluations, point, team)
    if evaluations.search.comparison:
        around |= map_around(evaluations, point, team)
    for name, values in around.items():
        writer.pack(arrays.encode(name, values))
    return around["profile_fitness"]


def _share_below_blim(scenario: Scenario) -> float:
    """In the last year of the history."""
    return float(np.mean(scenario.past["ssb"][-1] < scenario.points.blim))


def _front(evaluations: Evaluations, writer: SearchWriter) -> dict[str, Any]:
    """The store gets all of it, and the record a sample from end to end."""
    criteria = evaluations.search.criteria(evaluations["statistics"])
    marked = on_front(criteria)
    writer.pack(arrays.encode("on_front", marked))
    rows = sorted(np.flatnonzero(marked).tolist(), key=lambda row: criteria[row, 0])
    places = evenly(len(rows), min(len(rows), FRONT_SAMPLE))
    return {"size": len(rows), "sample": [evaluations.result(rows[place]) for place in places]}
