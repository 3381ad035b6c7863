"""The statistics over two tuned parameters, for a map."""

import numpy as np

from mseopt.run.evaluations import Evaluations, as_numbers
from mseopt.run.profiles import evenly, statistics_at
from mseopt.run.team import Team
from mseopt.search.method import Point

ACROSS = 21


def map_around(evaluations: Evaluations, optimum: Point, team: Team) -> dict[str, np.ndarray]:
    """Returns the map's arrays, over the two parameters with most values and with any others as at
    the optimum. A slow search has a map only if it has tried every point of it."""
    search, sizes = evaluations.search, evaluations.search.space().sizes
    axes = sorted(sorted(range(len(sizes)), key=lambda axis: -sizes[axis])[:2])
    if len(axes) < 2 or min(sizes[axis] for axis in axes) < 2:
        return {}
    across, up = (evenly(sizes[axis], ACROSS) for axis in axes)
    points = [
        tuple(dict(zip(axes, (x, y), strict=True)).get(n, at) for n, at in enumerate(optimum))
        for y in up
        for x in across
    ]
    if search.is_slow and not set(points) <= evaluations.rows.keys():
        return {}
    statistics, ranges = statistics_at(points, evaluations, team), list(search.tuned.items())
    values = [as_numbers(ranges[n][1].values[point[n]] for n in axes) for point in points]
    return {
        "mapped": np.array([ranges[axis][0] for axis in axes]),
        "map_value": np.array(values),
        "map_statistics": np.array([statistics[point] for point in points]),
    }
