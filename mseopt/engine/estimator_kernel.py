"""Compiles an estimator's plain functions into kernels that the year loop calls by address."""

import hashlib
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from mseopt.engine.rule_kernel import is_built_in, lane_reader, on_lanes
from mseopt.estimators.estimator import Compiled, Data
from mseopt.observations.at_age import Design
from mseopt.observations.buffer import (
    ANSWER,
    ANSWER_ROWS,
    ATTEMPT,
    ESTIMATE,
    FORECAST,
    INDEX,
    REFERENCE_COUNT,
    SERIES_COUNT,
    TO_FIT,
    Reading,
)
from mseopt.simd.calling import addressable, record_at, specialised
from mseopt.simd.choice import where
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import column, looking_back

# Each estimator's copy of the three functions below gets its own value for these.
FUNCTION: Any = None
READ_DATA: Any = None
READ_SEEN: Any = None
PARAMETERS: Any = None
AGES = FLEETS = IN_YEAR = 0


def _read_data(buffer: Any, span: int, now: int) -> Data:
    rows = column(buffer, SERIES_COUNT * span + REFERENCE_COUNT)
    at_age = column(rows, ANSWER_ROWS)
    return Data(
        READ_SEEN(buffer, span, now),
        column(at_age, now * FLEETS * AGES),
        AGES,
        FLEETS,
        rows[TO_FIT] > 0,
        rows[ATTEMPT] > 0,
        column(at_age, span * FLEETS * AGES),
        looking_back(buffer, ESTIMATE * span, now + IN_YEAR),
    )


def _estimate(buffer: Any, span: int, now: int, parameters: Any) -> None:
    FUNCTION(READ_DATA(buffer, span, now), record_at(parameters, PARAMETERS))


def _forecast(buffer: Any, span: int, now: int, parameters: Any) -> None:
    data, rows = READ_DATA(buffer, span, now), column(buffer, SERIES_COUNT * span + REFERENCE_COUNT)
    catch = FUNCTION(data, record_at(parameters, PARAMETERS), rows[ANSWER])
    rows[FORECAST] = where(data.to_fit, catch, rows[FORECAST])


class CompiledEstimator:
    def __init__(self, form: Compiled, record: np.dtype, design: Design, in_year: bool) -> None:
        shape = design.ages, design.fleets, in_year
        self.estimate = _compiled(_estimate, form.estimate, record, *shape)
        self.forecast = form.forecast and _compiled(_forecast, form.forecast, record, *shape)
        self.state_rows = form.state_rows

    def raise_any_error(self) -> None:
        """Compiled code has none: it fails with NaN."""


@cache
def _compiled(
    template: Callable, function: Callable, record: np.dtype, ages: int, fleets: int, in_year: bool
) -> Any:
    shape = {"AGES": ages, "FLEETS": fleets, "IN_YEAR": int(in_year)}
    read = specialised(_read_data, shape | {"READ_SEEN": lane_reader(Reading(INDEX, in_year))})
    constants = {"FUNCTION": on_lanes(function), "READ_DATA": inlined(read), "PARAMETERS": record}
    facts = repr((function.__module__, function.__qualname__, record, shape))
    name = f"estimator{template.__name__}_{hashlib.sha256(facts.encode()).hexdigest()[:8]}"
    # What a closure holds would be compiled in, and is not in that name.
    keep = is_built_in(function) and not function.__closure__
    return addressable(template, name, constants, keep)
