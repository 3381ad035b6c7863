"""What follows the last generation: the optimum is chosen, tried again, and recorded in full."""

import numpy as np
from msgspec.structs import asdict, replace

from mseopt.job.search import Search
from mseopt.job.set_up import reference_years
from mseopt.operating_models.scenario import Scenario
from mseopt.procedures.procedure import Procedure
from mseopt.run.evaluations import Evaluations, result_of
from mseopt.run.maps import map_around
from mseopt.run.profiles import edges, evenly, profiles
from mseopt.run.provisos import provisos_of
from mseopt.run.scenarios import build_scenario, points_of
from mseopt.run.task import evaluation_of
from mseopt.run.team import Team
from mseopt.run.trajectories import stage_trajectories
from mseopt.run.validation import best_that_holds, validate
from mseopt.run.yardsticks import statistics_under, yardsticks
from mseopt.scoring.front import on_front
from mseopt.search.method import Point
from mseopt.settings import Values
from mseopt.store import arrays
from mseopt.store.results import Front, Result, ScenarioPoints, SearchRecord, Yardstick
from mseopt.store.wire import from_json
from mseopt.store.writer import SearchWriter

FRONT_SAMPLE = 12


def finish(
    record: SearchRecord, evaluations: Evaluations, team: Team, writer: SearchWriter
) -> SearchRecord:
    """Stages the last arrays, and returns the record with all that a finished search has."""
    search, ranking = evaluations.search, evaluations.ranking()
    record = replace(record, default=_default_result(evaluations, team))
    record = _with_the_models(record, search, has_optimum=bool(ranking))
    if others := yardsticks(search):
        generic, no_fishing = (_yardstick(search, *each) for each in others)
        record = replace(record, generic=generic, no_fishing=no_fishing)
    if ranking and search.tuned and search.validation.enforce:
        row = best_that_holds(evaluations, team)
        if row != ranking[0]:
            record = replace(record, passed_over=evaluations.result(ranking[0]))
        ranking = [] if row is None else ranking[ranking.index(row) :]
    if ranking and search.tuned:
        optimum = evaluations.points[ranking[0]]
        if search.validation.factor and not search.comparison:  # a study has its own check
            record = replace(record, validation=validate(search, optimum, team))
        fitness = _stage_surroundings(evaluations, optimum, team, writer)
        record = replace(record, edges=edges(evaluations, optimum, fitness))
    elif search.tuned and search.comparison:  # the curves then show why there is no optimum
        closest = evaluations.points[int(np.argmax(evaluations["fitness"]))]
        _stage_surroundings(evaluations, closest, team, writer)
    if search.tuned and search.settings.statistics:
        record = replace(record, front=_front(evaluations, writer))
    if search.trajectories:
        kept = {"default": search.default}
        for place, row in enumerate(ranking[: search.trajectories], 1):
            name = "best" if place == 1 else f"rank {place}"
            kept[name] = search.parameters_at(evaluations.points[row])
        stage_trajectories(search, kept, team, writer)
    best = evaluations.result(ranking[0]) if ranking else None
    return replace(record, state="finished", best=best)


def _default_result(evaluations: Evaluations, team: Team) -> Result:
    search = evaluations.search
    nearest = search.space().default
    if nearest in evaluations.rows and search.parameters_at(nearest) == search.default:
        statistics = evaluations["statistics"][evaluations.rows[nearest]]
    else:
        task = evaluation_of(search, [search.default])  # it need not lie in the tuned ranges
        (statistics,) = task.assemble(team.map_unsaved(task))
    return result_of(search, search.default, statistics)


def _yardstick(search: Search, procedure: Procedure, parameters: Values) -> Yardstick:
    result = result_of(search, parameters, statistics_under(search, procedure, parameters))
    return Yardstick(**asdict(result), rule=procedure.name)


def _with_the_models(record: SearchRecord, search: Search, has_optimum: bool) -> SearchRecord:
    """Adds what readers need to know of each scenario's operating model."""
    models = search.operating_models
    points = [vars(points_of(model)) | {"first_year": model.first_year} for model in models]
    record = replace(record, reference_points=from_json(points, list[ScenarioPoints]))
    doubts = dict.fromkeys(text for model in search.all_models for text in model.doubts())
    record = replace(record, doubts=list(doubts) or (), provisos=provisos_of(search) or ())
    if any(years := [reference_years(model, search.procedure) for model in models]):
        record = replace(record, reference_years=years)
    if has_optimum:
        return record
    # Starting below Blim is the usual reason why nothing keeps the limits.
    shares = [_share_below_blim(build_scenario(model, search.procedure)) for model in models]
    return replace(record, starts_below_blim=shares)


def _stage_surroundings(
    evaluations: Evaluations, point: Point, team: Team, writer: SearchWriter
) -> np.ndarray:
    """Stages the profiles through a point, and a study's map. Returns the profiles' fitness."""
    around = profiles(evaluations, point, team)
    if evaluations.search.comparison:
        around |= map_around(evaluations, point, team)
    for name, values in around.items():
        writer.stage(arrays.encode(name, values))
    return around["profile_fitness"]


def _share_below_blim(scenario: Scenario) -> float:
    """Returns the share of replicates below Blim in the last year of the history."""
    return float(np.mean(scenario.past["ssb"][-1] < scenario.point_by_year("blim")[0]))


def _front(evaluations: Evaluations, writer: SearchWriter) -> Front:
    """Stages the whole Pareto front, and returns a sample of it from end to end."""
    criteria = evaluations.search.criteria(evaluations["statistics"])
    marked = on_front(criteria)
    writer.stage(arrays.encode("on_front", marked))
    rows = sorted(np.flatnonzero(marked).tolist(), key=lambda row: criteria[row, 0])
    places = evenly(len(rows), min(len(rows), FRONT_SAMPLE))
    return Front(len(rows), [evaluations.result(rows[place]) for place in places])
