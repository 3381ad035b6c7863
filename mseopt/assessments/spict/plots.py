"""The series that the page of a surplus-production fit draws."""

import numpy as np

from mseopt.assessments.spict.acceptance import RELATIVE
from mseopt.assessments.spict.estimates import catch_estimates, state_estimates
from mseopt.assessments.spict.fitting import Fit
from mseopt.assessments.spict.peels import last_step
from mseopt.assessments.spict.residuals import one_step_ahead


def plot_series(
    fitted: Fit, peels: list[Fit], first_year: int, catch: dict[int, float]
) -> dict[str, object]:
    problem = fitted.problem
    years = [year for year in range(len(problem.catch)) if problem.first_step(year) >= 0]
    catchability = np.exp([fitted.theta[problem.names.index(f"q{n}")] for n in problem.numbers])
    return {
        "relative": {
            name: [_along(each, name, first_year) for each in (fitted, *peels)] for name in RELATIVE
        },
        "biomass": _along(fitted, "B", first_year),
        "indices": [
            {"time": (first_year + index.times).tolist(), "biomass": (index.values / q).tolist()}
            for index, q in zip(problem.indices, catchability, strict=True)
        ],
        "catch": {
            "time": [first_year + year for year in years],
            "values": [each.with_limits() for each in catch_estimates(fitted, years)],
            "observed": catch,
        },
        "residuals": {
            name: {"time": (first_year + times).tolist(), "values": values.tolist()}
            for name, (times, values) in one_step_ahead(fitted).items()
        },
    }


def _along(fitted: Fit, name: str, first_year: int) -> dict[str, object]:
    last, problem = last_step(fitted), fitted.problem
    steps = [*range(0, last, max(problem.steps_a_year // 2, 1)), last]
    return {
        "time": [first_year + problem.time_of(step) for step in steps],
        "values": [each.with_limits() for each in state_estimates(fitted, name, steps)],
    }
