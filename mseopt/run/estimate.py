"""Roughly how much time and memory a search takes, before it is run."""

from typing import NamedTuple

from mseopt.job.search import Search
from mseopt.run.spreading import fitting_seconds, projections_of

SECONDS_A_STEP = 3e-9  # of one age, in one replicate and year, on a core of today
SECONDS_TO_START = 5.0
STEPS_TO_BUILD = 200  # as many as it costs to build and store one replicate-year
AT_REST = 250e6  # bytes of a rank with its libraries and kernels
BYTES_TO_BUILD, BYTES_TO_KEEP, BYTES_TO_POOL = 100, 30, 85  # for each replicate-year


class Estimate(NamedTuple):
    cpu_seconds: float
    bytes_of_a_rank: float


def estimate_of(search: Search) -> Estimate:
    from mseopt.run.evaluator import MOST_BYTES_KEPT

    models, options = search.operating_models, search.operating_models[0].options
    is_checked = search.validation.factor and (search.tuned or search.comparison)
    fresh = search.fresh_replicates / options.replicates if is_checked else 0
    steps = projections_of(search) * sum(model.cost for model in models)
    built = (2 + fresh) * sum(model.size for model in search.all_models)
    seconds = (
        SECONDS_TO_START
        + SECONDS_A_STEP * (steps + STEPS_TO_BUILD * built)
        + fitting_seconds(search)
    )
    kept: float = BYTES_TO_KEEP * sum(model.size for model in models) * bool(search.tuned)
    pooled = (
        len(models) * options.replicates * options.years * bool(search.pools or search.comparison)
    )
    largest = (
        BYTES_TO_BUILD * max(model.size for model in search.all_models) + BYTES_TO_POOL * pooled
    )
    kept = min(kept, MOST_BYTES_KEPT) if search.comparison else kept
    return Estimate(seconds, AT_REST + kept + max(fresh, 1) * largest)
