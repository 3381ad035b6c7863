"""What a search is set beside: no fishing at all, and the rule that ICES would use untuned."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from mseopt.job.procedure import generic_candidate
from mseopt.job.search import Search
from mseopt.procedures.procedure import PROCEDURES, Procedure
from mseopt.scoring.statistics import COLUMN, RISK_NAMES
from mseopt.settings import Values, defaults

NO_FISHING = PROCEDURES["no-fishing"]
ITS_PARAMETERS = defaults(NO_FISHING.parameters)


def statistics_under(search: Search, procedure: Procedure, parameters: Values) -> np.ndarray:
    """Returns the statistics of another procedure in the search's scenarios."""
    from mseopt.run.evaluator import Evaluator
    from mseopt.run.task import evaluation_of

    evaluator = Evaluator(replace(search, procedure=procedure))
    task = evaluation_of(search, [parameters])
    return task.assemble([task(evaluator, item) for item in range(len(task))])[0]


def with_limits_raised(search: Search) -> Search:
    """A depleted or very variable stock may be over a plain limit whatever the rule does."""
    if not (objective := search.objective).above_no_fishing:
        return search
    judged = objective.judged(statistics_under(search, NO_FISHING, ITS_PARAMETERS))
    risks = tuple({name: float(row[COLUMN[name]]) for name in RISK_NAMES} for row in judged)
    if len(risks) == 1 and not search.comparison:
        return replace(search, objective=objective.raised_by(risks[0]))
    return replace(search, objective=structs.replace(objective, no_fishing_each=risks))


def yardsticks(search: Search) -> list[tuple[Procedure, Values]]:
    """Returns ICES's generic rule and no fishing, for stocks that have their own data."""
    if search.comparison or not (generic := generic_candidate(search.operating_models)):
        return []
    return [(generic.procedure, generic.default), (NO_FISHING, ITS_PARAMETERS)]
