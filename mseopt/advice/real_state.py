"""Runs a procedure's chain on real data: the same chain as in the year loop, on the same state."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mseopt.errors import InputError
from mseopt.observations.real.series import Yearly
from mseopt.observations.real.sheet import Sheet
from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers, as_numbers
from mseopt.procedures.answer import Answer
from mseopt.procedures.chain import Parts, chain_of
from mseopt.procedures.limits.catch_limit import Apply
from mseopt.procedures.procedure import Procedure
from mseopt.procedures.state import (
    ADVISED,
    ANSWERED,
    FAILURES,
    FIRST_SERIES,
    FORECAST,
    REFERENCE_ROW,
    SERIES_NAMES,
    replicate_reader,
    rows_before_ages,
)
from mseopt.settings import Values


class Estimate(NamedTuple):
    """What an estimator's fit to real data gives the chain."""

    size: Yearly  # of the stock, up to the year that is advised on
    is_good: bool  # the stock's status
    catch_at: Callable[[float], float]  # the forecast, for a rule whose answer is no catch


class Advised(NamedTuple):
    """What each part of the chain came to."""

    answer: Answer
    unlimited: float  # the catch before any limit
    limited: tuple[float, ...]  # and after each in turn
    catch: float


class RealState:
    """The state of one procedure, from the year `first` to `last`, that of the latest advice.

    A year here is the one that a rule calls this year, so its advice is for the next. The rule
    gave its first advice in the year `began`.
    """

    def __init__(
        self, procedure: Procedure, parameters: Values, first: int, began: int, last: int
    ) -> None:
        self.procedure, self.parameters, self.began = procedure, parameters, began
        self._first, self._span = first, last + 2 - first
        self._see = replicate_reader(procedure.reading, began + 1 - first)
        self._rows = np.full(rows_before_ages(self._span), math.nan)
        self.observe("memory", dict.fromkeys(range(first, last + 1), 0.0))

    def observe(self, series: str, values: Yearly) -> None:
        start = FIRST_SERIES + SERIES_NAMES.index(series) * self._span
        for year, value in values.items():
            if 0 <= year - self._first < self._span:
                self._rows[start + year - self._first] = value

    def refer_to(self, references: Mapping[str, float]) -> None:
        for name, value in references.items():
            self._rows[REFERENCE_ROW[name]] = value

    def advise(self, year: int, estimate: Estimate | None = None) -> Advised:
        """Gives that year's advice, and keeps what the rule notes in its memory."""
        procedure, rows = self.procedure, self._rows
        answers: list[Answer] = []
        limited: list[float] = []

        def take_estimate(state: np.ndarray, span: int, now: int, p: Numbers) -> None:
            assert estimate
            years = range(self._first, year + 2)
            self.observe("estimate", {each: estimate.size.get(each, math.nan) for each in years})
            self.observe("status", dict.fromkeys((year - 1, year), float(estimate.is_good)))

        def rule(state: np.ndarray, span: int, now: int, p: Numbers) -> Answer:
            answers.append(procedure.rule.answer(self._see(state, span, now), self.parameters))
            return answers[-1]

        def forecast(state: np.ndarray, span: int, now: int, p: Numbers) -> None:
            assert estimate
            state[FORECAST] = estimate.catch_at(state[ANSWERED])

        def recorded(limit: Apply) -> Apply:
            def apply(catch: float, answer: Answer, seen: Seen, p: Numbers) -> float:
                limited.append(limit(catch, answer, seen, p))
                return limited[-1]

            return apply

        parts = Parts(
            see=self._see,
            estimate=take_estimate if estimate else None,
            rule=rule,
            forecast=forecast if procedure.rule.control != "catch" else None,
            limits=[recorded(limit.apply) for limit in procedure.limits],
        )
        rows[FAILURES] = 0.0
        of_limits = Numbers(**as_numbers(procedure.limit_parameters, self.parameters))
        with np.errstate(all="ignore"):
            chain_of(parts)(rows, self._span, year - self._first, of_limits)
        answer = answers[-1]
        if rows[FAILURES] or not np.isfinite([rows[ADVISED], *answer.components]).all():
            raise InputError(
                f"{procedure.name} gives no advice from these data: years that it needs are "
                "missing."
            )
        unlimited = rows[FORECAST] * answer.late_safeguard * answer.late_buffer
        return Advised(answer, float(unlimited), tuple(limited), float(rows[ADVISED]))

    def describe_limits(self, sheet: Sheet, advised: Advised) -> None:
        catches = (advised.unlimited, *advised.limited)
        for limit, before, after in zip(self.procedure.limits, catches, catches[1:], strict=False):
            label = f"{limit.name.replace('_', ' ').capitalize()} applied"
            bounds = limit.describe(self.parameters, advised.answer)
            sheet.add(f"{limit.name}_applied", label, bool(after != before), detail=bounds)
