"""Compiles an estimator's functions into kernels that the chain calls by address.

They are written for one replicate, and the kernels go through the lanes of a block.
"""

import math
import threading
from collections.abc import Callable, Mapping
from functools import cache

import numba
import numpy as np

from mseopt.engine.kernels import Kernel, addressable_step, parameter_record
from mseopt.observations.at_age import Design
from mseopt.observations.references import ISTAT_SDS, TRIGGER_OVER_BLIM
from mseopt.observations.seen import OBSERVED_STEPS
from mseopt.parameters import Numbers, as_numbers
from mseopt.procedures.estimators.estimator import Compiled, Data, Estimator
from mseopt.procedures.state import (
    ADVICE,
    ANSWERED,
    ATTEMPT,
    CATCH,
    ESTIMATE,
    FIRST_SERIES,
    FORECAST,
    INDEX,
    REFERENCE_ROW,
    REPLICATE,
    STATUS,
    TO_FIT,
    rows_before_ages,
)
from mseopt.settings import Value
from mseopt.simd.addresses import table_at, table_of, value_at
from mseopt.simd.calling import UNSET, record_at
from mseopt.simd.compiler import inlined
from mseopt.simd.lanes import WIDTH

LOWEST, LOW, FMSY, BLIM = (
    REFERENCE_ROW[name] for name in ("lowest_index", "low_index", "fmsy", "blim")
)
# These follow the estimator's parameters in its record. The last two bound a good status.
HEADER = [(name, np.int64) for name in ("memory", "indices", "years_before", "fleets", "ages")]
HEADER += [("highest_f", np.float64), ("least_size", np.float64)]  # type: ignore[list-item]

# Each estimator's copy of `_estimate` and `_forecast` gets its own value for these.
FUNCTION: Callable[..., float] = UNSET
PARAMETERS: np.dtype = UNSET
MEMORY: numba.types.Type = UNSET

_per_thread = threading.local()
_rows_before_ages = inlined(rows_before_ages)


@inlined
def _parts(address: int, span: int, p: Numbers) -> tuple[np.ndarray, ...]:
    """Splits the state into its single rows, its series and its data at age. Lanes come last."""
    steps, at_age = p.years_before + span - OBSERVED_STEPS, _rows_before_ages(span, p.indices)
    state = table_at(address, at_age + steps * p.fleets * p.ages, WIDTH)
    return (
        state[:FIRST_SERIES],
        state[FIRST_SERIES:at_age].reshape(INDEX + p.indices, span, WIDTH),
        state[at_age:].reshape(steps, p.fleets, p.ages, WIDTH),
    )


@inlined
def _data(series: np.ndarray, rows: np.ndarray, at_age: np.ndarray, now: int, lane: int) -> Data:
    elapsed, to_come = now + 1 - OBSERVED_STEPS, series.shape[1] - now - 1
    return Data(
        series[CATCH, now::-1, lane],
        series[INDEX:, now::-1, lane],
        series[ADVICE, now, lane],
        at_age[: len(at_age) - to_come, :, :, lane],
        elapsed,
        lane,
        rows[ATTEMPT, lane] > 0,
        series[ESTIMATE, now + 1 :: -1, lane],
    )


@inlined
def _is_a_copy(rows: np.ndarray, lane: int) -> bool:
    return lane > 0 and rows[REPLICATE, lane] == rows[REPLICATE, lane - 1]


def _estimate(address: int, span: int, now: int, parameters: int) -> None:
    p = record_at(parameters, PARAMETERS)
    memory, f = value_at(p.memory, MEMORY), math.nan
    rows, series, at_age = _parts(address, span, p)
    for lane in range(WIDTH):
        if not rows[TO_FIT, lane]:
            continue
        data = _data(series, rows, at_age, now, lane)
        data.size[:] = math.nan
        if _is_a_copy(rows, lane):
            for step in range(now + 2):
                series[ESTIMATE, step, lane] = series[ESTIMATE, step, lane - 1]
        else:
            f = FUNCTION(data, memory, p)
        if math.isnan(f):
            data.size[:] = math.nan
        series[STATUS, now - 1 : now + 1, lane] = _is_good(f, data.size[1], rows[:, lane], p)
        _set_references(series[ESTIMATE, : OBSERVED_STEPS - 1, lane], rows[:, lane])


@inlined
def _is_good(f: float, size: float, references: np.ndarray, p: Numbers) -> float:
    highest_f = p.highest_f if p.highest_f < math.inf else references[FMSY]
    least = p.least_size if p.least_size < math.inf else TRIGGER_OVER_BLIM * references[BLIM]
    return 1.0 if f <= highest_f and size >= least else 0.0


@inlined
def _set_references(sizes: np.ndarray, references: np.ndarray) -> None:
    """Takes the index's references from the years before the first advice. That is done after each
    fit, since each has its own scale."""
    lowest, count, total, squares = math.inf, 0, 0.0, 0.0
    for size in sizes:
        if size > 0:
            lowest, count, log = min(lowest, size), count + 1, math.log(size)
            total, squares = total + log, squares + log * log
    variance = max(squares - total * total / count, 0.0) / max(count - 1, 1)
    references[LOWEST] = lowest
    references[LOW] = math.exp(total / count - ISTAT_SDS * math.sqrt(variance))


def _forecast(address: int, span: int, now: int, parameters: int) -> None:
    p = record_at(parameters, PARAMETERS)
    memory, catch = value_at(p.memory, MEMORY), math.nan
    rows, series, at_age = _parts(address, span, p)
    for lane in range(WIDTH):
        if rows[TO_FIT, lane]:
            if not _is_a_copy(rows, lane):
                catch = FUNCTION(
                    _data(series, rows, at_age, now, lane), memory, p, rows[ANSWERED, lane]
                )
            rows[FORECAST, lane] = catch


class CompiledEstimator:
    def __init__(
        self, estimator: Estimator, form: Compiled, design: Design, forecasts: bool
    ) -> None:
        self._estimator, self._form = estimator, form
        self._shape = design.indices, design.years_before, *design.shape_at_age
        own = parameter_record(estimator.parameters).descr if estimator.parameters else []
        self._record = np.dtype(own + HEADER)
        shared = self._record, numba.typeof(self._memory()[0])
        self.estimate = _compiled(_estimate, form.estimate, *shared)
        self.forecast = _compiled(_forecast, form.forecast, *shared) if forecasts else None

    def packed(self, parameters: Mapping[str, Value]) -> bytes:
        """Returns its record as bytes, which hold until this thread works on another scenario."""
        declared = self._estimator.parameters
        own = self._estimator.in_kernel(as_numbers(declared, parameters))
        good = own.get("status_f", 1.0), own.get("status_ssb", 0.5)  # or else as shares of MSY's
        header = self._memory()[1].ctypes.data, *self._shape, *good
        return np.array([(*own.values(), *header)], self._record).tobytes()

    def _memory(self) -> tuple[tuple, np.ndarray]:
        if getattr(_per_thread, "form", None) is not self._form:
            memory = self._form.memory()
            _per_thread.form, _per_thread.held = self._form, (memory, table_of(memory))
        return _per_thread.held


@cache
def _compiled(
    template: Callable, function: Callable, record: np.dtype, memory: numba.types.Type
) -> Kernel:
    constants = {"FUNCTION": inlined(function), "PARAMETERS": record, "MEMORY": memory}
    return addressable_step(template, constants, [function], (record, memory))
