"""The model in the simulation: refitted at each advice, from the last fit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mseopt.estimators.laplace.optimiser import FAILURES, ROUGH
from mseopt.estimators.spict.fitting import fit
from mseopt.estimators.spict.management import Status
from mseopt.estimators.spict.problem import USUAL_PRIORS, Index, Problem
from mseopt.observations.seen import Seen

STEPS_A_YEAR = 4
MOST_STEPS = {"warm": 40, "cold": 120}
SMALLEST_CATCH = 0.01  # of the mean: the model is on the log scale, and cannot take a closure


def problem_for(seen: Seen, p: Mapping[str, Any], index_time: float) -> Problem:
    """The data up to `index_lag` years ago. The years between keep the last F."""
    lag, priors = p["index_lag"], USUAL_PRIORS | {"n": (2.0, p["shape_sd"])}
    catch, index = seen.catch[lag:][::-1], seen.index[lag:][::-1]
    first = int(np.argmax(catch >= 0))
    catch, index = np.maximum(catch[first:], SMALLEST_CATCH * np.nanmean(catch)), index[first:]
    years = np.flatnonzero(index > 0)
    return Problem(
        catch,
        (Index(years + index_time, index[years]),),
        len(catch) + lag + 1,
        STEPS_A_YEAR,
        priors,
    )


class QuietStatus(Status):
    """In the loop a forecast that fails is counted, and is no error."""

    def forecast(self, answer: float) -> float:
        try:
            with np.errstate(all="ignore"):
                return super().forecast(answer)
        except FAILURES:
            return math.nan


def assess(
    seen: Seen, p: Mapping[str, Any], last: Status | None, index_time: float
) -> Status | None:
    problem, most_steps = problem_for(seen, p, index_time), MOST_STEPS["warm" if last else "cold"]
    try:
        with np.errstate(all="ignore"):
            fitted = fit(problem, last.fit if last else None, most_steps=most_steps, close=ROUGH)
            return QuietStatus(fitted, p)
    except FAILURES:
        return None
