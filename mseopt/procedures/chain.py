"""The chain of a management procedure: estimator, rule, forecast and limits.

It is written once. The engine compiles it for many replicates at a time, and `advise` runs it as
plain Python on real data. The two differ only in who fills the state, and who makes the fit.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from mseopt.observations.seen import Seen
from mseopt.parameters import Numbers
from mseopt.procedures.answer import Answer
from mseopt.procedures.limits.catch_limit import Apply
from mseopt.procedures.state import (
    ADVICE,
    ADVISED,
    ANSWERED,
    ATTEMPT,
    COMPONENTS,
    ESTIMATE,
    FAILURES,
    FIRST_SERIES,
    FORECAST,
    MEMORY,
    MOST_COMPONENTS,
    TO_FIT,
    Reader,
)
from mseopt.simd.choice import where

# Each step takes the state, its span, the latest time step and the parameters.
Step = Callable[[np.ndarray, int, int, Numbers], None]
RuleStep = Callable[[np.ndarray, int, int, Numbers], Answer]
NO_COMPONENTS = (math.nan,) * MOST_COMPONENTS


class Parts(NamedTuple):
    """The parts of one procedure, in the order in which they act."""

    see: Reader
    estimate: Step | None  # where TO_FIT, writes the series ESTIMATE and STATUS; NaN if it fails
    rule: RuleStep
    forecast: Step | None  # where TO_FIT, turns the row ANSWERED into the row FORECAST
    limits: Sequence[Apply]


def chain_of(parts: Parts, compiled: Callable = lambda step: step, any_of: Callable = bool) -> Step:
    """Joins the parts into one step, which leaves the advice in the row ADVISED.

    The engine gives `compiled`, which compiles a function, and `any_of`, which tells whether a
    condition holds in any replicate.
    """
    see, rule = parts.see, parts.rule
    estimate, forecast = (step or compiled(_nothing) for step in (parts.estimate, parts.forecast))
    limited = reduce(lambda a, b: compiled(_in_turn(a, b)), parts.limits, compiled(_unlimited))
    forecasts, sound = parts.forecast is not None, compiled(is_sound)

    @compiled
    def apply_rule(state: np.ndarray, span: int, now: int, p: Numbers) -> Answer:
        answer = rule(state, span, now, p)
        working = answer.components + NO_COMPONENTS
        state[ANSWERED] = answer.value
        state[COMPONENTS], state[COMPONENTS + 1] = working[0], working[1]
        state[COMPONENTS + 2], state[COMPONENTS + 3] = working[2], working[3]
        if not forecasts:
            state[FORECAST] = answer.value
        return answer

    @compiled
    def apply_limits(state: np.ndarray, answer: Answer, seen: Seen, p: Numbers) -> None:
        catch = state[FORECAST]  # a limit must not hide one that is NaN or negative
        state[ADVISED] = where(catch >= 0, limited(catch, answer, seen, p), catch)

    def from_observations(state: np.ndarray, span: int, now: int, p: Numbers) -> None:
        apply_limits(state, apply_rule(state, span, now, p), see(state, span, now), p)

    def from_a_fit(state: np.ndarray, span: int, now: int, p: Numbers) -> None:
        """A fit that fails is tried once more, and after that the last advice stands."""
        this_step = FIRST_SERIES + now
        failed = state[FAILURES] >= 0  # as yet, all
        for attempt in range(2):
            state[ATTEMPT], state[TO_FIT] = attempt, where(failed, 1.0, 0.0)
            state[this_step + MEMORY * span] = 0.0
            estimate(state, span, now, p)
            answer = apply_rule(state, span, now, p)
            fitted = abs(state[this_step + ESTIMATE * span + 1]) >= 0  # so not NaN
            if forecasts:  # a rule's bad answer is no failed fit, and is passed on to be reported
                answered = fitted & sound(state[ANSWERED])
                state[TO_FIT] = where(failed & answered, 1.0, 0.0)
                forecast(state, span, now, p)
                state[FORECAST] = where(answered, state[FORECAST], state[ANSWERED])
                fitted = fitted & (~answered | sound(state[FORECAST]))
            apply_limits(state, answer, see(state, span, now), p)
            failed = ~fitted
            if not any_of(failed):
                break
        state[ADVISED] = where(failed, state[this_step + ADVICE * span], state[ADVISED])
        state[this_step + MEMORY * span] = where(failed, 0.0, state[this_step + MEMORY * span])
        state[FAILURES] += where(failed, 1.0, 0.0)
        for row in range(COMPONENTS, COMPONENTS + MOST_COMPONENTS):
            state[row] = where(failed, math.nan, state[row])

    return compiled(from_a_fit if parts.estimate else from_observations)


def is_sound(advice: np.ndarray) -> np.ndarray:
    return (advice >= 0) & (advice < math.inf)


def _nothing(state: np.ndarray, span: int, now: int, p: Numbers) -> None:
    pass


def _unlimited(catch: float, answer: Answer, seen: Seen, p: Numbers) -> float:
    return catch


def _in_turn(first: Apply, second: Apply) -> Apply:
    return lambda catch, answer, seen, p: second(first(catch, answer, seen, p), answer, seen, p)
