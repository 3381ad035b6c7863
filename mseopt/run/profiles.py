"""How fitness and the statistics change as each tuned parameter moves from the optimum."""

import numpy as np

from mseopt.run.evaluations import Evaluations, as_numbers
from mseopt.run.task import evaluation_of
from mseopt.run.team import Team
from mseopt.search.method import Point
from mseopt.store.results import Edge

NEAR, ACROSS = 5, 11  # steps to either side, and points across the whole range
IN_A_STUDY = 51  # points across, since its report draws them as curves


def statistics_at(
    points: list[Point], evaluations: Evaluations, team: Team
) -> dict[Point, np.ndarray]:
    """Returns the statistics at these points, evaluating any that the search has not tried."""
    rows = evaluations.rows
    known = {point: evaluations["statistics"][rows[point]] for point in points if point in rows}
    task = evaluation_of(evaluations.search, new := [p for p in points if p not in known])
    if new:
        known |= zip(new, task.assemble(team.map(task)), strict=True)
    return known


def profiles(evaluations: Evaluations, optimum: Point, team: Team) -> dict[str, np.ndarray]:
    """Returns the profiles' arrays by tuned parameter and point, with NaN after the last point."""
    search = evaluations.search
    across = IN_A_STUDY if search.comparison and not search.is_slow else ACROSS
    lines = [_line(optimum, axis, size, across) for axis, size in enumerate(search.space().sizes)]
    known = statistics_at([point for line in lines for point in line], evaluations, team)
    shape = (len(lines), max(map(len, lines)))
    values, fitness = np.full((2, *shape), np.nan)
    statistics = np.full((*shape, *known[optimum].shape), np.nan)
    for axis, (line, along) in enumerate(zip(lines, search.tuned.values(), strict=True)):
        part = axis, slice(len(line))
        values[part] = as_numbers(along.values[point[axis]] for point in line)
        statistics[part] = [known[point] for point in line]
        fitness[part] = search.objective.fitness(statistics[part])
    return {
        "tuned": np.array(list(search.tuned)),
        "profile_value": values,
        "profile_fitness": fitness,
        "profile_statistics": statistics,
    }


def evenly(size: int, count: int) -> list[int]:
    """Returns `count` even positions along a range, from its first to its last."""
    return np.unique(np.linspace(0, size - 1, count).round().astype(int)).tolist()


def _line(optimum: Point, axis: int, size: int, across: int) -> list[Point]:
    near = range(max(optimum[axis] - NEAR, 0), min(optimum[axis] + NEAR + 1, size))
    places = sorted({*near, *evenly(size, across)})
    return [(*optimum[:axis], at, *optimum[axis + 1 :]) for at in places]


def edges(evaluations: Evaluations, optimum: Point, fitness: np.ndarray) -> list[Edge]:
    """Returns the parameters at an end of their range, and whether the range could go further.

    `fitness` is that of the profiles. A parameter that makes no difference there is left out.
    """
    search, found = evaluations.search, []
    declared = {parameter.name: parameter for parameter in search.procedure.parameters}
    for (name, along), position, line in zip(search.tuned.items(), optimum, fitness, strict=True):
        if np.nanmin(line) == np.nanmax(line):
            continue
        last, value = len(along.values) - 1, along.values[position]
        if position in (0, last) and last > 0 and declared[name].kind is not bool:
            final = value is None or value in declared[name].limits
            found.append(Edge(name, "max" if position else "min", can_widen=not final))
    return found
