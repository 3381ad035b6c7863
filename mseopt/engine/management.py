"""The management procedure: the estimator, then the rule, then the forecast if there is one.

Each is a kernel that is called by its address, and that reads and writes the buffer.
"""

import math
from typing import Any

import numpy as np

from mseopt.procedures.state import (
    ADVICE,
    ANSWER,
    ATTEMPT,
    COMPONENTS,
    ESTIMATE,
    FORECAST,
    MEMORY,
    MOST_COMPONENTS,
    REFERENCE_COUNT,
    SERIES_COUNT,
    TO_FIT,
)
from mseopt.simd.calling import call
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import Column, Lanes, any_lane, column, lanes


@inlined
def estimate_and_advise(
    estimator: Any, mp: Any, parameters: np.ndarray, buffer: Column, span: int, now: int
) -> Lanes:
    """Leaves the advice in the ANSWER row. Returns 1 where no fit was found, else 0."""
    rows = column(buffer, SERIES_COUNT * span + REFERENCE_COUNT)
    estimate, memory = ESTIMATE * span + now + 1, MEMORY * span + now
    failed = lanes(0.0) == 0
    for attempt in range(2):
        rows[ATTEMPT], rows[TO_FIT] = attempt, where(failed, 1.0, 0.0)
        buffer[memory] = 0.0
        call(estimator.estimate, buffer, span, now, parameters, estimator.offset)
        call(mp.rule, buffer, span, now, parameters, 0)
        fitted = abs(buffer[estimate]) >= 0  # so not NaN
        if estimator.forecast:
            # A rule's bad answer is passed on, to be reported. It is no failed fit.
            answered = fitted & is_sound(rows[ANSWER])
            rows[TO_FIT] = where(failed & answered, 1.0, 0.0)
            call(estimator.forecast, buffer, span, now, parameters, estimator.offset)
            rows[ANSWER] = where(answered, rows[FORECAST], rows[ANSWER])
            fitted = fitted & (~answered | is_sound(rows[FORECAST]))
        failed = ~fitted
        if not any_lane(failed):
            break
    rows[ANSWER] = where(failed, buffer[ADVICE * span + now], rows[ANSWER])
    buffer[memory] = where(failed, 0.0, buffer[memory])
    for row in range(COMPONENTS, COMPONENTS + MOST_COMPONENTS):
        rows[row] = where(failed, math.nan, rows[row])
    return where(failed, 1.0, 0.0)


@inlined
def is_sound(advice: Lanes) -> Any:
    return (advice >= 0) & (advice < math.inf)
