"""The search methods by name, and the `search` settings of a job."""

import math
from typing import Any

from mseopt.search.enumeration import Grid, RandomSearch
from mseopt.search.ga import BUDGET_PER_PROPOSAL, LEAST_COST, GeneticAlgorithm
from mseopt.search.method import Method, Space
from mseopt.search.pareto import Pareto
from mseopt.search.published_ga import PublishedGA
from mseopt.settings import Setting

METHODS: dict[str, type[Method]] = {
    "ga": GeneticAlgorithm,
    "published-ga": PublishedGA,
    "grid": Grid,
    "random": RandomSearch,
    "pareto": Pareto,
}

UNLEARNING = ("random", "grid")  # so they cover the parameters evenly

# The defaults are each method's own.
SEARCH_SETTINGS = (
    Setting("method", "ga", "how to search", str, choices=tuple(METHODS)),
    Setting("population", None, "parameter sets in a generation", int, (2, 100_000)),
    Setting("generations", None, "stop after this many generations", int, (1, 1_000_000)),
    Setting("stall", None, "stop after this many without a gain", int, (1, 1_000_000), True),
    Setting("evaluations", None, "stop after this many parameter sets", int, (1, 10**7), True),
    Setting(
        "screen",
        None,
        "ga only: try proposals on a few replicates first; default: unless `evaluations` or "
        "`generations` is given with no `budget`",
        bool,
    ),
    Setting(
        "budget",
        None,
        "with screening: stop at the cost of this many evaluations",
        int,
        (1, 10**7),
    ),
    Setting("seed", None, "seed of the search's own draws", int, (0, 2**32 - 1)),
)


def method_for(space: Space, settings: dict[str, Any], state: dict | None) -> Method:
    is_grid = not settings.get("screen") and is_enumerated(math.prod(space.sizes), settings)
    return (Grid if is_grid else METHODS[settings["method"]])(space, settings, state)


def is_enumerated(points: int, settings: dict[str, Any]) -> bool:
    """Tells whether the method gives way to trying every point, because its limits allow that."""
    if METHODS[settings["method"]] not in (GeneticAlgorithm, Pareto):
        return points == 1
    proposals = settings["population"] * settings["generations"]
    return points <= min(settings["evaluations"] or math.inf, proposals)


def with_screening(settings: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The settings of a screened `ga`. No limit that was not given comes before its budget."""
    budget = given.get("budget", BUDGET_PER_PROPOSAL * settings["population"])
    needed = {"evaluations": budget, "generations": budget // LEAST_COST + 1}
    raised = {name: max(settings[name], n) for name, n in needed.items() if name not in given}
    return settings | raised | {"screen": True, "budget": budget}
