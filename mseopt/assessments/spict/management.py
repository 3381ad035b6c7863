"""What a fit tells a harvest rule. Advice on real data and the simulation both use it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mseopt.assessments.laplace.optimiser import NotConverged, NoVariances
from mseopt.assessments.spict.estimates import (
    Estimate,
    catch_estimates,
    derived,
    log_catches,
    state_estimates,
)
from mseopt.assessments.spict.fitting import Fit, Position
from mseopt.assessments.spict.problem import Problem

NO_FISHING = 1e-9  # as a factor on F, which the model has on the log scale
HIGHEST_F = 10


class Status:
    """The stock at the start of the management year, at the fractiles that `p` sets."""

    def __init__(self, fit: Fit, p: Mapping[str, float]) -> None:
        self.fit, self._catch_fractile, start = fit, p["fractile"], [fit.problem.management_step]
        self.estimate = state_estimates(fit, "B/Bmsy", start)[0].fractile(p["biomass_fractile"])
        self.f_over_fmsy = state_estimates(fit, "F/Fmsy", start)[0].fractile(1 - p["f_fractile"])

    def forecast(self, answer: float) -> float:
        """The catch when F is this share of Fmsy."""
        if not answer:
            return 0.0
        return catch_with(self.fit, answer / self.f_over_fmsy).fractile(self._catch_fractile)


class Outcome(NamedTuple):
    """The result of taking a catch in the management year, at the medians."""

    f_over_fmsy: float
    b_over_bmsy: float  # at the start of the next year
    biomass_change: float  # over the year, as a share


def catch_with(fit: Fit, f_factor: float) -> Estimate:
    """The catch of the management year, when F changes by this factor at its start."""
    position = _managed(fit, f_factor)
    position.differentiate(fit.covariance, fit.state_slopes)
    return catch_estimates(_moved(fit, position), [fit.problem.years - 1])[0]


def outcome_of(fit: Fit, catch: float) -> Outcome | None:
    """Returns the outcome of a catch, or None if the stock cannot give it."""
    f_factor, start = 1.0 if catch else NO_FISHING, fit.problem.management_step
    for _ in range(100):
        managed = _moved(fit, _managed(fit, f_factor))
        short = catch / math.exp(log_catches(managed, [fit.problem.years - 1])[0][0])
        if not catch or abs(short - 1) < 1e-7:
            points = derived(fit.problem, fit.theta)
            (before, f), (after, _) = np.exp(managed.states.reshape(-1, 2)[[start, -1]]).tolist()
            f = f if catch else 0.0
            return Outcome(f / points["Fmsys"], after / points["Bmsys"], after / before - 1)
        f_factor *= short
        if f_factor * math.exp(fit.states[2 * start + 1]) > HIGHEST_F:
            break
    return None


def with_catches(fit: Fit, catches: Mapping[int, float]) -> Fit:
    """Returns the fit with catches assumed in the intermediate years, counted from the first year.

    As in the reference software, they are further observations, and the parameters stay.
    """
    catch = np.r_[fit.problem.catch, np.full(max(catches) + 1 - len(fit.problem.catch), np.nan)]
    catch[list(catches)] = list(catches.values())
    position = _at_the_mode(replace(fit.problem, catch=catch), fit.theta, fit.states)
    position.differentiate(fit.covariance, fit.state_slopes)
    try:
        return replace(_moved(fit, position), covariance=position.covariance())
    except NoVariances:  # an unusual catch leaves the parameters far from their new optimum
        return _moved(fit, position)


def _managed(fit: Fit, f_factor: float) -> Position:
    problem, states = replace(fit.problem, f_factor=f_factor), fit.states.copy()
    states[2 * problem.management_step + 1 :: 2] += math.log(f_factor)
    return _at_the_mode(problem, fit.theta, states)


def _at_the_mode(problem: Problem, theta: np.ndarray, states: np.ndarray) -> Position:
    position = Position(problem, theta, states)
    if not math.isfinite(position.value):
        raise NotConverged("the forecast has no solution")
    return position


def _moved(fit: Fit, position: Position) -> Fit:
    slopes = getattr(position, "slopes", fit.state_slopes)
    return replace(fit, problem=position.problem, states=position.states, state_slopes=slopes)
