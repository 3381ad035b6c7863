"""A limit on risk that counts from the risk with no fishing."""

from dataclasses import replace

import numpy as np

from mseopt.job.search import Search
from mseopt.procedures.procedure import PROCEDURES
from mseopt.scoring.statistics import COLUMN, RISK_NAMES, STATISTICS
from mseopt.settings import defaults


def with_limits_raised(search: Search) -> Search:
    """A depleted or very variable stock may be over a plain limit whatever the rule does."""
    if not search.objective.above_no_fishing:
        return search
    from mseopt.run.evaluator import Evaluator

    procedure = PROCEDURES["no-fishing"]
    evaluator, parameters = (
        Evaluator(replace(search, procedure=procedure)),
        defaults(procedure.parameters),
    )
    results = b"".join(evaluator.evaluate(part, parameters) for part in range(len(search.parts)))
    (judged,) = search.objective.judged(np.frombuffer(results).reshape(-1, len(STATISTICS)))
    risks = {name: float(judged[COLUMN[name]]) for name in RISK_NAMES}
    return replace(search, objective=search.objective.raised_by(risks))
