"""The model as a rule in the simulation: refitted at each advice, from the last fit."""

import ctypes
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from mseopt.engine.lanes import WIDTH
from mseopt.engine.notebook import ANSWER_ROWS, notebook_rows, seen_in
from mseopt.engine.rule_kernel import parameter_record
from mseopt.errors import Stopped
from mseopt.model.options import OBSERVED_STEPS
from mseopt.parallel import signals
from mseopt.rules.rule import Rule, Seen
from mseopt.spict.fitting import ROUGH, Fit, NotConverged, fit
from mseopt.spict.management import manage
from mseopt.spict.problem import USUAL_PRIORS, Index, Problem

STEPS_A_YEAR = 4
MOST_STEPS = {"warm": 40, "cold": 120}
SMALLEST_CATCH = 0.01  # of the mean: the model is on the log scale, and cannot take a closure
CALLBACK = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_ssize_t, ctypes.c_void_p
)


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


def advise(
    seen: Seen, p: Mapping[str, Any], index_time: float, last: Fit | None
) -> tuple[float, Fit | None]:
    """The advice and its fit. Without a fit, the last advice stands."""
    problem = problem_for(seen, p, index_time)
    for start in dict.fromkeys(["warm" if last else "cold", "cold"]):
        try:
            with np.errstate(all="ignore"):
                fitted = fit(
                    problem,
                    last if start == "warm" else None,
                    most_steps=MOST_STEPS[start],
                    close=ROUGH,
                )
                catch = manage(fitted, p).catch
        except (NotConverged, ArithmeticError, np.linalg.LinAlgError):
            continue
        if np.isfinite(catch):
            return catch, fitted
    return seen.advice[0], None


class Refitter:
    """What the year loop calls in place of a compiled rule."""

    def __init__(self, rule: Rule, index_time: float) -> None:
        self.record, self.index_time = parameter_record(rule), index_time
        self._own = threading.local()  # each thread works on a block of its own
        self._callback = CALLBACK(self._called)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value

    def raise_any_error(self) -> None:
        if error := vars(self._own).pop("error", None):
            raise error

    def _called(self, address: int, span: int, now: int, parameters: int) -> None:
        memory = (ctypes.c_double * (notebook_rows(span) * WIDTH)).from_address(address)
        notebook = np.ctypeslib.as_array(memory).reshape(-1, WIDTH)
        values = np.frombuffer(ctypes.string_at(parameters, self.record.itemsize), self.record)[0]
        try:
            self._advise_block(
                notebook, span, now, dict(zip(self.record.names or (), values.item(), strict=True))
            )
        except BaseException as error:  # it cannot pass through compiled code, which stops at NaN
            self._own.error, notebook[-ANSWER_ROWS] = error, np.nan

    def _advise_block(self, notebook: np.ndarray, span: int, now: int, p: dict[str, Any]) -> None:
        elapsed, answers = now + 1 - OBSERVED_STEPS, notebook[-ANSWER_ROWS:]
        if not elapsed:
            self._own.fits = [None] * WIDTH
        fits, before = self._own.fits, None
        for lane in range(WIDTH):
            if signals.received:
                raise Stopped
            seen = seen_in(notebook, span, now, lane, False, elapsed)
            known = np.r_[seen.index, seen.catch, seen.advice].tobytes()
            if known == before:  # as the copies that fill the last block are
                answers[:, lane], fits[lane] = answers[:, lane - 1], fits[lane - 1]
                continue
            answers[0, lane], fitted = advise(seen, p, self.index_time, fits[lane])
            answers[1, lane], fits[lane], before = fitted is None, fitted or fits[lane], known
