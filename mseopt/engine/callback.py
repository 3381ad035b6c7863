"""Lets the year loop call an estimator that is written in Python, a replicate at a time."""

import ctypes
import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from mseopt.estimators.estimator import Assessment, InPython
from mseopt.observations import buffer as rows
from mseopt.observations.seen import SERIES
from mseopt.simd.lanes import WIDTH

SIGNATURE = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_ssize_t, ctypes.c_void_p
)


class Callback:
    def __init__(self, function: Callable[[int, int, int, int], None]) -> None:
        self._kept_alive = SIGNATURE(function)
        self.address = ctypes.cast(self._kept_alive, ctypes.c_void_p).value


class PythonEstimator:
    state_rows = 0

    def __init__(
        self, form: InPython, record: np.dtype, in_year: bool, check_stop: Callable[[], None]
    ) -> None:
        self._assess, self._record, self._check_stop = form.assess, record, check_stop
        self._read_seen = rows.replicate_reader(rows.Reading(rows.INDEX, in_year))
        self._in_year = in_year
        self._own = threading.local()  # each thread works on a block of its own
        self.estimate, self.forecast = self._callback(self._fit), self._callback(self._project)

    def raise_any_error(self) -> None:
        if error := vars(self._own).pop("error", None):
            raise error

    def _callback(self, work: Callable[[np.ndarray, int, int, dict[str, Any]], None]) -> Callback:
        def called(address: int, span: int, now: int, parameters: int) -> None:
            memory = (ctypes.c_double * (rows.first_at_age(span) * WIDTH)).from_address(address)
            buffer, record = np.ctypeslib.as_array(memory).reshape(-1, WIDTH), self._record
            values = np.frombuffer(ctypes.string_at(parameters, record.itemsize), record)[0]
            try:
                if "error" not in vars(self._own):
                    work(
                        buffer, span, now, dict(zip(record.names or (), values.item(), strict=True))
                    )
            except BaseException as error:  # it cannot pass through compiled code
                self._own.error = error
            if "error" in vars(self._own):  # with no fit and no last advice, the year loop stops
                buffer[rows.ESTIMATE * span + now + self._in_year] = math.nan
                buffer[rows.ADVICE * span + now] = math.nan
                buffer[rows.first_answer(span) + rows.FORECAST] = math.nan

        return Callback(called)

    def _fit(self, buffer: np.ndarray, span: int, now: int, p: dict[str, Any]) -> None:
        own, answers = self._own, buffer[rows.first_answer(span) :]
        cold, before = bool(answers[rows.ATTEMPT, 0]), None
        for lane in np.flatnonzero(answers[rows.TO_FIT]).tolist():
            self._check_stop()
            seen = self._read_seen(buffer[:, lane], span, now)
            if not cold:
                self._keep_last(lane, seen.elapsed)
            known = np.concatenate(seen[: len(SERIES)]).tobytes(), id(own.last[lane])
            if known != before:  # the copies that fill the last block need no fit of their own
                tried_cold = cold and own.last[lane] is None
                fit = (
                    None if tried_cold else self._assess(seen, p, None if cold else own.last[lane])
                )
            own.fits[lane], before = fit, known
            buffer[rows.ESTIMATE * span + now + self._in_year, lane] = (
                fit.estimate if fit else math.nan
            )

    def _keep_last(self, lane: int, elapsed: int) -> None:
        """The latest assessment that gave advice is the next one's start."""
        own = self._own
        if not elapsed and not lane:
            own.fits, own.last = [None] * WIDTH, [None] * WIDTH
        fit: Assessment | None = own.fits[lane]
        if fit and not math.isnan(fit.estimate):
            own.last[lane] = fit

    def _project(self, buffer: np.ndarray, span: int, now: int, p: dict[str, Any]) -> None:
        fits, answers, before = self._own.fits, buffer[rows.first_answer(span) :], None
        for lane in np.flatnonzero(answers[rows.TO_FIT]).tolist():
            self._check_stop()
            fit, answer = fits[lane], float(answers[rows.ANSWER, lane])
            if (fit, answer) != before:
                catch, before = fit.forecast(answer), (fit, answer)
            answers[rows.FORECAST, lane] = catch
            if not 0 <= catch < math.inf:
                fits[lane] = None
