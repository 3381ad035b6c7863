"""The search methods by name, and the `search` settings of a job."""

import math
from typing import Any

from mseopt.search.enumeration import Grid, RandomSearch
from mseopt.search.islands import Islands
from mseopt.search.method import Method, Space
from mseopt.search.pareto import Pareto
from mseopt.search.published_ga import PublishedGA
from mseopt.settings import Setting

METHODS: dict[str, type[Method]] = {
    "ga": Islands,
    "published-ga": PublishedGA,
    "grid": Grid,
    "random": RandomSearch,
    "pareto": Pareto,
}

# The defaults are each method's own.
SEARCH_SETTINGS = (
    Setting("method", "ga", "how to search", str, choices=tuple(METHODS)),
    Setting("population", None, "parameter sets in a generation", int, (2, 100_000)),
    Setting("generations", None, "stop after this many generations", int, (1, 1_000_000)),
    Setting("stall", None, "stop after this many without a gain", int, (1, 1_000_000), True),
    Setting("evaluations", None, "stop after this many parameter sets", int, (1, 10**7), True),
    Setting("seed", None, "seed of the search's own draws", int, (0, 2**32 - 1)),
)


def method_for(space: Space, settings: dict[str, Any], state: dict | None) -> Method:
    method, points = METHODS[settings["method"]], math.prod(space.sizes)
    if points == 1 or (method in (Islands, Pareto) and points <= _budget(settings)):
        method = Grid
    return method(space, settings, state)


def _budget(settings: dict[str, Any]) -> float:
    return min(
        settings["evaluations"] or math.inf, settings["population"] * settings["generations"]
    )
